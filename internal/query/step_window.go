package query

import (
	"context"
	"unsafe"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// A windowStep adds columns that hold statistics of the latest records, or of all so far.
type windowStep struct{ given *pb.Window }

func (windowStep) traits() traits { return traits{changesColumns: true} }

func (windowStep) columnsNeeded(record.Header, record.Limits) columnNeed { return allColumns }

// recordsNeeded needs no more records than are wanted, as a window only looks back.
func (windowStep) recordsNeeded(wanted int64) int64 { return wanted }

func (s windowStep) footprint(source record.Header) int64 {
	// The stage's own grant does not count its first bytes. Those of many windows would add up.
	uncounted := min(s.ringBytes(), spill.UncountedBytes)
	return headerFootprint(len(source.Columns)) + statisticsFootprint(s.given.GetStatistics(), source) + uncounted
}

// ringBytes returns the memory that the rings of all the statistics take.
func (s windowStep) ringBytes() int64 {
	summaries := int64(s.given.GetSize()) * int64(len(s.given.GetStatistics()))
	return summaries * int64(unsafe.Sizeof(summary{}))
}

// checkSize refuses a window unless it has either a size or all records.
func (s windowStep) checkSize() error {
	switch size := s.given.GetSize(); {
	case s.given.GetAllRecords() && size != 0:
		return fault.New(fault.InvalidRequest, "a window takes a size or all_records, not both")
	case !s.given.GetAllRecords() && size < 1:
		return fault.New(fault.InvalidRequest, "a window needs a size of at least 1, or all_records")
	}
	return nil
}

func (s windowStep) build(src record.Reader, env environment) (record.Reader, rowGrowth, error) {
	if err := s.checkSize(); err != nil {
		return nil, rowGrowth{}, err
	}
	input := newEvaluation(src)
	stage := &windowStage{
		Reader:    input,
		widener:   newWidener(src.Header()),
		size:      int(s.given.GetSize()),
		ringBytes: s.ringBytes(),
		grant:     env.budget.NonSpillingGrant(),
	}
	for _, given := range s.given.GetStatistics() {
		stat, err := newWindowStatistic(given, src.Header(), env.report)
		if err != nil {
			return nil, rowGrowth{}, err
		}
		position, err := stage.addColumn(stat.column)
		if err != nil {
			return nil, rowGrowth{}, err
		}
		input.add(stat.operand)
		stage.statistics = append(stage.statistics, &rolling{statistic: stat, position: position})
	}
	if err := env.budget.CheckSize(stage.ringBytes, "the window"); err != nil {
		return nil, rowGrowth{}, err
	}
	return stage, rowGrowth{operands: len(stage.statistics), rearranges: true}, nil
}

// newWindowStatistic is newStatistic for a window, where every function but a count takes quantities.
func newWindowStatistic(given *pb.Statistic, source record.Header, report *record.Report) (*statistic, error) {
	s, err := newStatistic(given, source, report)
	if err != nil {
		return nil, err
	}
	switch s.function {
	case pb.Function_FUNCTION_COUNT_DISTINCT, pb.Function_FUNCTION_FIRST, pb.Function_FUNCTION_LAST,
		pb.Function_FUNCTION_MEDIAN, pb.Function_FUNCTION_QUANTILE:
		return nil, s.refuse("is not for a window")
	case pb.Function_FUNCTION_COUNT:
		return s, nil
	default:
		return s, s.describeQuantity()
	}
}

type windowStage struct {
	// Reader evaluates the statistics' operands on each batch that it gives.
	record.Reader
	widener
	// size is the number of records in a full window, or 0 if the window is all records.
	size       int
	statistics []*rolling
	// memory holds the statistics' rings, from the first call to Next. It has ringBytes,
	// which grant counts.
	memory    []byte
	ringBytes int64
	grant     spill.Grant
}

func (w *windowStage) Header() record.Header { return w.header }

func (w *windowStage) Next(ctx context.Context) (*record.Batch, error) {
	if w.memory == nil && w.size > 0 {
		if err := w.makeRings(); err != nil {
			return nil, err
		}
	}
	b, err := w.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	w.widen(b)
	for _, r := range w.statistics {
		for row := range b.Len() {
			b.Cells[row*b.Width+r.position] = r.advance(b, row)
		}
	}
	return b, nil
}

// makeRings takes the statistics' memory. A summary has no pointer, so it can lie outside Go's heap.
func (w *windowStage) makeRings() error {
	if err := w.grant.Require(w.ringBytes, "the window"); err != nil {
		return err
	}
	memory, err := spill.Reserve(int(w.ringBytes))
	if err != nil {
		w.grant.Release()
		return err
	}
	w.memory = memory
	summaries := unsafe.Slice((*summary)(unsafe.Pointer(&memory[0])), w.size*len(w.statistics))
	for i, r := range w.statistics {
		r.ring = summaries[i*w.size:][:w.size]
	}
	return nil
}

func (w *windowStage) Close() error {
	if w.memory != nil {
		spill.Free(w.memory)
		w.memory = nil
	}
	w.grant.Release()
	return w.Reader.Close()
}
