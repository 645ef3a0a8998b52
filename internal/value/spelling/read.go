package spelling

import (
	"bytes"
	"strconv"

	"github.com/rowstream/rowstream/internal/record"
)

// This file reads values in the spelling that has been decided.

// KeepsField reports whether a value that the field reads by itself is read so, and Read is only
// for the others. The answer holds for the latest batch.
func (c *Column) KeepsField() bool {
	r := &c.reading
	switch {
	case r.kind == undecided || r.kind == asField || c.field.AnyForm:
		return true
	case c.field.Stated != nil:
		return c.votes.statementHolds
	case r.kind == asNumbers:
		return r.mark != Comma && (r.mark == Point || !c.closed)
	case r.kind == asMoments:
		return (r.form == storedForm || r.form.Layout == NoDate) && !r.twelveHour
	}
	return true
}

// Read appends the stored form of a field's value, which has no outer spaces. It reports false for
// one that is not in the column's spelling.
func (c *Column) Read(dst, text []byte) (stored []byte, ok bool) {
	if c.quick != nil {
		if stored, ok := c.quick(dst, text); ok {
			return stored, true
		}
	}
	start := len(dst)
	switch c.reading.kind {
	case asNumbers:
		dst, ok = c.readNumber(dst, text)
		if ok && c.field.Type == record.Integer {
			var whole []byte
			whole, ok = WholeNumber(dst[start:])
			dst = dst[:start+len(whole)]
		}
	case asMoments:
		dst, _, ok = c.readMoment(dst, text)
	case asBooleans:
		var value bool
		value, ok = ReadBoolean(text)
		dst = strconv.AppendBool(dst, value)
	default:
	}
	if ok {
		c.warnOfSpelling(text, dst[start:])
	}
	return dst, ok
}

// IsText implements record.Spelling.
func (c *Column) IsText() bool { return c.reading.kind != asNumbers && c.reading.kind != asMoments }

// KeepsStored implements record.Spelling.
func (c *Column) KeepsStored() bool {
	r := &c.reading
	if r.kind != asNumbers {
		return r.kind != asMoments
	}
	return r.mark == Point || r.mark == 0 && !c.detector.options.Origin.OtherDelimiter
}

// Respell implements record.Spelling.
func (c *Column) Respell(dst, text []byte) (stored []byte, t record.Type, ok bool) {
	if c.IsText() {
		return text, record.Untyped, true
	}
	value := bytes.TrimSpace(text)
	if len(value) == 0 || isInteger(value) {
		return text, record.Untyped, true
	}
	if c.reading.mark == Comma && c.mayBeJSONNumber(value) {
		return text, record.Untyped, true
	}
	start := len(dst)
	if c.reading.kind == asNumbers {
		t = record.Number
		dst, ok = c.readNumber(dst, value)
	} else {
		dst, t, ok = c.readMoment(dst, value)
	}
	switch {
	case ok:
		c.warnOfSpelling(value, dst[start:])
		return dst, t, true
	case c.reading.plain && c.reading.mark != Comma:
		return text, record.Untyped, true
	case c.reading.kind == asMoments:
		return c.storedMoment(dst[:start], value)
	}
	isInfinite := string(bytes.TrimPrefix(value, []byte("-"))) == "INF"
	return text, record.Untyped, isInfinite
}

// mayBeJSONNumber reports whether a text of a JSON file is in the stored form. A dataset cannot tell
// whether that was a string, so one that reads two ways is a warning.
func (c *Column) mayBeJSONNumber(text []byte) bool {
	if !c.detector.options.Origin.JSON {
		return false
	}
	n, ok := ScanNumber(text)
	if !ok || !n.isStored() {
		return false
	}
	if n.ReadsTwoWays() {
		c.warn(ambiguousCode, 0, "%s in column %s is read as a JSON number, although the column has decimal commas",
			record.Quote(string(text)), record.Quote(c.name))
	}
	return true
}

// storedMoment lets a query read an ISO date in a column of other dates, as it does in any column.
func (c *Column) storedMoment(dst, text []byte) ([]byte, record.Type, bool) {
	m, ok := c.scanMoment(text)
	if !ok || m.Form != storedForm || m.Orders() == 0 || !m.isStored(text) {
		return text, record.Untyped, false
	}
	if m.HasClock {
		return append(dst, text...), record.Datetime, true
	}
	return append(dst, text...), record.Date, true
}

func (c *Column) readNumber(dst, text []byte) ([]byte, bool) {
	r := &c.reading
	n, ok := c.scanNumber(text)
	if !ok || c.hasOtherCurrency(n) {
		return dst, false
	}
	if r.mark == 0 {
		return c.readWithoutMark(dst, n, text)
	}
	dst, s, ok := n.read(dst, r.mark)
	// Among 1234.50 and 2345.00, the value 1,234 is more likely from another locale than grouped.
	isOutOfPlace := s.grouped && s.wholeDigits <= r.ungroupedDigits && n.ReadsTwoWays()
	return dst, ok && !isOutOfPlace
}

// hasOtherCurrency reports whether a number's currency is not its column's, where that matters.
func (c *Column) hasOtherCurrency(n Number) bool {
	dropsAny := c.field != nil && c.field.Units
	return len(n.Currency) > 0 && string(n.Currency) != c.reading.currency && !dropsAny
}

// readWithoutMark reads a number of a column whose first values had no mark. It keeps no state, so
// that a part of a dataset reads as the whole does.
func (c *Column) readWithoutMark(dst []byte, n Number, text []byte) ([]byte, bool) {
	fileMark := c.reading.fileMark
	mayHaveCommas := fileMark == Comma || fileMark == 0 && c.detector.options.Origin.OtherDelimiter
	if !n.ReadsTwoWays() {
		stored, ok := n.Append(dst, Point)
		if !ok && mayHaveCommas {
			return n.Append(dst, Comma)
		}
		if !ok && fileMark == 0 && n.IsValid() {
			c.warnOfLateMark(text)
		}
		return stored, ok
	}
	switch {
	case fileMark != 0:
		return n.Append(dst, fileMark)
	case !n.isStored():
		c.warnOfLateMark(text)
		if mayHaveCommas {
			return dst, false
		}
	case mayHaveCommas:
		c.warnOfAssumedPoint(text, 0)
	}
	return n.Append(dst, Point)
}

func (c *Column) readMoment(dst, text []byte) (_ []byte, t record.Type, ok bool) {
	r := &c.reading
	m, ok := c.scanMoment(text)
	// Where only dates are wanted, a clock can only say midnight.
	hasClock := m.HasClock && (c.field == nil || c.field.Type != record.Date)
	if !ok || m.Form != r.form || hasClock && m.TwelveHour != r.twelveHour {
		return dst, t, false
	}
	moment, ok := m.In(r.orders.first())
	if !ok || !r.orders.isSingle() && !m.readsAlike(r.orders) {
		return dst, t, false
	}
	if m.TwoDigitYear {
		c.warnOfCentury(text, moment.Year)
	}
	switch {
	case m.Form.Layout == NoDate:
		return moment.AppendClock(dst), record.Time, true
	case !hasClock:
		return moment.Append(dst), record.Date, true
	}
	return moment.AppendClock(append(moment.Append(dst), 'T')), record.Datetime, true
}
