package query

import (
	"context"
	"errors"
	"io"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
)

// A distinctStep keeps the first records of each key, in their order.
//
// It remembers keys and no records, and decides on each record as it comes, also when the keys have
// gone to disk. If it held records back once its memory was full, the budget would decide how far a
// later limit reads, and so which rejections the call meets.
type distinctStep struct{ given *pb.Distinct }

func (distinctStep) traits() traits { return traits{} }

func (s distinctStep) columnsNeeded(source record.Header, _ record.Limits) columnNeed {
	columns, err := s.resolve(source)
	if err != nil {
		return allColumns
	}
	return columnNeed{columns: columns}
}

func (distinctStep) recordsNeeded(int64) int64 { return allRecords }

func (distinctStep) footprint(source record.Header) int64 {
	return headerFootprint(len(source.Columns))
}

func (s distinctStep) build(src record.Reader, env environment) (record.Reader, rowGrowth, error) {
	header := src.Header()
	columns, err := s.resolve(header)
	if err != nil {
		return nil, rowGrowth{}, err
	}
	stage := &distinctStage{Reader: src, counter: newKeyCounter(max(s.given.GetKeep(), 1), env.budget)}
	for _, column := range columns {
		kind := header.Columns[column].ValueType()
		stage.parts = append(stage.parts, keyPart{column: column, kind: kind, hasSpellings: hasSpellings(kind)})
	}
	return stage, rowGrowth{}, nil
}

// resolve returns the positions of the key's columns in a source, each once.
func (s distinctStep) resolve(source record.Header) ([]int, error) {
	var columns []int
	if len(s.given.GetColumns()) == 0 {
		for column := range source.Columns {
			columns = append(columns, column)
		}
		return columns, nil
	}
	for _, name := range s.given.GetColumns() {
		column, err := source.Find(name)
		if err != nil {
			return nil, err
		}
		columns = append(columns, column)
	}
	slices.Sort(columns)
	return slices.Compact(columns), nil
}

// A keyPart is one column of a distinct step's key.
type keyPart struct {
	column int
	kind   record.Type
	// hasSpellings says that equal values may differ in their text.
	hasSpellings bool
}

type distinctStage struct {
	record.Reader
	parts   []keyPart
	counter *keyCounter
	// key is that of the latest row.
	key []byte
}

func (d *distinctStage) Next(ctx context.Context) (*record.Batch, error) {
	b, err := d.Reader.Next(ctx)
	if errors.Is(err, io.EOF) {
		d.counter.close() // A later sort can use the memory to merge.
	}
	if err != nil {
		return nil, err
	}
	kept := 0
	for row := range b.Len() {
		d.buildKey(b, row)
		admitted, err := d.counter.admit(d.key)
		if err != nil {
			return nil, err
		}
		if admitted {
			b.MoveRow(kept, row)
			kept++
		}
	}
	b.Truncate(kept)
	return b, nil
}

// buildKey sets key to bytes that two rows share only if they would be in one group.
func (d *distinctStage) buildKey(b *record.Batch, row int) {
	key := d.key[:0]
	cells := b.Row(row)
	for _, part := range d.parts {
		if part.hasSpellings {
			key = order.AppendIdentity(key, b, cells[part.column], part.kind)
		} else {
			key = b.Pack(key, cells[part.column])
		}
	}
	d.key = key
}

func (d *distinctStage) Close() error {
	d.counter.close()
	return d.Reader.Close()
}
