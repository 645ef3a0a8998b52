package query

import (
	"context"
	"math"
	"unsafe"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/order"
)

// A span sums up consecutive values. Its value is their sum, least or greatest,
// as the function needs; its mean is counted from that value for the others.
type span struct {
	count         int64
	value         number.Number
	mean, squares float64
}

func join(f pb.Function, a, b span) span {
	if a.count == 0 || b.count == 0 {
		if a.count == 0 {
			return b
		}
		return a
	}
	joined := span{count: a.count + b.count, value: a.value}
	switch f {
	case pb.Function_FUNCTION_COUNT:
	case pb.Function_FUNCTION_SUM, pb.Function_FUNCTION_MEAN:
		var err error
		if joined.value, err = number.Add(a.value, b.value); err != nil {
			joined.value = number.Float(a.value.Float() + b.value.Float())
		}
	case pb.Function_FUNCTION_MIN, pb.Function_FUNCTION_MAX:
		if (number.Compare(b.value, a.value) < 0) == (f == pb.Function_FUNCTION_MIN) {
			joined.value = b.value
		}
	default:
		delta, share := b.value.Float()-a.value.Float()+b.mean-a.mean, float64(b.count)/float64(joined.count)
		joined.mean, joined.squares = a.mean+delta*share, a.squares+b.squares+delta*delta*float64(a.count)*share
	}
	return joined
}

// A rolling statistic never subtracts, so an outlier leaves no trace once it has
// passed. ring[:next] holds the values of this lap, which recent sums up; each
// later place sums up the last lap from there to its end.
type rolling struct {
	*statistic
	position int
	ring     []span
	next     int
	recent   span
}

// push returns the window that ends with a value.
func (r *rolling) push(value span) span {
	r.ring[r.next], r.recent = value, join(r.function, r.recent, value)
	if r.next++; r.next < len(r.ring) {
		return join(r.function, r.ring[r.next], r.recent)
	}
	for i := len(r.ring) - 2; i >= 0; i-- {
		r.ring[i] = join(r.function, r.ring[i], r.ring[i+1])
	}
	r.next, r.recent = 0, span{}
	return r.ring[0]
}

func (r *rolling) step(b *record.Batch, row int) record.Cell {
	var value span
	if c := r.cell(row); r.function != pb.Function_FUNCTION_COUNT {
		if n, ok := r.operand.number(b, c, b.Lines[row]); ok {
			value = span{count: 1, value: n}
		}
	} else if r.operand == nil || !order.IsMissing(c, r.operand.kind) {
		value.count = 1
	}
	switch all, f := r.push(value), r.function; {
	case f == pb.Function_FUNCTION_COUNT:
		return addNumber(b, number.Int(all.count))
	case all.count == 0, f == pb.Function_FUNCTION_ZSCORE && (value.count == 0 || all.squares == 0):
		return record.Null
	case f == pb.Function_FUNCTION_SUM, f == pb.Function_FUNCTION_MIN, f == pb.Function_FUNCTION_MAX:
		return addNumber(b, all.value)
	case f == pb.Function_FUNCTION_MEAN:
		return addFloat(b, all.value.Float()/float64(all.count))
	case f == pb.Function_FUNCTION_ZSCORE:
		return addFloat(b, (value.value.Float()-all.value.Float()-all.mean)/math.Sqrt(all.squares/float64(all.count)))
	default:
		return addFloat(b, spread(f, all.count, all.squares))
	}
}

type window struct {
	record.Reader
	widening
	size       int
	statistics []*rolling
	grant      spill.Grant
	// memory holds the statistics' rings, from the first call to Next.
	memory []byte
}

func newWindow(src record.Reader, given *pb.Window, report *record.Report, budget *spill.Budget) (record.Reader, error) {
	input := newEvaluation(src)
	w := &window{
		Reader: input, widening: newWidening(src.Header()), size: int(given.GetSize()), grant: budget.FirmGrant(),
	}
	for _, wanted := range given.GetStatistics() {
		s, err := newStatistic(wanted, src.Header(), report)
		if err != nil {
			return nil, err
		}
		switch s.function {
		case pb.Function_FUNCTION_COUNT_DISTINCT, pb.Function_FUNCTION_FIRST, pb.Function_FUNCTION_LAST:
			return nil, s.refuse("is not for a window")
		case pb.Function_FUNCTION_COUNT:
		default:
			if s.column.Type = record.Number; s.needNumbers() != nil {
				return nil, s.needNumbers()
			}
		}
		position, err := w.add(s.column)
		if err != nil {
			return nil, err
		}
		input.add(s.operand)
		w.statistics = append(w.statistics, &rolling{statistic: s, position: position})
	}
	return w, budget.CheckSize(w.bytes(), "the window")
}

func (w *window) bytes() int64 { return ringBytes(w.size, len(w.statistics)) }

func ringBytes(size, statistics int) int64 {
	return int64(size) * int64(statistics) * int64(unsafe.Sizeof(span{}))
}

func (w *window) Header() record.Header { return w.header }

// makeRings takes the statistics' memory. A span has no pointer, so it can lie outside Go's heap.
func (w *window) makeRings() (err error) {
	if err := w.grant.Require(w.bytes(), "the window"); err != nil {
		return err
	}
	w.memory, err = spill.Reserve(int(w.bytes()))
	if err != nil {
		w.grant.Release()
		return err
	}
	spans := unsafe.Slice((*span)(unsafe.Pointer(&w.memory[0])), w.size*len(w.statistics))
	for i, r := range w.statistics {
		r.ring = spans[i*w.size:][:w.size]
	}
	return nil
}

func (w *window) Close() error {
	if w.memory != nil {
		spill.Free(w.memory)
		w.memory = nil
	}
	w.grant.Release()
	return w.Reader.Close()
}

func (w *window) Next(ctx context.Context) (*record.Batch, error) {
	if w.memory == nil {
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
			b.Cells[row*b.Width+r.position] = r.step(b, row)
		}
	}
	return b, nil
}
