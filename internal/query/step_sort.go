package query

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/value/order"
)

// A sortStep orders the records by some columns. Records that tie keep their order.
type sortStep struct{ given *pb.Sort }

func (sortStep) traits() traits { return traits{holdsRecords: true} }

func (s sortStep) columnsNeeded(source record.Header, _ record.Limits) columnNeed {
	keys, err := s.resolve(source)
	if err != nil {
		return allColumns
	}
	var need columnNeed
	for _, key := range keys {
		need.columns = append(need.columns, key.column)
	}
	return need
}

func (sortStep) recordsNeeded(int64) int64 { return allRecords }

func (sortStep) footprint(record.Header) int64 { return 0 }

// build tells the sorter how many records the later steps take. So a sort that is followed by a
// limit keeps only the best records so far, and does not sort the rest.
func (s sortStep) build(src record.Reader, env environment) (record.Reader, rowGrowth, error) {
	keys, err := s.resolve(src.Header())
	if err != nil {
		return nil, rowGrowth{}, err
	}
	for _, key := range keys {
		if key.spelling != nil {
			key.spelling.Use()
		}
	}
	stage := &sortStage{
		report:            env.report,
		hasLiterals:       src.Header().HasLiterals(),
		input:             wholeInput{src: src},
		header:            src.Header(),
		keys:              keys,
		sorter:            env.budget.NewSorter(limitOrZero(env.recordsWanted)),
		firstKeyIsNumeric: keys[0].kind == record.Untyped || keys[0].kind.IsNumeric(),
		cutoff:            math.MaxInt64,
	}
	if env.report.Limits.MayReadAhead() {
		return record.Ahead(stage), rowGrowth{}, nil
	}
	return stage, rowGrowth{}, nil
}

type sortKey struct {
	column     int
	kind       record.Type
	spelling   record.Spelling
	descending bool
	// isSpelled says that the latest batch has to be read through spelling.
	isSpelled bool
	// watch is for an untyped column.
	watch textOrderWatch
}

// resolve finds the step's keys in a source.
func (s sortStep) resolve(source record.Header) ([]sortKey, error) {
	var keys []sortKey
	for _, given := range s.given.GetKeys() {
		column, err := source.Find(given.GetColumn())
		if err != nil {
			return nil, err
		}
		// A column that is given again cannot break a tie, and would only lengthen the key.
		if slices.ContainsFunc(keys, func(k sortKey) bool { return k.column == column }) {
			continue
		}
		c := source.Columns[column]
		key := sortKey{column: column, kind: c.ValueType(), descending: given.GetDescending()}
		if key.kind == record.Untyped {
			key.spelling = c.Spelling
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// A sortStage gives the sorter each row under its encoded keys, and then reads the rows back.
type sortStage struct {
	input  wholeInput
	header record.Header
	keys   []sortKey
	sorter *spill.Sorter
	report *record.Report
	// hasLiterals says that JSON numbers must stay apart from strings, for a schema after the sort.
	hasLiterals bool
	// firstKeyIsNumeric says that the first key orders numbers by their value.
	firstKeyIsNumeric bool
	// cutoff is the least whole number that is known to put a row beyond the limit, as its
	// first key. If that key is descending, the numbers are negated.
	cutoff int64

	// key and row are the pair that is being built for the sorter. They lie in reserved, if that is set.
	key, row []byte
	reserved []byte
	batch    record.Batch
}

func (s *sortStage) Header() record.Header { return s.header }

func (s *sortStage) Next(ctx context.Context) (*record.Batch, error) {
	if !s.input.isRead() {
		if err := s.input.read(ctx, s.load); err != nil {
			return nil, err
		}
		s.freeBuffers()
		s.warnOfTextOrder()
	}
	b := &s.batch
	b.Reset(len(s.header.Columns))
	for !b.Full() {
		start := len(b.Data)
		data, err := s.sorter.AppendNext(ctx, b.Data)
		if errors.Is(err, io.EOF) && b.Len() > 0 {
			break
		}
		if err != nil {
			return nil, err
		}
		b.Data = data
		b.UnpackRow(start)
	}
	return b, ctx.Err()
}

func (s *sortStage) Close() error {
	s.freeBuffers()
	s.sorter.Close()
	return s.input.close()
}

// load gives the sorter those rows of a batch that may be within the limit.
func (s *sortStage) load(b *record.Batch) error {
	hasLongRecord := len(b.Data) > 2*record.BatchBytes
	if hasLongRecord && s.reserved == nil {
		if err := s.reserveBuffers(); err != nil {
			return err
		}
	}
	for i, k := range s.keys {
		s.keys[i].isSpelled = k.spelling != nil && !k.spelling.IsText()
	}
	for row := range b.Len() {
		if s.isPastCutoff(b, row) {
			continue
		}
		s.buildKey(b, row)
		if !s.sorter.Wants(s.key) {
			continue
		}
		if s.hasLiterals {
			s.row = b.PackTaggedRow(s.row[:0], row)
		} else {
			s.row = b.PackRow(s.row[:0], row)
		}
		if err := s.sorter.Add(s.key, s.row); err != nil {
			return err
		}
	}
	return nil
}

func (s *sortStage) buildKey(b *record.Batch, row int) {
	s.key = s.key[:0]
	for i := range s.keys {
		k := &s.keys[i]
		cell := b.Cell(row, k.column)
		start := len(s.key)
		fits := true
		if k.isSpelled {
			s.key, fits = order.AppendSpelled(s.key, b, cell, k.spelling, k.descending)
		} else {
			s.key = order.Append(s.key, b, cell, k.kind, k.descending)
		}
		switch {
		case !fits:
			warnOutOfPlace(s.report, b.Lines[row], b.Bytes(cell), s.header.Columns[k.column].Name, "sorts as text")
		case k.kind == record.Untyped && !k.watch.isText && cell.Len > 0:
			k.watch.see(b.Bytes(cell), s.key[start:])
		}
	}
}

// warnOfTextOrder reports the keys whose order may mislead, once every row has been seen.
func (s *sortStage) warnOfTextOrder() {
	for _, k := range s.keys {
		name := s.header.Columns[k.column].Name
		k.watch.warnOfAmounts(s.report, name)
		if k.descending {
			k.watch.warnOfWordsFirst(s.report, name)
		}
	}
}

// isPastCutoff reports whether a row's first key is a small whole number that puts the row beyond
// the limit. Once one number is known to do so, most rows are ruled out by comparing two integers,
// and their keys are never encoded. False decides nothing.
func (s *sortStage) isPastCutoff(b *record.Batch, row int) bool {
	if !s.sorter.IsBounded() {
		return false
	}
	first := &s.keys[0]
	cell := b.Cell(row, first.column)
	value, isNatural := b.Natural(cell)
	if !isNatural || !s.firstKeyIsNumeric {
		return false
	}
	first.watch.hasFigures = true
	if first.descending {
		value = -value
	}
	if value >= s.cutoff {
		return true
	}
	// The sorter wants the start of a key if it may want any key that begins so.
	s.key = order.Append(s.key[:0], b, cell, first.kind, first.descending)
	if s.sorter.Wants(s.key) {
		return false
	}
	s.cutoff = value
	return true
}

// reserveBuffers moves key and row out of Go's heap, for records that are long. In the heap they
// would stay as garbage after the loading, and the collector would let as much again pile up.
func (s *sortStage) reserveBuffers() error {
	const size = record.MaxRecordBytes + record.BatchBytes
	reserved, err := spill.Reserve(2 * size)
	if err != nil {
		return err
	}
	s.reserved = reserved
	s.key = reserved[:0:size]
	s.row = reserved[size:size]
	return nil
}

func (s *sortStage) freeBuffers() {
	if s.reserved != nil {
		spill.Free(s.reserved)
	}
	s.key = nil
	s.row = nil
	s.reserved = nil
}
