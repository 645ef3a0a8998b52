// Package arrow writes records as an Arrow IPC stream. It assumes that the values of a typed
// column are in their stored forms. It refuses one that Arrow's type cannot hold, and warns of
// one that the type holds only roughly.
package arrow

import (
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/record"
)

// ColumnBytes estimates a writer's memory for each column. The library makes several
// objects for each column of each batch.
const ColumnBytes = 2 << 10

// A writer writes a record batch for each batch. The stream starts with its schema, so while a
// column has a choice of types, the first records are held until they have made it.
type writer struct {
	w       io.Writer
	report  *record.Report
	columns []column
	// sample holds the first records. It is nil if no column has a choice, and once they are written.
	sample *sample
	// schema and stream are nil until the types are settled.
	schema  *arrow.Schema
	stream  *ipc.Writer
	builder builder
}

// A column is one field of the stream.
type column struct {
	name string
	// choices lists the encodings that it may get, the most usual first.
	choices []*encoding
	chosen  *encoding
}

// NewWriter returns a writer of the stream. The settings may be nil.
func NewWriter(w io.Writer, settings *pb.ArrowFormat, header record.Header, report *record.Report) codec.Writer {
	a := &writer{w: w, report: report}
	choices := choicesFor(settings)
	for _, c := range header.Columns {
		a.columns = append(a.columns, column{name: c.Name, choices: choices.of(c)})
	}
	if slices.ContainsFunc(a.columns, func(c column) bool { return len(c.choices) > 1 }) {
		a.sample = newSample(len(a.columns))
	}
	return a
}

func (a *writer) Write(b *record.Batch) error {
	if a.sample != nil {
		b = a.sample.take(b)
		if !a.sample.isFull() {
			return nil
		}
	}
	if err := a.start(); err != nil {
		return err
	}
	return a.writeBatch(b)
}

func (a *writer) Close() error {
	if err := a.start(); err != nil {
		return err
	}
	return a.stream.Close()
}

// start settles the columns' types, and writes any records that were held. A second call does nothing.
func (a *writer) start() error {
	if a.stream != nil {
		return nil
	}
	held := &record.Batch{Width: len(a.columns)}
	if a.sample != nil {
		held = &a.sample.rows
		a.sample = nil
	}
	fields := make([]arrow.Field, len(a.columns))
	for i := range a.columns {
		c := &a.columns[i]
		c.chosen = a.builder.choose(c.choices, held, i)
		fields[i] = arrow.Field{Name: c.name, Type: c.chosen.dataType, Nullable: true}
	}
	a.schema = arrow.NewSchema(fields, nil)
	a.stream = ipc.NewWriter(a.w, ipc.WithSchema(a.schema))
	return a.writeBatch(held)
}

func (a *writer) writeBatch(b *record.Batch) error {
	if b.Len() == 0 {
		return nil
	}
	a.builder.reset()
	arrays := make([]arrow.Array, len(a.columns))
	for i, c := range a.columns {
		arrays[i] = array.MakeFromData(a.builder.build(c.chosen, b, i))
	}
	if err := a.reportLosses(b); err != nil {
		return err
	}
	return a.stream.Write(array.NewRecordBatch(a.schema, arrays, int64(b.Len())))
}
