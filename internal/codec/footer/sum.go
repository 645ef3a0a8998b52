package footer

import (
	"bytes"
	"math"
	"strconv"

	"github.com/rowstream/rowstream/internal/value/spelling"
)

var marks = [...]spelling.Mark{spelling.Point, spelling.Comma}

// A sum adds up a column under each decimal mark, since the mark need not be known to
// recognise the total.
type sum struct {
	totals [len(marks)]float64
	// terms counts the numbers other than zero.
	terms int
}

func (s *sum) add(field []byte) {
	n, ok := spelling.ScanNumber(field)
	if !ok {
		return
	}
	isTerm := false
	for i, mark := range marks {
		value, _ := valueOf(n, mark)
		s.totals[i] += value
		isTerm = isTerm || value != 0
	}
	if isTerm {
		s.terms++
	}
}

// valueOf returns a number's value under a mark, or 0 if it has none, and its stored form's decimal places.
func valueOf(n spelling.Number, mark spelling.Mark) (value float64, places int) {
	var buffer [32]byte
	stored, ok := n.Append(buffer[:0], mark)
	if !ok {
		return 0, 0
	}
	value, err := strconv.ParseFloat(string(stored), 64)
	if err != nil {
		return 0, 0
	}
	_, fraction, _ := bytes.Cut(stored, []byte("."))
	return value, len(fraction)
}

// compare reports whether a field is the sum, give or take one in its last decimal place, and
// whether it is larger. Zero is neither, as too many columns add up to it.
func (s *sum) compare(field []byte) (equal, larger bool) {
	const roundingError = 1e-11
	n, ok := spelling.ScanNumber(field)
	if !ok || s.terms == 0 {
		return false, false
	}
	for i, mark := range marks {
		value, places := valueOf(n, mark)
		if value == 0 || s.totals[i] == 0 {
			continue
		}
		tolerance := math.Abs(value) * roundingError
		if places > 1 {
			tolerance += math.Pow10(-places)
		}
		equal = equal || math.Abs(value-s.totals[i]) <= tolerance
		larger = larger || value/s.totals[i] > 1
	}
	return equal, larger
}

// A tally says how far a row's numbers are the sums of their columns.
type tally struct {
	// columns counts those whose sum the row has, and terms the numbers that went into those sums.
	columns, terms int
	// mayBeSum says that the sums are partial, and that the row has a number beyond one of them.
	mayBeSum bool
}

func (b *body) tallyOf(s *shape) (t tally) {
	for i := range b.columns {
		sum := &b.columns[i].sum
		equal, larger := sum.compare(s.field(i))
		switch {
		case b.partial:
			t.mayBeSum = t.mayBeSum || larger
		case equal:
			t.columns++
			t.terms += sum.terms
		}
	}
	return t
}

// addsUp reports whether the row has a sum of several numbers, and is no mere copy of one record.
func (t tally) addsUp() bool { return t.terms > t.columns }

// isBeyondChance reports whether the row adds up more than 10, 20 and 30 happen to.
func (t tally) isBeyondChance() bool { return t.addsUp() && t.terms > 2 }
