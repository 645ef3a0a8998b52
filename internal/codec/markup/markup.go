// Package markup writes records as XML, or as an HTML table. It assumes that fields are
// UTF-8, as those of a batch are, and refuses a character that the language cannot hold.
package markup

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"slices"
	"unicode/utf8"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// escapes suits both text and attributes. It covers white space because a parser would
// change a literal CR, and in an attribute also a tab or LF.
var escapes = [256]string{
	'&':  "&amp;",
	'<':  "&lt;",
	'>':  "&gt;",
	'"':  "&quot;",
	'\'': "&#39;",
	'\r': "&#13;",
	'\n': "&#10;",
	'\t': "&#9;",
}

// A language is XML or HTML.
type language struct {
	name string
	// forbids reports whether a character cannot be written, even with an escape.
	forbids func(rune) bool
}

var (
	xmlLanguage  = language{name: "XML", forbids: isForbiddenInXML}
	htmlLanguage = language{name: "HTML", forbids: func(r rune) bool { return r == 0 }}
)

func isForbiddenInXML(r rune) bool {
	if r < ' ' {
		return r != '\t' && r != '\n' && r != '\r'
	}
	return r == 0xfffe || r == 0xffff
}

// appendText appends a value with its escapes. The line and column are for the error.
func (l language) appendText(dst, value []byte, line int64, column string) ([]byte, error) {
	if at := bytes.IndexFunc(value, l.forbids); at >= 0 {
		r, _ := utf8.DecodeRune(value[at:])
		return dst, codec.Unwritable(line, column, "%s cannot hold the character %U", l.name, r)
	}
	return codec.AppendEscaped(dst, value, &escapes), nil
}

// rowTags are what goes around a row and each of its fields.
type rowTags struct {
	rowStart, rowEnd string
	// fieldStarts holds each column's start tag, without its last >.
	fieldStarts []string
	// nullAttribute is added to the start tag of a null field.
	nullAttribute string
	fieldEnd      string
}

func (l language) rows(header record.Header, tags rowTags) codec.AppendRows {
	return codec.RowByRow(func(dst []byte, b *record.Batch, row int) (_ []byte, err error) {
		dst = append(dst, tags.rowStart...)
		for i, c := range b.Row(row) {
			dst = append(dst, tags.fieldStarts[i]...)
			if c.IsNull() {
				dst = append(dst, tags.nullAttribute...)
			}
			dst = append(dst, '>')
			dst, err = l.appendText(dst, b.Bytes(c), b.Lines[row], header.Columns[i].Name)
			if err != nil {
				return dst, err
			}
			dst = append(dst, tags.fieldEnd...)
		}
		return append(dst, tags.rowEnd...), nil
	})
}

var elementName = regexp.MustCompile(`^[A-Za-z_][\w.-]*$`)

// NewXMLWriter returns a writer of an XML document. The settings may be nil.
func NewXMLWriter(w io.Writer, settings *pb.XmlFormat, header record.Header) (codec.Writer, error) {
	root := cmp.Or(settings.GetRootElement(), "records")
	row := cmp.Or(settings.GetRecordElement(), "record")
	field := cmp.Or(settings.GetFieldElement(), "field")
	for _, name := range []string{root, row, field} {
		if !elementName.MatchString(name) {
			return nil, fault.New(fault.InvalidDialect,
				"format: %s is not an element name of ASCII letters, digits, _, - and .", record.Quote(name))
		}
	}
	tags := rowTags{
		rowStart:      "<" + row + ">",
		rowEnd:        "</" + row + ">\n",
		nullAttribute: ` null="true"`,
		fieldEnd:      "</" + field + ">",
	}
	for _, c := range header.Columns {
		name, err := xmlLanguage.appendText(nil, []byte(c.Name), codec.NameLine, c.Name)
		if err != nil {
			return nil, err
		}
		tags.fieldStarts = append(tags.fieldStarts, "<"+field+` name="`+string(name)+`"`)
	}
	begin := `<?xml version="1.0" encoding="UTF-8"?>` + "\n<" + root + ">\n"
	return codec.NewTextWriter(w, []byte(begin), xmlLanguage.rows(header, tags), "</"+root+">\n"), nil
}

// NewHTMLWriter returns a writer of a table element. The settings may be nil.
func NewHTMLWriter(w io.Writer, settings *pb.HtmlFormat, header record.Header) (codec.Writer, error) {
	head, err := tableHead(header)
	if err != nil {
		return nil, err
	}
	begin := []byte("<table")
	if class := settings.GetClassName(); class != "" {
		begin = append(begin, ` class="`...)
		begin = codec.AppendEscaped(begin, []byte(class), &escapes)
		begin = append(begin, '"')
	}
	begin = append(begin, ">\n"...)
	if !header.Generated {
		begin = append(begin, head...)
	}
	begin = append(begin, "<tbody>\n"...)
	tags := rowTags{
		rowStart:      "<tr>",
		rowEnd:        "</tr>\n",
		fieldStarts:   slices.Repeat([]string{"<td"}, len(header.Columns)),
		nullAttribute: " data-null",
		fieldEnd:      "</td>",
	}
	return codec.NewTextWriter(w, begin, htmlLanguage.rows(header, tags), "</tbody>\n</table>\n"), nil
}

// tableHead returns the thead element, which holds the names.
func tableHead(header record.Header) (head []byte, err error) {
	head = []byte("<thead>\n<tr>")
	for _, c := range header.Columns {
		head = append(head, `<th scope="col">`...)
		head, err = htmlLanguage.appendText(head, []byte(c.Name), codec.NameLine, c.Name)
		if err != nil {
			return nil, err
		}
		head = append(head, "</th>"...)
	}
	return append(head, "</tr>\n</thead>\n"...), nil
}
