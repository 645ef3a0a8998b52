package csv

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// WriterOptions say how records are written. The zero value is RFC 4180 with
// LF line ends.
type WriterOptions struct {
	// Delimiter separates fields, and holds no quote or line end. Empty is a comma.
	Delimiter string
	// Quote is one character. Empty is a double quote.
	Quote string
	// Escape goes before a quote, or itself, in a quoted field. Empty doubles quotes.
	Escape string
	// LineEnd is LF if it is empty.
	LineEnd string
	// QuoteAll quotes every field that is not null.
	QuoteAll bool
	// NullText stands for null, and a value that equals it is quoted. With nil,
	// null and the empty string are both an empty field.
	NullText *string
}

// A Writer turns records into delimited text, quoting only where a reader
// would otherwise get something else. It is safe for concurrent use.
type Writer struct {
	delimiter, quote, escape, lineEnd string
	quoteAll                          bool
	nullText                          string
	// marksNull says that null is told from the empty string, by nullText.
	marksNull bool
	// special holds the characters that make a field need quotes.
	special string
	// delimiterWord has the delimiter's first byte in each of its eight.
	delimiterWord uint64
}

// NewWriter returns a writer with the given options.
func NewWriter(opts WriterOptions) *Writer {
	w := &Writer{
		delimiter: cmp.Or(opts.Delimiter, ","),
		quote:     cmp.Or(opts.Quote, `"`),
		lineEnd:   cmp.Or(opts.LineEnd, "\n"),
		quoteAll:  opts.QuoteAll,
	}
	w.escape = cmp.Or(opts.Escape, w.quote)
	if opts.NullText != nil {
		w.nullText = *opts.NullText
		w.marksNull = true
	}
	w.special = "\r\n" + w.quote + w.delimiter
	w.delimiterWord = everyByte * uint64(w.delimiter[0])
	return w
}

// AppendNames appends a header line, or nothing if there are no names.
func (w *Writer) AppendNames(dst []byte, names []string) []byte {
	if len(names) == 0 {
		return dst
	}
	b := record.Batch{Width: len(names)}
	for _, name := range names {
		b.Cells = append(b.Cells, b.AddString(name))
	}
	return w.appendRow(dst, &b, b.Cells)
}

// AppendRows appends a line for each row in [from, to).
func (w *Writer) AppendRows(dst []byte, b *record.Batch, from, to int) []byte {
	usualQuoting := w.quote == `"` && !w.quoteAll && w.nullText == ""
	if usualQuoting && len(w.delimiter) == 1 && b.Width > 1 {
		if text := w.verbatimRows(b, from, to); text != nil {
			return append(append(dst, text...), '\n')
		}
		return w.appendPlainRows(dst, b, from, to)
	}
	for row := from; row < to; row++ {
		dst = w.appendRow(dst, b, b.Row(row))
	}
	return dst
}

// verbatimRows returns the part of b.Data that is exactly what the rows would be written
// as, without the last LF, or nil if there is none. Rows that were read from a plain file
// usually still lie in Data that way, and can be written with one copy.
func (w *Writer) verbatimRows(b *record.Batch, from, to int) []byte {
	if from == to || w.lineEnd != "\n" {
		return nil
	}
	data := b.Data
	delimiter := w.delimiter[0]
	var minLen int32
	if w.marksNull {
		minLen = 1 // An empty string needs quotes.
	}
	// The cells must follow each other, with the right separator between each two.
	start := b.Cell(from, 0).Off
	at := start
	for row := from; row < to; row++ {
		separator := byte('\n')
		for i, c := range b.Row(row) {
			if c.Off != at || c.Len < minLen {
				return nil
			}
			if (i > 0 || row > from) && data[at-1] != separator {
				return nil
			}
			at += uint32(c.Len) + 1
			separator = delimiter
		}
	}
	// No field may need quotes, so the text must hold no separators but those.
	text := data[start : at-1]
	rows := to - from
	if bytes.Count(text, []byte{delimiter}) != rows*(b.Width-1) || bytes.Count(text, []byte{'\n'}) != rows-1 {
		return nil
	}
	if bytes.IndexByte(text, '"') >= 0 || bytes.IndexByte(text, '\r') >= 0 {
		return nil
	}
	return text
}

func (w *Writer) appendRow(dst []byte, b *record.Batch, cells []record.Cell) []byte {
	if len(cells) == 1 && w.looksBlank(b, cells[0]) {
		return append(w.appendQuoted(dst, b.Bytes(cells[0])), w.lineEnd...)
	}
	if w.looksLikePadding(cells) {
		dst = w.appendQuoted(dst, nil) // The first field adds nothing to this.
	}
	for i, c := range cells {
		if i > 0 {
			dst = append(dst, w.delimiter...)
		}
		dst = w.appendField(dst, b, c)
	}
	return append(dst, w.lineEnd...)
}

// looksLikePadding reports whether a row of empty strings would be bare delimiters, which
// readers skip at the end of a file. That is avoided only where null has a text of its own,
// since otherwise the quotes would tell null from the empty string.
func (w *Writer) looksLikePadding(cells []record.Cell) bool {
	if w.nullText == "" || w.quoteAll {
		return false
	}
	return !slices.ContainsFunc(cells, func(c record.Cell) bool { return c.Len != 0 })
}

// looksBlank reports whether a row's only field would make a line that readers skip.
func (w *Writer) looksBlank(b *record.Batch, c record.Cell) bool {
	if c.IsNull() {
		return !w.marksNull
	}
	return len(bytes.Trim(b.Bytes(c), " \t\x1a")) == 0
}

func (w *Writer) appendField(dst []byte, b *record.Batch, c record.Cell) []byte {
	if c.IsNull() {
		return append(dst, w.nullText...)
	}
	value := b.Bytes(c)
	if w.quoteAll || bytes.ContainsAny(value, w.special) || w.marksNull && string(value) == w.nullText {
		return w.appendQuoted(dst, value)
	}
	return append(dst, value...)
}

func (w *Writer) appendQuoted(dst, value []byte) []byte {
	dst = append(dst, w.quote...)
	for {
		var i int
		if len(w.quote) == 1 && w.escape == w.quote {
			i = bytes.IndexByte(value, w.quote[0])
		} else {
			i = bytes.IndexAny(value, w.quote+w.escape)
		}
		if i < 0 {
			return append(append(dst, value...), w.quote...)
		}
		dst = append(dst, value[:i]...)
		dst = append(dst, w.escape...)
		// If the character has more bytes, the next turn copies them: they match nothing alone.
		dst = append(dst, value[i])
		value = value[i+1:]
	}
}
