package arrow

import (
	"cmp"
	"slices"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/record"
)

// A loss is what an encoding does to a value. They are listed from the mildest to the worst.
type loss uint8

const (

	// assumedUTC is for a datetime without a zone in a column that has one.
	assumedUTC loss = iota
	// truncated is for a fraction of a second that is finer than the type's unit.
	truncated
	// rounded is for a number that does not come back from a float64 with the same digits.
	rounded
	// refused is for a value that the type cannot hold.
	refused
)

// A lossSet has a bit for each loss, so that of two sets the one with the worse loss is the greater.
// The empty set means that a value is held exactly.
type lossSet uint8

func only(l loss) lossSet { return 1 << l }

func (s lossSet) has(l loss) bool { return s&only(l) != 0 }

// A place is a cell of a batch.
type place struct{ row, column int }

func (p place) compare(q place) int {
	return cmp.Or(cmp.Compare(p.row, q.row), cmp.Compare(p.column, q.column))
}

// An occurrence counts the values of a batch that have one loss, and describes the first of them.
type occurrence struct {
	place
	loss  loss
	count int64
	// value is the cell or the list's item, and shares the batch's memory.
	value    []byte
	encoding *encoding
}

// A tally has an occurrence for each loss in a batch.
type tally []occurrence

// add counts a value's losses. Columns are built one after another, but the first occurrence is
// that of the earliest row, so that it does not depend on where a batch ends.
func (t *tally) add(losses lossSet, at place, value []byte, e *encoding) {
	for l := assumedUTC; l <= refused; l++ {
		if !losses.has(l) {
			continue
		}
		found := occurrence{place: at, loss: l, count: 1, value: value, encoding: e}
		i := t.index(l)
		switch {
		case i < 0:
			*t = append(*t, found)
		case at.compare((*t)[i].place) < 0:
			found.count += (*t)[i].count
			(*t)[i] = found
		default:
			(*t)[i].count++
		}
	}
}

// index returns the position of a loss's occurrence, or -1.
func (t *tally) index(l loss) int {
	return slices.IndexFunc(*t, func(o occurrence) bool { return o.loss == l })
}

func (t *tally) kinds() lossSet {
	var set lossSet
	for _, o := range *t {
		set |= only(o.loss)
	}
	return set
}

// reportLosses warns of the losses in the batch that was just built, or fails if a value was refused.
func (a *writer) reportLosses(b *record.Batch) error {
	slices.SortStableFunc(a.builder.losses, func(x, y occurrence) int { return x.compare(y.place) })
	for _, o := range a.builder.losses {
		line := b.Lines[o.row]
		name := a.columns[o.column].name
		value := record.Quote(string(o.value))
		warn := func(code, format string, args ...any) {
			args = append([]any{record.Quote(name), value}, args...)
			a.report.WarnN(o.count, code, line, "column %s: %s "+format, args...)
		}
		switch o.loss {
		case assumedUTC:
			warn("assumed_utc", "has no zone, and is taken to be in UTC, which is the zone of its Arrow column")
		case truncated:
			warn("truncated_time", "is cut to the unit of Arrow's %s; %s", o.encoding.dataType, advicePrecise)
		case rounded:
			warn("rounded_number", "becomes %s in Arrow's float64; %s", nearestFloat(o.value), o.encoding.advice)
		default:
			return codec.Unwritable(line, name, "Arrow's %s cannot hold %s; %s",
				o.encoding.name, value, o.encoding.advice)
		}
	}
	return nil
}
