package spelling

import "github.com/rowstream/rowstream/internal/record"

// valuesPerStray is how many values that read two ways it takes for the other columns to
// outweigh one value of the column's own, which is then likelier to be a slip.
const valuesPerStray = 8

// decideNumbers chooses the currency, and the mark if a value has needed one.
func (c *Column) decideNumbers(others *evidence) choice {
	v := &c.votes.numbers
	fileMark := others.markFor(c)
	mark := c.detector.mark
	own := v.shown()
	isTied := v.point.values > 0 && v.point.values == v.comma.values && v.twoWay > 0
	switch {
	case mark != 0:
	case isTied && fileMark == 0:
		return ambiguous
	case isTied:
		mark = fileMark
	case own != 0 && fileMark != 0 && v.twoWay > valuesPerStray*v.of(own).values:
		mark = fileMark
	case own != 0:
		mark = own
	case v.twoWay > 0 && fileMark != 0:
		mark = fileMark
	case v.twoWay > 0 && c.rejectedMark(v.firstTwoWay) != 0:
		mark = c.rejectedMark(v.firstTwoWay)
	case v.twoWay > 0:
		mark = c.likelyMark(others)
		if mark == 0 {
			return ambiguous
		}
	}
	r := &c.reading
	if r.kind == undecided {
		r.currency = v.currency()
		r.plain = 2*v.spelled <= v.count(mark) && mark != Comma && r.currency == ""
	}
	r.kind = asNumbers
	r.mark = mark
	r.fileMark = fileMark
	r.isInherited = mark != 0 && mark == fileMark && mark != own && c.detector.mark == 0
	if c.detector.mark == 0 {
		r.ungroupedDigits = v.ungroupedDigits(mark)
	}
	// A query's plain columns are read by rules that need no more evidence, since looking for it costs
	// a simple filter too much of its speed. That will not do where decimal commas are as likely as points.
	mayGoEitherWay := fileMark == 0 && c.detector.options.Origin.OtherDelimiter
	c.closed = mark != 0 || c.field == nil && r.plain && !mayGoEitherWay
	c.warnOfCurrencies()
	if mark == Comma && own == Comma {
		c.detector.warnOfAssumedPoints()
	}
	return chosen
}

// likelyMark returns the mark of a column whose only marks read two ways, and for which the other
// columns have none. It returns 0 unless one reading is far likelier.
func (c *Column) likelyMark(others *evidence) Mark {
	v := &c.votes.numbers
	isInteger := c.field != nil && c.field.Type == record.Integer
	otherDelimiter := c.detector.options.Origin.OtherDelimiter
	var stated Mark
	if c.field != nil && !others.numbersBreakStatement {
		stated = c.field.StatedMark
	}
	if v.twoWayStored < v.twoWay {
		isGrouped := v.twoWayDollars == v.twoWay || isInteger && v.twoWayCommas == v.twoWay && v.twoWayFractions > 0
		if stated == 0 && isGrouped {
			return Point
		}
		return stated
	}
	// All are such as 1.500.
	statesComma := c.field != nil && c.field.StatedMark == Comma
	switch {
	case statesComma || others.mayShowCommas(c):
		return 0
	case isInteger && otherDelimiter && v.twoWayFractions > 1:
		return Comma // With a point, several would be no integers.
	case isInteger && (otherDelimiter || v.twoWayFractions < v.twoWay):
		return 0 // A point would make 2 of 2.000, and leave 1.500 beside it a fault.
	case isInteger:
	case otherDelimiter || others.ignoresCommas(c) || v.looksGrouped() || c.detector.options.Appends:
		c.warnOfAssumedPoint([]byte(v.firstTwoWay.text), v.firstTwoWay.line)
	default:
		c.detector.assumed = append(c.detector.assumed, c)
	}
	return Point
}
