package query

import (
	"math"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A summary is what one function needs to know of some consecutive values. The zero value
// summarises none. It must hold no pointer, as it is kept outside Go's heap.
type summary struct {
	count int64
	// value is their sum for a sum or a mean, and the least or the greatest for a minimum or a
	// maximum. For a variance, a deviation or a z-score it is the first of them.
	value number.Number
	// For those last functions, mean is how far the values' mean lies above value, and squares
	// is the sum of their squared differences from their mean.
	mean, squares float64
}

// combine returns the summary of the values of earlier followed by those of later.
func combine(function pb.Function, earlier, later summary) summary {
	if earlier.count == 0 {
		return later
	}
	if later.count == 0 {
		return earlier
	}
	both := summary{count: earlier.count + later.count, value: earlier.value}
	switch function {
	case pb.Function_FUNCTION_COUNT:
	case pb.Function_FUNCTION_SUM, pb.Function_FUNCTION_MEAN:
		both.value = number.Add(earlier.value, later.value)
	case pb.Function_FUNCTION_MIN, pb.Function_FUNCTION_MAX:
		laterIsLess := number.Compare(later.value, earlier.value) < 0
		wantsLeast := function == pb.Function_FUNCTION_MIN
		if laterIsLess == wantsLeast {
			both.value = later.value
		}
	default:
		// This is the pairwise form of Welford's update.
		meanGap := difference(later.value, earlier.value) + later.mean - earlier.mean
		laterShare := float64(later.count) / float64(both.count)
		both.mean = earlier.mean + meanGap*laterShare
		both.squares = earlier.squares + later.squares + meanGap*meanGap*float64(earlier.count)*laterShare
	}
	return both
}

// A rolling is one statistic of a window. It never subtracts a value that leaves the window,
// so an outlier leaves no rounding error behind once it has passed.
//
// The ring has a place for each record of the window, and is filled in laps. The places before
// next each hold one value of the current lap, and thisLap summarises them all. Each place from
// next on summarises the previous lap from there to its end. So the whole window is ring[next]
// combined with thisLap.
//
// A window of all records has no ring, and is one lap that never ends.
type rolling struct {
	*statistic
	// position is the column of the result.
	position int
	ring     []summary
	next     int
	thisLap  summary
	// total takes the place of thisLap for a sum or a mean of all records. It compensates for the
	// rounding of floats, which would otherwise grow without bound.
	total tally
}

// push adds the summary of one record, and returns that of the window that ends with it.
func (r *rolling) push(latest summary) summary {
	r.thisLap = combine(r.function, r.thisLap, latest)
	if r.ring == nil {
		return r.thisLap
	}
	r.ring[r.next] = latest
	r.next++
	if r.next < len(r.ring) {
		return combine(r.function, r.ring[r.next], r.thisLap)
	}
	// The lap is complete, and becomes the previous one.
	for i := len(r.ring) - 2; i >= 0; i-- {
		r.ring[i] = combine(r.function, r.ring[i], r.ring[i+1])
	}
	r.next = 0
	r.thisLap = summary{}
	return r.ring[0]
}

// advance moves the window on to a row. It adds the statistic's value to the batch, and returns its cell.
func (r *rolling) advance(b *record.Batch, row int) record.Cell {
	cell := r.cell(row)
	line := b.Lines[row]
	var latest summary
	if r.function == pb.Function_FUNCTION_COUNT {
		if r.counts(cell) {
			latest.count = 1
		}
		return addQuantity(b, number.Int(r.push(latest).count), &r.column)
	}

	if n, ok := r.operand.quantityOrWarn(b, cell, line); ok {
		latest = summary{count: 1, value: n}
	}
	var window summary
	if r.ring == nil && r.needsSum() {
		window = r.addToTotal(latest, line)
	} else {
		window = r.push(latest)
	}
	if window.count == 0 {
		return record.Null
	}
	return addQuantity(b, r.resultOf(window, latest, line), &r.column)
}

// addToTotal is push for a sum or a mean of all records.
func (r *rolling) addToTotal(latest summary, line int64) summary {
	if latest.count > 0 {
		r.addToTally(&r.total, latest.value, line)
	}
	return summary{count: r.total.count, value: r.total.sum()}
}

// resultOf returns the statistic of a window that has values, or NaN if there is none.
func (r *rolling) resultOf(window, latest summary, line int64) number.Number {
	if r.needsSum() {
		return r.fromSum(window.value, window.count, line)
	}
	if latest.value.IsRounded() {
		r.warnRounded(line)
	}
	switch {
	case r.isExtreme():
		return window.value
	case r.function != pb.Function_FUNCTION_ZSCORE:
		return spread(r.function, window.count, window.squares)
	case latest.count == 0 || window.squares == 0:
		return number.Float(math.NaN())
	}
	fromMean := difference(latest.value, window.value) - window.mean
	return withoutNoise(fromMean / math.Sqrt(window.squares/float64(window.count)))
}
