package textform

import (
	"bytes"
	"strings"
)

var (
	monthNames = strings.Fields(
		"January February March April May June July August September October November December")
	weekdayNames = strings.Fields("Monday Tuesday Wednesday Thursday Friday Saturday Sunday")
	halfDayNames = []string{"AM", "PM"}
)

// These are the positions in halfDayNames, counted from 1.
const (
	am = 1
	pm = 2
)

// A dateScanner consumes a text piece by piece, and fills in its Moment. It remembers any failure, so that its
// caller need check only once, at the end.
type dateScanner struct {
	Moment
	// halfDay is am or pm, or 0 if the text has said neither.
	halfDay int
	// rest is the text that has not been consumed yet.
	rest   []byte
	failed bool
	// yearDay is the day of the year, counted from 1, or 0 if the text has not given one.
	yearDay int
	// hasMonth and hasDay say whether the text has given Month and Day.
	hasMonth, hasDay bool
	// zoneName is the zone's name, if the text has given one that does not fix an offset.
	zoneName []byte
	// fixedWidth says that the next number must have all its digits, leading zeros included.
	fixedWidth bool
}

// succeeded reports whether the whole text has been consumed without a failure, and names a day that exists.
func (s *dateScanner) succeeded() bool { return !s.failed && len(s.rest) == 0 && s.Exists() }

// directive consumes what the strptime directive with this letter stands for.
func (s *dateScanner) directive(letter byte) {
	switch letter {
	case 'Y':
		s.Year = s.number(4, 4, 9999)
	case 'y':
		// As in POSIX, 69 to 99 are 1969 to 1999, and 00 to 68 are 2000 to 2068.
		s.Year = 1900 + s.number(2, 2, 99)
		if s.Year < 1969 {
			s.Year += 100
		}
	case 'm':
		s.Month = s.number(1, 2, 12)
		s.hasMonth = true
	case 'd':
		s.Day = s.number(1, 2, 31)
		s.hasDay = true
	case 'j':
		s.yearDay = s.number(1, 3, 366)
		s.require(s.yearDay > 0)
	case 'b', 'B':
		s.Month = s.name(monthNames)
		s.hasMonth = true
	case 'a', 'A':
		s.name(weekdayNames) // It is not checked against the date.
	case '%':
		s.literal('%')
	default:
		s.timeDirective(letter)
	}
}

func (s *dateScanner) timeDirective(letter byte) {
	switch letter {
	case 'H':
		s.Hour = s.number(1, 2, 23)
	case 'I':
		s.Hour = s.number(1, 2, 12)
	case 'M':
		s.Minute = s.number(1, 2, 59)
	case 'S':
		s.Second = s.number(1, 2, 60) // 60 is a leap second.
	case 'f':
		s.Fraction = s.rest[:countDigits(s.rest)]
		s.rest = s.rest[len(s.Fraction):]
		s.require(len(s.Fraction) > 0)
	case 'p':
		s.halfDay = s.name(halfDayNames)
	case 'z':
		s.zone()
	case 'Z':
		s.namedZone()
	}
}

// microseconds consumes a fraction of exactly six digits, as Layout.Append writes it.
func (s *dateScanner) microseconds() {
	const digits = 6
	s.Fraction = s.rest[:min(digits, countDigits(s.rest))]
	s.rest = s.rest[len(s.Fraction):]
	s.require(len(s.Fraction) == digits)
}

// zone consumes Z, or a sign followed by hh, hhmm or hh:mm.
func (s *dateScanner) zone() {
	s.Zoned = true
	if s.accept("Z") {
		return
	}
	sign := 1
	if !s.accept("+") {
		sign = -1
		s.literal('-')
	}
	minutes := 60 * s.number(2, 2, 23)
	if s.accept(":") || countDigits(s.rest) > 0 {
		minutes += s.number(2, 2, 59)
	}
	s.Zone = sign * minutes
}

// applyYearDay turns a day of the year into a month and a day. It comes last, since it needs the year.
// A month or a day that the text also gives must agree with it.
func (s *dateScanner) applyYearDay() {
	date := Date{Year: s.Year, Month: 1, Day: s.yearDay}
	for date.Month < 12 && date.Day > date.monthLength() {
		date.Day -= date.monthLength()
		date.Month++
	}
	s.require(!s.hasMonth || s.Month == date.Month)
	s.require(!s.hasDay || s.Day == date.Day)
	s.Date = date
}

// applyHalfDay turns an hour with AM or PM into one of the 24-hour clock. It refuses one such as 13 AM.
func (s *dateScanner) applyHalfDay() {
	s.require(s.Hour <= 12 || s.halfDay == pm)
	s.Hour %= 12
	if s.halfDay == pm {
		s.Hour += 12
	}
}

// require fails the scan unless ok is true.
func (s *dateScanner) require(ok bool) { s.failed = s.failed || !ok }

// literal consumes c, which must be next.
func (s *dateScanner) literal(c byte) {
	s.require(len(s.rest) > 0 && s.rest[0] == c)
	if !s.failed {
		s.rest = s.rest[1:]
	}
}

// number consumes from minDigits to maxDigits digits, whose value must be at most maxValue.
func (s *dateScanner) number(minDigits, maxDigits, maxValue int) int {
	if s.fixedWidth {
		minDigits = maxDigits
	}
	size := countDigits(s.rest[:min(maxDigits, len(s.rest))])
	value := 0
	for _, c := range s.rest[:size] {
		value = value*10 + int(c-'0')
	}
	s.require(size >= minDigits && value <= maxValue)
	s.rest = s.rest[size:]
	return value
}

// accept consumes the first of the words that comes next, in any case, and reports whether there was one.
func (s *dateScanner) accept(words ...string) bool {
	for _, w := range words {
		if len(s.rest) >= len(w) && bytes.EqualFold(s.rest[:len(w)], []byte(w)) {
			s.rest = s.rest[len(w):]
			return true
		}
	}
	return false
}

// name consumes one of the names or its first three letters, and returns its position, counted from 1.
func (s *dateScanner) name(names []string) int {
	for i, name := range names {
		if s.accept(name, name[:min(3, len(name))]) {
			return i + 1
		}
	}
	s.failed = true
	return 0
}

// countDigits returns the number of digits at the start of text.
func countDigits(text []byte) int {
	for i, c := range text {
		if c-'0' > 9 {
			return i
		}
	}
	return len(text)
}
