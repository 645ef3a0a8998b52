// Package markup writes records as XML, or as an HTML table.
package markup

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"unicode/utf8"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// markupEscapes suits text and attributes. A parser would change a bare CR, and
// in an attribute a tab or LF.
var markupEscapes = [256]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;", '\'': "&#39;", '\r': "&#13;", '\n': "&#10;", '\t': "&#9;"}

// A markup is a language and the characters that it cannot hold.
type markup struct {
	name   string
	barred func(rune) bool
}

var (
	xmlText  = markup{"XML", func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff }}
	htmlText = markup{"HTML", func(r rune) bool { return r == 0 }}
)

func (m markup) append(dst, value []byte, line int64, column string) ([]byte, error) {
	if at := bytes.IndexFunc(value, m.barred); at >= 0 {
		r, _ := utf8.DecodeRune(value[at:])
		return dst, codec.Unwritable(line, column, "%s cannot hold the character %U", m.name, r)
	}
	return codec.AppendEscaped(dst, value, &markupEscapes), nil
}

// rowTags are what goes around a row and each of its fields.
type rowTags struct {
	open, close string
	// starts holds each column's start tag, without its last >.
	starts    []string
	null, end string
}

func (m markup) rows(header record.Header, tags rowTags) func([]byte, *record.Batch, int) ([]byte, error) {
	return func(dst []byte, b *record.Batch, row int) (_ []byte, err error) {
		dst = append(dst, tags.open...)
		for i, c := range b.Row(row) {
			if dst = append(dst, tags.starts[i]...); c.IsNull() {
				dst = append(dst, tags.null...)
			}
			if dst, err = m.append(append(dst, '>'), b.Bytes(c), b.Lines[row], header.Columns[i].Name); err != nil {
				return dst, err
			}
			dst = append(dst, tags.end...)
		}
		return append(dst, tags.close...), nil
	}
}

var elementName = regexp.MustCompile(`^[A-Za-z_][\w.-]*$`)

// NewXMLWriter returns a writer of an XML document. The settings may be nil.
func NewXMLWriter(w io.Writer, settings *pb.XmlFormat, header record.Header) (codec.Writer, error) {
	root, row, field := cmp.Or(settings.GetRootElement(), "records"), cmp.Or(settings.GetRecordElement(), "record"), cmp.Or(settings.GetFieldElement(), "field")
	for _, name := range []string{root, row, field} {
		if !elementName.MatchString(name) {
			return nil, fault.New(fault.InvalidDialect, "format: %s is not an element name of ASCII letters, digits, _, - and .", record.Quote(name))
		}
	}
	tags := rowTags{open: "<" + row + ">", close: "</" + row + ">\n", null: ` null="true"`, end: "</" + field + ">"}
	for _, c := range header.Columns {
		start, err := xmlText.append([]byte("<"+field+` name="`), []byte(c.Name), 0, c.Name)
		if err != nil {
			return nil, err
		}
		tags.starts = append(tags.starts, string(start)+`"`)
	}
	begin := `<?xml version="1.0" encoding="UTF-8"?>` + "\n<" + root + ">\n"
	return codec.NewTextWriter(w, []byte(begin), codec.RowByRow(xmlText.rows(header, tags)), "</"+root+">\n"), nil
}

// NewHTMLWriter returns a writer of a table element. The settings may be nil.
func NewHTMLWriter(w io.Writer, settings *pb.HtmlFormat, header record.Header) (_ codec.Writer, err error) {
	begin := []byte("<table")
	if class := settings.GetClassName(); class != "" {
		begin = append(codec.AppendEscaped(append(begin, ` class="`...), []byte(class), &markupEscapes), '"')
	}
	tags, head := rowTags{open: "<tr>", close: "</tr>\n", null: " data-null", end: "</td>"}, []byte("<thead>\n<tr>")
	for _, c := range header.Columns {
		if head, err = htmlText.append(append(head, `<th scope="col">`...), []byte(c.Name), 0, c.Name); err != nil {
			return nil, err
		}
		tags.starts, head = append(tags.starts, "<td"), append(head, "</th>"...)
	}
	if begin = append(begin, ">\n"...); !header.Generated {
		begin = append(append(begin, head...), "</tr>\n</thead>\n"...)
	}
	return codec.NewTextWriter(w, append(begin, "<tbody>\n"...), codec.RowByRow(htmlText.rows(header, tags)), "</tbody>\n</table>\n"), nil
}
