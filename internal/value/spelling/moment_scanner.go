package spelling

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// maxMomentBytes is the longest text that is tried as a date or a time.
const maxMomentBytes = 80

// A compact date must have a year in this range, so that other numbers of eight digits do not pass for one.
const firstCompactYear, lastCompactYear = 1800, 2199

var (
	monthNames = strings.Fields(
		"january february march april may june july august september october november december")
	weekdayNames = strings.Fields("sunday monday tuesday wednesday thursday friday saturday")
)

// ScanMoment takes apart a date, a time of day, or a date and then a time, without outer spaces.
// It also takes five digits for a spreadsheet's serial number, and eight for a compact date, so
// a caller that does not expect a date must check the layout.
func ScanMoment(text []byte) (Moment, bool) {
	if len(text) == 0 || len(text) > maxMomentBytes {
		return Moment{}, false
	}
	s := momentScanner{rest: narrow(text)}
	ok := s.scan()
	return s.Moment, ok && len(s.rest) == 0
}

// A momentScanner consumes a text from the left. Each of its methods reports whether it found what it looks for.
type momentScanner struct {
	Moment
	rest []byte
}

func (s *momentScanner) scan() bool {
	if s.startsWithClock() {
		return s.timeOfDay()
	}
	if !s.date() {
		return false
	}
	s.TwoDigitYear = s.Form.Layout == ShortYear || s.Form.Layout == MonthName && s.widths[2] == 2
	if len(s.rest) == 0 {
		return true
	}
	if s.Form.Layout == Serial || s.HasClock {
		return false
	}
	isCompact := s.Form.Layout == CompactYearFirst
	joined := s.accept("T") || s.accept(":") || s.accept("_") || s.gap()
	if isCompact && countDigits(s.rest) == len("130500") {
		return s.compactTimeOfDay()
	}
	if s.accept("at") || s.accept("-") {
		s.spaces()
	}
	return joined && s.timeOfDay()
}

func (s *momentScanner) date() bool {
	if !isDigit(s.rest[0]) {
		s.weekday = s.name(weekdayNames)
		if s.weekday != 0 {
			s.gap()
		}
	}
	switch countDigits(s.rest) {
	case 0:
		return s.monthFirst()
	case len("45322"):
		return s.serial()
	case len("20240131"), len("20240131130500"):
		return s.compactDate()
	}
	if !s.part(0) {
		return false
	}
	hasOrdinal := s.ordinal()
	separator := s.separator()
	if month := s.name(monthNames); month != 0 {
		return s.afterMonthName(month)
	}
	if hasOrdinal || separator == 0 || !s.part(1) {
		return false
	}
	return s.separator() == separator && s.part(2) && s.classify(separator)
}

// classify finds the layout of a date of three numbers.
func (s *momentScanner) classify(separator byte) bool {
	s.Form.Separator = separator
	switch {
	case s.widths[0] == 4:
		s.Form.Layout = YearFirst
	case separator == wordSeparator:
		return false
	case s.widths[2] == 4:
		s.Form.Layout = YearLast
	default:
		s.Form.Layout = ShortYear
	}
	// Croatian, Hungarian and Korean dates end in a point, and Chinese and Japanese ones in the word for day.
	if separator == '.' && s.Form.Layout != ShortYear {
		s.accept(".")
	} else if separator == wordSeparator && !s.accept("日") {
		s.accept("일")
	}
	return s.widths[1] <= 2
}

// afterMonthName consumes the rest of 31-Jan-2024 or 2024-Jan-31.
func (s *momentScanner) afterMonthName(month int) bool {
	s.Form.Layout = MonthName
	s.parts[1] = month
	if s.separator() == 0 {
		s.gap()
	}
	if !s.part(2) {
		return false
	}
	if s.widths[0] == 4 {
		s.parts[0], s.parts[2] = s.parts[2], s.parts[0]
		s.widths[0], s.widths[2] = s.widths[2], s.widths[0]
	}
	return true
}

// monthFirst consumes January 31st, 2024, or Jan 31 13:05:00 UTC 2024 as Unix writes it.
func (s *momentScanner) monthFirst() bool {
	s.Form.Layout = MonthName
	s.parts[1] = s.name(monthNames)
	s.separator()
	if s.parts[1] == 0 || !s.part(0) {
		return false
	}
	s.ordinal()
	if s.separator() == 0 && !s.gap() {
		return false
	}
	if s.startsWithClock() {
		return s.timeOfDay() && s.spaces() && s.part(2)
	}
	return s.part(2)
}

func (s *momentScanner) compactDate() bool {
	// The fifth and sixth digits are a month if the year is first, and a century if it is last.
	yearAt := 2
	s.Form.Layout = CompactYearLast
	s.widths = [3]int{2, 2, 4}
	if atoi(s.rest[4:6]) <= 12 {
		yearAt = 0
		s.Form.Layout = CompactYearFirst
		s.widths = [3]int{4, 2, 2}
	}
	for i, width := range s.widths {
		s.parts[i] = s.take(width)
	}
	return s.parts[yearAt] >= firstCompactYear && s.parts[yearAt] <= lastCompactYear
}

// serial consumes a number of days since 30 December 1899. Its fraction is the time of day, to the nearest second.
func (s *momentScanner) serial() bool {
	const secondsPerDay = 24 * 60 * 60
	if s.rest[0] == '0' {
		return false
	}
	days := s.take(len("45322"))
	seconds := 0
	if len(s.rest) > 1 && isMark(s.rest[0]) {
		digits := s.rest[1 : 1+countDigits(s.rest[1:])]
		fraction, _ := strconv.ParseFloat("0."+string(digits), 64) // It is digits.
		seconds = int(math.Round(fraction * secondsPerDay))
		s.rest = s.rest[1+len(digits):]
	}
	when := time.Date(1899, time.December, 30+days, 0, 0, seconds, 0, time.UTC)
	s.Form.Layout = Serial
	s.parts = [3]int{when.Year(), int(when.Month()), when.Day()}
	s.widths = [3]int{4, 2, 2}
	s.clock.Hour, s.clock.Minute, s.clock.Second = when.Clock()
	s.HasClock = true
	return true
}

// part consumes one of the date's numbers, which has one, two or four digits.
func (s *momentScanner) part(at int) bool {
	width := countDigits(s.rest)
	if width != 1 && width != 2 && width != 4 {
		return false
	}
	s.widths[at] = width
	s.parts[at] = s.take(width)
	return true
}
