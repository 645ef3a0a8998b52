package expr

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// predicateRows is how many rows a column predicate takes at a time, so that a long condition needs little memory.
const predicateRows = 256

// A columnPredicate decides a condition for len(out) rows of b, which begin at row from and number at most
// predicateRows. It goes through one column at a time, with no branch that depends on the answers.
//
// In out, unknown does not mean null, but that the predicate could not decide: the cell is null or not in the simple
// form that it reads, or more must be evaluated. Those rows are then evaluated one by one, which is also the only
// way in which faults are found.
type columnPredicate func(b *record.Batch, from int, out []truth)

// decide runs the predicate on any number of rows. A nil predicate decides none of them.
func (p columnPredicate) decide(b *record.Batch, from int, out []truth) {
	if p == nil {
		for row := range out {
			out[row] = unknown
		}
		return
	}
	for at := 0; at < len(out); at += predicateRows {
		p(b, from+at, out[at:min(at+predicateRows, len(out))])
	}
}

// integerPredicate compares a column with an integer. It decides only cells that hold a few digits and nothing else.
func integerPredicate(rel relation, column int, constant int64) columnPredicate {
	return func(b *record.Batch, from int, out []truth) {
		var buffer [predicateRows]int64
		cells := b.Column(column, from, from+len(out))
		for row, n := range b.Naturals(buffer[:], cells, b.Width) {
			// The sum is less, equal or greater, and is found without a branch.
			out[row] = rel[truthOf(n >= constant)+truthOf(n > constant)]
			if n < 0 { // Naturals could not read the cell.
				out[row] = unknown
			}
		}
	}
}

// textPredicate compares a column with a text. The relation must be == or !=.
func textPredicate(rel relation, column int, constant string) columnPredicate {
	want := record.ShortOf([]byte(constant))
	if want == record.NotShort {
		// All long texts look alike here, so a match proves nothing.
		rel[equal] = unknown
	}
	return func(b *record.Batch, from int, out []truth) {
		var buffer [predicateRows]record.Short
		cells := b.Column(column, from, from+len(out))
		for row, text := range b.Shorts(buffer[:], cells, b.Width) {
			// A match picks the entry for equal. Anything else picks that for less, which is also that for greater.
			difference := (text.Low ^ want.Low) | (text.High ^ want.High)
			out[row] = rel[truthOf(difference == 0)]
			if text.High == record.ShortNull.High {
				out[row] = unknown
			}
		}
	}
}

// logicPredicate joins two predicates, either of which may be nil. The decisive value is the one that makes the
// right operand needless: no for &&, and yes for ||.
//
// A row that left leaves undecided stays so whatever right says, since left may have a fault to report.
func logicPredicate(decisive truth, left, right columnPredicate) columnPredicate {
	if left == nil {
		return nil
	}
	// This is indexed by the left answer and then the right. The left one stands, unless it passes the choice on.
	results := [3][3]truth{no: {no, no, no}, yes: {yes, yes, yes}, unknown: {unknown, unknown, unknown}}
	results[decisive.not()] = [3]truth{no, yes, unknown}
	var rightAnswers [predicateRows]truth
	return func(b *record.Batch, from int, out []truth) {
		left(b, from, out)
		if !slices.Contains(out, decisive.not()) {
			return
		}
		right.decide(b, from, rightAnswers[:len(out)])
		for row, answer := range rightAnswers[:len(out)] {
			out[row] = results[out[row]][answer]
		}
	}
}

// notPredicate negates a predicate, which may be nil.
func notPredicate(operand columnPredicate) columnPredicate {
	if operand == nil {
		return nil
	}
	return func(b *record.Batch, from int, out []truth) {
		operand(b, from, out)
		for row, t := range out {
			out[row] = t.not()
		}
	}
}
