package spelling

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// This file reads the commonest values of a decided column in one pass each. It refuses nothing:
// whatever it does not take is left to the general code, with which a test holds it equal.

// A QuickReader appends the stored form of a value. If it reports false, what it has appended means nothing.
type QuickReader func(dst, text []byte) (_ []byte, ok bool)

// QuickReader returns a faster form of Read for a field's commonest values, or nil. The answer
// holds for the latest batch. It is nil until the general code has warned of the spelling.
func (c *Column) QuickReader() QuickReader {
	if c.quick != nil || !c.closed || c.votes == nil || !c.hasWarned(detectedCode) {
		return c.quick
	}
	r := &c.reading
	switch {
	case c.votes.statementHolds || c.field.AnyForm: // The field's own reading comes first.
	case r.kind == asNumbers && r.mark != 0 && !c.field.Units:
		numbers := &quickNumbers{
			mark:      byte(r.mark),
			currency:  r.currency,
			isInteger: c.field.Type == record.Integer,
			mayGroup:  r.ungroupedDigits == 0,
		}
		c.quick = numbers.read
	case r.kind == asMoments && r.form.Layout == YearLast && r.orders.isSingle() && !r.twelveHour:
		dates := &quickDates{
			separator: r.form.Separator,
			dayFirst:  r.orders == DMY,
			withClock: c.field.Type == record.Datetime,
		}
		c.quick = dates.read
	}
	return c.quick
}

// quickNumbers reads numbers such as -1.234,50, with the column's currency on either side.
type quickNumbers struct {
	mark      byte
	currency  string
	isInteger bool
	// mayGroup is false if some grouped numbers are out of place in the column.
	mayGroup bool
}

func (q *quickNumbers) read(dst, text []byte) ([]byte, bool) {
	start := len(dst)
	dst = slices.Grow(dst, len(text))
	out := dst[start : start+len(text)]
	size := 0
	if len(text) > 1 && text[0] == '-' {
		out[0] = '-'
		size = 1
		text = text[1:]
	}
	if q.currency != "" {
		text = q.withoutCurrency(text)
	}
	at := 0
	for at < len(text) && isDigit(text[at]) {
		out[size] = text[at]
		size++
		at++
	}
	// Leading zeros, and the integer -0, need tidying.
	if at == 0 || text[0] == '0' && (at > 1 || q.isInteger) {
		return dst, false
	}
	if at < len(text) && text[at] != q.mark {
		separator := text[at]
		isSeparator := isMark(separator) || separator == ' ' || separator == '\''
		if !isSeparator || !q.mayGroup || at > 3 || text[0] == '0' {
			return dst, false
		}
		for at+3 < len(text) && text[at] == separator && areThreeDigits(text[at+1:at+4]) {
			*(*[3]byte)(out[size:]) = [3]byte(text[at+1:])
			size += 3
			at += 4
		}
	}
	if at == len(text) {
		return dst[:start+size], true
	}
	if text[at] != q.mark || at+1 == len(text) || q.isInteger {
		return dst, false
	}
	out[size] = '.'
	size++
	for _, c := range text[at+1:] {
		if !isDigit(c) {
			return dst, false
		}
		out[size] = c
		size++
	}
	return dst[:start+size], true
}

func areThreeDigits(text []byte) bool {
	return isDigit(text[0]) && isDigit(text[1]) && isDigit(text[2])
}

// withoutCurrency removes the currency, and a space beside it, from either end of a text.
func (q *quickNumbers) withoutCurrency(text []byte) []byte {
	rest := len(text) - len(q.currency)
	switch {
	case rest < 2:
	case string(text[:len(q.currency)]) == q.currency:
		text = text[len(q.currency):]
		if text[0] == ' ' {
			return text[1:]
		}
	case string(text[rest:]) == q.currency:
		text = text[:rest]
		if text[rest-1] == ' ' {
			return text[:rest-1]
		}
	}
	return text
}

// quickDates reads dates such as 31.01.2024 and 1/31/2024, and then 13:05 or 13:05:00 if they have a clock.
type quickDates struct {
	separator           byte
	dayFirst, withClock bool
}

func (q *quickDates) read(dst, text []byte) ([]byte, bool) {
	first, text, firstOK := q.cutPart(text)
	second, text, secondOK := q.cutPart(text)
	hasYear := len(text) >= 4 && areThreeDigits(text) && isDigit(text[3])
	if !firstOK || !secondOK || !hasYear {
		return dst, false
	}
	date := textform.Date{Year: atoi(text[:4]), Month: first, Day: second}
	if q.dayFirst {
		date.Month = second
		date.Day = first
	}
	if !date.Exists() {
		return dst, false
	}
	month := twoDigits(date.Month)
	day := twoDigits(date.Day)
	dst = append(dst, text[0], text[1], text[2], text[3], '-', month[0], month[1], '-', day[0], day[1])
	clock := text[4:]
	if !q.withClock {
		return dst, len(clock) == 0
	}
	if len(clock) < len(" 13:05") || !isClockPart(clock, ' ', "23") || !isClockPart(clock[3:], ':', "59") {
		return dst, false
	}
	dst = append(append(dst, 'T'), clock[1:]...)
	if len(clock) == len(" 13:05") {
		return append(dst, ":00"...), true
	}
	return dst, len(clock) == len(" 13:05:00") && isClockPart(clock[6:], ':', "59")
}

// cutPart takes one or two digits and the separator from the start of a text.
func (q *quickDates) cutPart(text []byte) (value int, rest []byte, ok bool) {
	if len(text) < 3 || !isDigit(text[0]) {
		return 0, nil, false
	}
	if text[1] == q.separator {
		return int(text[0] - '0'), text[2:], true
	}
	return 10*int(text[0]-'0') + int(text[1]-'0'), text[3:], isDigit(text[1]) && text[2] == q.separator
}

// isClockPart reports whether a text starts with a separator and two digits that are at most greatest.
func isClockPart(text []byte, separator byte, greatest string) bool {
	inRange := text[1] < greatest[0] || text[1] == greatest[0] && text[2] <= greatest[1]
	return text[0] == separator && isDigit(text[1]) && isDigit(text[2]) && inRange
}

func twoDigits(n int) [2]byte { return [2]byte{'0' + byte(n)/10, '0' + byte(n)%10} }
