package spelling

import (
	"bytes"
	"net/netip"

	"github.com/rowstream/rowstream/internal/record"
)

// votes is what a column's values have shown so far.
type votes struct {
	// values counts them, apart from the placeholders of an untyped column.
	values int
	// readable counts those that are of the field's type in some spelling, or that the field reads.
	readable int
	// startsStored says that the first of those was in the stored form.
	startsStored bool
	// stated counts those that are spelled as the field states, and misfits the others. Neither
	// counts plain integers.
	stated, misfits int
	// statementHolds says that the column has been decided to be as the field states.
	statementHolds bool

	// isPlain says that the first values were so plainly text, or in the stored form, that no more are weighed.
	isPlain bool

	numbers numberVotes
	moments momentVotes
}

// An example is a value that a message may quote.
type example struct {
	text string
	line int64
}

// vote counts the values of some rows.
func (c *Column) vote(b *record.Batch, from, to int) {
	for row := from; row < to; row++ {
		text := c.valueOf(b, b.Cell(row, c.position))
		if len(text) == 0 {
			continue
		}
		if c.votes == nil {
			c.votes = &votes{}
		}
		v := c.votes
		if !c.waiting && c.isWanted() {
			c.waiting = c.dependsOnSpelling(text)
		}
		switch {
		case v.isPlain:
			return
		case v.values >= plainValues && (c.field == nil || c.isNumeric()) && isInteger(text):
			v.addInteger()
		case c.field != nil:
			c.voteTyped(text, b.Lines[row])
		default:
			c.voteUntyped(text, b.Lines[row])
		}
		if v.values == plainValues {
			v.isPlain = c.isPlainSoFar()
		}
	}
}

// plainValues is how many values it takes to show that a column needs no more weighing. Most
// columns are plain, and weighing a whole stretch of each would double the time of a small call.
const plainValues = 100

// isPlainSoFar reports whether a column's values are all text, or show the stored form and no other.
func (c *Column) isPlainSoFar() bool {
	v := c.votes
	numbers := v.numbers.count(0)
	dates := v.moments.mostReadAlike()
	switch {
	case c.field == nil && numbers+dates == 0:
		return true
	case c.field != nil && v.readable < v.values:
		return false
	case numbers > 0:
		return v.numbers.spelled == 0 && 2*v.numbers.point.values > v.values
	case dates > 0:
		return !v.moments.hasSpelled && dates == v.values
	}
	return true // These are booleans, or values that only the field reads.
}

// addInteger is a quick vote for a plain integer, once enough values have shown the column's habits.
func (v *votes) addInteger() {
	v.values++
	v.readable++
	v.numbers.unmarked++
}

func (c *Column) voteUntyped(text []byte, line int64) {
	v := c.votes
	if IsPlaceholder(text) {
		return
	}
	v.values++
	n, ok := ScanNumber(text)
	switch {
	case ok && c.detector.options.Origin.JSON && n.isStored():
		v.numbers.unmarked++ // It may be a JSON number, which says nothing of the strings around it.
	case ok && isAddress(text):
	case ok && v.numbers.add(n, text, line):
	case c.used || c.detector.wantsOrder:
		if m, ok := c.scanMoment(text); ok {
			v.moments.add(&m, text, line)
		}
	}
}

// isAddress reports whether a text is an IP address, which would pass for groups of digits.
func isAddress(text []byte) bool {
	if bytes.Count(text, []byte(".")) != 3 {
		return false
	}
	_, err := netip.ParseAddr(string(text))
	return err == nil
}

func (c *Column) voteTyped(text []byte, line int64) {
	v := c.votes
	v.values++
	var isReadable, isStored bool
	switch {
	case c.isNumeric():
		n, ok := c.scanNumber(text)
		isReadable = ok && v.numbers.add(n, text, line)
		isStored = v.readable == 0 && c.isStoredNumber(n, text)
	case c.isMoment():
		m, ok := c.scanMoment(text)
		isReadable = ok && v.moments.add(&m, text, line)
		isStored = v.readable == 0 && isReadable && m.isStored(text)
	default:
		_, isReadable = ReadBoolean(text)
		isStored = standardBooleans[string(text)]
	}
	isStated := c.field.Stated != nil && c.field.Stated(text)
	if !isReadable && !isStated {
		return
	}
	if v.readable == 0 {
		v.startsStored = isStored
	}
	v.readable++
	switch {
	case c.isNumeric() && isInteger(text):
	case isStated:
		v.stated++
	default:
		v.misfits++
	}
}

func (c *Column) isStoredNumber(n Number, text []byte) bool {
	if c.field.Type == record.Integer {
		return isInteger(text)
	}
	return n.isStored()
}

// dependsOnSpelling reports whether a value cannot be read until more of the column's spelling is decided.
func (c *Column) dependsOnSpelling(text []byte) bool {
	switch c.reading.kind {
	case undecided:
		return c.mayBeSpelled(text)
	case asNumbers:
		n, ok := c.scanNumber(text)
		return ok && n.hasMark() && n.IsValid()
	case asMoments:
		m, ok := c.scanMoment(text)
		return ok && m.Form == c.reading.form && !m.readsAlike(c.reading.orders)
	default:
		return false
	}
}

// mayBeSpelled rules out the values that every spelling reads alike, or that none reads.
func (c *Column) mayBeSpelled(text []byte) bool {
	switch {
	case c.field == nil:
		return !isInteger(text)
	case c.isNumeric() && isInteger(text):
		return false
	case c.field.Stated != nil && c.field.Stated(text):
		return true
	case c.isNumeric():
		n, ok := c.scanNumber(text)
		return ok && n.IsValid()
	case c.isMoment():
		m, ok := c.scanMoment(text)
		return ok && m.Orders() != 0
	}
	_, ok := ReadBoolean(text)
	return ok
}

// firstDependent returns the first of some rows whose value depends on the spelling, or else to.
// This runs over every row of a column of plain integers, so it passes those quickly.
func (c *Column) firstDependent(b *record.Batch, from, to int) int {
	passesIntegers := c.field == nil || c.isNumeric()
	cells := b.Column(c.position, 0, to)
	for row := from; row < to; row++ {
		if passesIntegers {
			row = b.SkipPlainIntegers(cells, b.Width, row)
			if row == to {
				break
			}
		}
		text := c.valueOf(b, cells[row*b.Width])
		if len(text) > 0 && c.dependsOnSpelling(text) {
			return row
		}
	}
	return to
}
