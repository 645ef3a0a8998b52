package query

import (
	"bytes"
	"context"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// InFull is for records that are about to be stored. It writes a computed decimal such as 2e-08 without its
// exponent, since a later call could not tell that from a float. It returns src itself if no column has such.
func InFull(src record.Reader) record.Reader {
	var columns []int
	for i, c := range src.Header().Columns {
		if c.Computed == record.Decimals {
			columns = append(columns, i)
		}
	}
	if len(columns) == 0 {
		return src
	}
	return &inFull{Reader: src, columns: columns}
}

type inFull struct {
	record.Reader
	columns []int
}

func (f *inFull) Next(ctx context.Context) (*record.Batch, error) {
	b, err := f.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	for row := range b.Len() {
		cells := b.Row(row)
		for _, column := range f.columns {
			cells[column] = withoutExponent(b, cells[column])
		}
	}
	return b, nil
}

func withoutExponent(b *record.Batch, c record.Cell) record.Cell {
	text := b.Bytes(c)
	if !bytes.Contains(text, []byte("e-")) {
		return c
	}
	n, ok := number.Parse(text)
	n = n.AsComputed(record.Decimals)
	// A text that an expression has only passed on may be in another form, and stays so.
	if !ok || !n.IsExact() || !bytes.Equal(n.Append(nil), text) {
		return c
	}
	start := len(b.Data)
	b.Data = n.AppendPlain(b.Data)
	return b.Since(start)
}
