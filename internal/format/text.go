package format

import (
	"io"

	"github.com/rowstream/rowstream/internal/record"
)

// An encoder spells a table as UTF-8 text.
type encoder interface {
	begin(dst []byte) []byte
	rows(dst []byte, b *record.Batch, from, to int) []byte
}

// rowsAtOnce is how many rows are encoded between looks at the buffer's size.
const rowsAtOnce = 64

// textWriter runs an encoder through a buffer of about one batch. Every write
// ends between characters.
type textWriter struct {
	w   io.Writer
	enc encoder
	buf []byte
}

func (t *textWriter) Write(b *record.Batch) error {
	for from := 0; from < b.Len(); from += rowsAtOnce {
		if len(t.buf) >= record.BatchBytes {
			if err := t.flush(); err != nil {
				return err
			}
		}
		t.buf = t.enc.rows(t.buf, b, from, min(from+rowsAtOnce, b.Len()))
	}
	return t.flush()
}

func (t *textWriter) Close() error { return t.flush() }

func (t *textWriter) flush() error {
	if len(t.buf) == 0 {
		return nil
	}
	_, err := t.w.Write(t.buf)
	t.buf = t.buf[:0]
	return err
}
