package spelling

import "github.com/rowstream/rowstream/internal/record"

// This file chooses a column's spelling from its votes, by the rules that hold for every type.

// A choice is the outcome of trying to decide a column.
type choice uint8

const (
	// chosen says that the values so far can be read.
	chosen choice = iota
	// ambiguous says that they read two ways.
	ambiguous
)

// decide chooses as much of the spelling as the values so far need, if the evidence allows.
func (c *Column) decide(others *evidence) {
	var outcome choice
	switch {
	case c.field == nil:
		outcome = c.decideUntyped(others)
	case c.followsStatement(others):
		c.acceptStatement()
	case c.isNumeric():
		outcome = c.decideNumbers(others)
	case c.isMoment():
		outcome = c.decideMoments(others)
	case c.votes.startsStored && c.field.Stated == nil:
		c.close(asField)
	default:
		c.close(asBooleans)
	}
	c.waiting = outcome == ambiguous
	c.noteFindings()
	if outcome == chosen && c.field != nil && c.field.Stated != nil && !c.votes.statementHolds {
		c.warn(detectedCode, 0, "column %s is not spelled as its field states, and is read as %s",
			record.Quote(c.name), c.describe())
	}
}

func (c *Column) close(kind readingKind) {
	c.reading.kind = kind
	c.closed = true
	c.waiting = false
}

// decideUntyped takes a column for what most of its values are.
func (c *Column) decideUntyped(others *evidence) choice {
	v := c.votes
	dates := v.moments.commonest()
	switch {
	case c.reading.kind == asNumbers:
		return c.decideNumbers(others)
	case c.reading.kind == asMoments:
		return c.decideMoments(others)
	case v.values == 0:
		return ambiguous // There have only been placeholders.
	case 2*v.numbers.count(c.detector.mark) > v.values:
		return c.decideNumbers(others)
	case dates != nil && 2*dates.count > v.values && v.moments.hasSpelled:
		return c.decideMoments(others)
	}
	c.close(asField)
	return chosen
}

// breaksStatement reports whether the column is plainly spelled in another way than its field states:
// most of its values do not fit that, and one other spelling reads them all. Fewer misfits are only faults.
func (c *Column) breaksStatement() bool {
	v := c.votes
	if c.field == nil || c.field.Stated == nil || v == nil || v.statementHolds {
		return false
	}
	return v.misfits > v.stated && (v.stated == 0 || c.hasOneOtherSpelling())
}

// hasOneOtherSpelling reports whether some spelling reads nearly all of a field's values, misfits included.
func (c *Column) hasOneOtherSpelling() bool {
	const percentNeeded = 95
	v := c.votes
	readAlike := v.misfits // No word for true is evidence against another.
	if c.isNumeric() {
		readAlike = v.numbers.count(0)
	} else if c.isMoment() {
		readAlike = v.moments.mostReadAlike()
	}
	return 100*readAlike >= percentNeeded*v.readable
}

// followsStatement reports whether the column is to be read as its field states. If the file has
// broken another field's statement, this one's holds only where a value shows it.
func (c *Column) followsStatement(others *evidence) bool {
	v := c.votes
	switch {
	case c.field.Stated == nil || c.breaksStatement():
		return false
	case c.isNumeric() && others.numbersBreakStatement:
		return v.numbers.twoWay == 0 || v.numbers.shown() != 0
	case c.isMoment() && others.datesBreakStatement:
		dates := v.moments.commonest()
		return dates == nil || !dates.differWithin(dates.best())
	}
	return true
}

// acceptStatement leaves the values to the field. Numbers that it refuses are still read with its
// mark, since to state a mark says nothing of groups, signs and currencies.
func (c *Column) acceptStatement() {
	c.votes.statementHolds = true
	if c.misfitsSuggestOtherValues() {
		c.warn(ambiguousCode, 0,
			"column %s is read as its field states, which fits only some of its values; another spelling fits all",
			record.Quote(c.name))
	}
	if !c.isNumeric() || c.field.StatedMark == 0 {
		c.close(asField)
		return
	}
	c.warnOfCurrencies()
	c.reading.mark = c.field.StatedMark
	c.reading.currency = c.votes.numbers.currency()
	c.reading.ungroupedDigits = c.votes.numbers.ungroupedDigits(c.reading.mark)
	c.close(asNumbers)
}

// misfitsSuggestOtherValues reports whether the values that break a statement fit a spelling in
// which the rest would mean something else.
func (c *Column) misfitsSuggestOtherValues() bool {
	v := c.votes
	if v.misfits == 0 || !c.hasOneOtherSpelling() {
		return false
	}
	if c.isNumeric() {
		return v.numbers.twoWay > 0 && v.numbers.shown() != 0 && v.numbers.shown() != c.field.StatedMark
	}
	return c.isMoment() && v.moments.commonest().differWithin(DMY|MDY)
}
