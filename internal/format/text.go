package format

import (
	"io"

	"github.com/rowstream/rowstream/internal/record"
)

// A textWriter spells rows into a buffer of about one batch. Every write ends
// between characters.
type textWriter struct {
	w io.Writer
	// buf starts with what precedes the first row, and end follows the last.
	buf []byte
	end string
	// row appends one row.
	row func(dst []byte, b *record.Batch, row int) ([]byte, error)
}

func (t *textWriter) Write(b *record.Batch) (err error) {
	for row := 0; row < b.Len() && err == nil; row++ {
		if t.buf, err = t.row(t.buf, b, row); err == nil && len(t.buf) >= record.BatchBytes {
			err = t.flush()
		}
	}
	if err != nil {
		return err
	}
	return t.flush()
}

func (t *textWriter) Close() error {
	t.buf = append(t.buf, t.end...)
	return t.flush()
}

func (t *textWriter) flush() error {
	if len(t.buf) == 0 {
		return nil
	}
	_, err := t.w.Write(t.buf)
	t.buf = t.buf[:0]
	return err
}
