package client

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A RejectedFormat says how [Client.ExportRejectedAs] writes records. The text is always UTF-8,
// quoted as RFC 4180 says.
type RejectedFormat struct {
	// Delimiter separates fields. The default is a comma.
	Delimiter string
	// NullText stands for null, and a value that equals it is quoted. With nil, both null and
	// the empty string are an empty field.
	NullText *string
	// Header says whether the column names come first. With nil they do, unless they were generated.
	Header *bool
}

// A rejectedWriter writes records of any width. Unlike encoding/csv, it can tell null from text,
// and takes a delimiter of several characters.
type rejectedWriter struct {
	out    *bufio.Writer
	format RejectedFormat
	// special holds the characters that make a field need quotes.
	special string
	// hasSeenHeader is needed because the header comes again with each retry.
	hasSeenHeader bool
}

func newRejectedWriter(w io.Writer, format RejectedFormat) (*rejectedWriter, error) {
	const reserved = "\"\r\n"
	format.Delimiter = cmp.Or(format.Delimiter, ",")
	if strings.ContainsAny(format.Delimiter, reserved) || !utf8.ValidString(format.Delimiter) {
		return nil, fmt.Errorf("the delimiter %q holds a quote, a line end or invalid UTF-8", format.Delimiter)
	}
	special := reserved + format.Delimiter
	if format.NullText != nil && strings.ContainsAny(*format.NullText, special) {
		return nil, fmt.Errorf("the null text %q holds a delimiter, a quote or a line end", *format.NullText)
	}
	return &rejectedWriter{out: bufio.NewWriter(w), format: format, special: special}, nil
}

func (w *rejectedWriter) writeHeader(header *pb.Header) {
	isWanted := !header.GetGeneratedNames()
	if w.format.Header != nil {
		isWanted = *w.format.Header
	}
	if w.hasSeenHeader || !isWanted {
		return
	}
	w.hasSeenHeader = true
	_ = w.writeRecord(columnNames(header), nil) // The buffer keeps a failure, and reports it at the next write.
}

func columnNames(header *pb.Header) (names []string) {
	for _, column := range header.GetColumns() {
		names = append(names, column.GetName())
	}
	return names
}

// writeRecord writes a line. The nulls are positions among the fields, in order.
func (w *rejectedWriter) writeRecord(fields []string, nulls []int32) error {
	marksNull := w.format.NullText != nil
	// A reader skips a blank line, and bare delimiters at the end of a file.
	isEmpty := !slices.ContainsFunc(fields, func(field string) bool { return field != "" })
	mayBeSkipped := isEmpty && (len(fields) == 1 || marksNull && len(nulls) == 0)
	texts := make([]string, len(fields))
	for i, field := range fields {
		_, isNull := slices.BinarySearch(nulls, int32(i))
		switch {
		case isNull && marksNull:
			texts[i] = *w.format.NullText
		case i == 0 && mayBeSkipped, w.needsQuotes(field):
			texts[i] = `"` + strings.ReplaceAll(field, `"`, `""`) + `"`
		default:
			texts[i] = field
		}
	}
	_, err := w.out.WriteString(strings.Join(texts, w.format.Delimiter) + "\n")
	return err
}

// needsQuotes also holds for a leading space, which a reader may drop, and for the line with
// which PostgreSQL ends its data.
func (w *rejectedWriter) needsQuotes(field string) bool {
	first, _ := utf8.DecodeRuneInString(field)
	isNullText := w.format.NullText != nil && field == *w.format.NullText
	return isNullText || strings.ContainsAny(field, w.special) || unicode.IsSpace(first) || field == `\.`
}

func (w *rejectedWriter) flush() error { return w.out.Flush() }
