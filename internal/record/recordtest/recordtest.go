// Package recordtest moves rows of strings in and out of the pipeline in tests, and measures
// the memory that stages take. It assumes that every row has as many fields as its header.
package recordtest

import (
	"context"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/record"
)

// Null stands for a null field in rows of strings.
const Null = "<null>"

// Batch returns rows as one batch. Offsets count from 0 and lines from 2, as
// in a file with a header.
func Batch(width int, rows ...[]string) *record.Batch {
	b := &record.Batch{Width: width}
	fill(b, rows, 0)
	return b
}

// fill appends rows to b. The first has the given offset.
func fill(b *record.Batch, rows [][]string, offset int64) {
	for i, row := range rows {
		for _, field := range row {
			if field == Null {
				b.Cells = append(b.Cells, record.Null)
			} else {
				b.Cells = append(b.Cells, b.AddString(field))
			}
		}
		const firstLine = 2
		b.EndRow(offset+int64(i), offset+int64(i)+firstLine)
	}
}

// Rows copies the rows out of a batch.
func Rows(b *record.Batch) [][]string {
	var rows [][]string
	for row := range b.Len() {
		fields, nulls := b.Strings(b.Row(row))
		for _, column := range nulls {
			fields[column] = Null
		}
		rows = append(rows, fields)
	}
	return rows
}

// NewReader returns a source of rows that reuses one batch of batchSize rows.
func NewReader(header record.Header, rows [][]string, batchSize int) record.Reader {
	return &reader{header: header, rows: rows, size: batchSize}
}

type reader struct {
	header record.Header
	rows   [][]string
	size   int
	next   int
	batch  record.Batch
}

func (r *reader) Header() record.Header { return r.header }
func (r *reader) Close() error          { return nil }

func (r *reader) Next(ctx context.Context) (*record.Batch, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if r.next == len(r.rows) {
		return nil, io.EOF
	}
	end := min(r.next+r.size, len(r.rows))
	r.batch.Reset(len(r.header.Columns))
	fill(&r.batch, r.rows[r.next:end], int64(r.next))
	r.next = end
	return &r.batch, nil
}

// A Result is all that a reader gave.
type Result struct {
	Header     record.Header
	Rows       [][]string
	Offsets    []int64
	Lines      []int64
	Rejections []record.Rejection
}

// Drain reads r to its end or first error, and closes it.
func Drain(ctx context.Context, r record.Reader) (Result, error) {
	result := Result{Header: r.Header()}
	for {
		b, err := r.Next(ctx)
		if errors.Is(err, io.EOF) {
			return result, r.Close()
		}
		if err != nil {
			return result, errors.Join(err, r.Close())
		}
		result.Rows = append(result.Rows, Rows(b)...)
		result.Offsets = append(result.Offsets, b.Offsets...)
		result.Lines = append(result.Lines, b.Lines...)
		result.Rejections = append(result.Rejections, b.Rejections...)
	}
}
