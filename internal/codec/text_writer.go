package codec

import (
	"io"

	"github.com/rowstream/rowstream/internal/record"
)

// An AppendRows spells rows of a batch, starting with the row from, at the end of dst.
// It spells at least one, and returns the first that it has not spelled.
type AppendRows func(dst []byte, b *record.Batch, from int) (out []byte, next int, err error)

// RowByRow makes an AppendRows of a function that spells one row.
func RowByRow(appendRow func(dst []byte, b *record.Batch, row int) ([]byte, error)) AppendRows {
	return func(dst []byte, b *record.Batch, from int) ([]byte, int, error) {
		dst, err := appendRow(dst, b, from)
		return dst, from + 1, err
	}
}

// A TextWriter is the Writer of a format that is text. It spells rows into a buffer
// of about one batch. Each of its writes ends between characters.
type TextWriter struct {
	w    io.Writer
	buf  []byte
	rows AppendRows
	end  string
}

// NewTextWriter returns a writer whose file has begin before the first row, and end
// after the last. It uses begin as its buffer, so the caller must not touch that again.
func NewTextWriter(w io.Writer, begin []byte, rows AppendRows, end string) *TextWriter {
	return &TextWriter{w: w, buf: begin, rows: rows, end: end}
}

// Write implements Writer.
func (t *TextWriter) Write(b *record.Batch) error {
	const nearlyFull = record.BatchBytes * 7 / 8
	for from := 0; from < b.Len(); {
		var err error
		t.buf, from, err = t.rows(t.buf, b, from)
		if err != nil {
			return err
		}
		if len(t.buf) < nearlyFull {
			continue
		}
		if err := t.flush(); err != nil {
			return err
		}
	}
	return t.flush()
}

// WriteSpelled writes rows that are spelled already, without copying them.
func (t *TextWriter) WriteSpelled(rows []byte) error {
	if err := t.flush(); err != nil {
		return err
	}
	_, err := t.w.Write(rows)
	return err
}

// Close implements Writer.
func (t *TextWriter) Close() error {
	t.buf = append(t.buf, t.end...)
	return t.flush()
}

func (t *TextWriter) flush() error {
	if len(t.buf) == 0 {
		return nil
	}
	_, err := t.w.Write(t.buf)
	t.buf = t.buf[:0]
	return err
}

// AppendEscaped appends a value, with each byte that has an escape replaced by it.
func AppendEscaped(dst, value []byte, escapes *[256]string) []byte {
	done := 0
	for i, c := range value {
		if len(escapes[c]) != 0 {
			dst = append(dst, value[done:i]...)
			dst = append(dst, escapes[c]...)
			done = i + 1
		}
	}
	return append(dst, value[done:]...)
}

// ShortBytes is the size of the block that AppendShort copies.
const ShortBytes = 32

// AppendShort is append(dst, p...), but faster for a short p. If both slices have the
// capacity, it copies a whole block of ShortBytes, which needs no call. So it may read p's
// spare capacity, and may overwrite that of dst beyond the result.
func AppendShort(dst, p []byte) []byte {
	n := len(dst)
	if len(p) > ShortBytes || cap(p) < ShortBytes || cap(dst)-n < ShortBytes {
		return append(dst, p...)
	}
	from, to := p[:ShortBytes], dst[n:n+ShortBytes]
	// This is one statement so that both halves are read before either is written.
	*(*[16]byte)(to), *(*[16]byte)(to[16:]) = [16]byte(from), [16]byte(from[16:])
	return dst[:n+len(p)]
}
