package spelling

import "bytes"

// This file has the part of momentScanner that reads a time of day.

// startsWithClock reports whether an hour comes next: 9:15 or 9 AM.
func (s *momentScanner) startsWithClock() bool {
	size := countDigits(s.rest)
	if size == 0 || size > 2 || size == len(s.rest) {
		return false
	}
	next := s.rest[size]
	if next == ':' {
		return true
	}
	if next == '.' || next == '/' || next == '-' {
		return false // This spares most dates the search below.
	}
	after := momentScanner{rest: s.rest[size:]}
	return after.halfDay() != 0 && len(after.rest) == 0
}

// timeOfDay consumes an hour with its minutes, seconds, fraction, AM or PM and zone. It needs minutes, or AM or PM.
func (s *momentScanner) timeOfDay() bool {
	size := countDigits(s.rest)
	if size == 0 || size > 2 {
		return false
	}
	s.HasClock = true
	s.clock.Hour = s.take(size)
	// After a date, Danish and Finnish have 13.05.00.
	separator := byte(':')
	if s.Form.Layout != NoDate && len(s.rest) > 0 && s.rest[0] == '.' {
		separator = '.'
	}
	hasMinutes := s.clockPart(separator, &s.clock.Minute)
	if hasMinutes && s.clockPart(separator, &s.clock.Second) {
		s.fraction()
	} else if s.Form.Layout == NoDate && endsAsSpan(s.rest) {
		return false
	}
	half := s.halfDay()
	if half != 0 {
		if s.clock.Hour > 12 {
			return false
		}
		s.TwelveHour = true
		s.clock.Hour %= 12
		if half == 'p' {
			s.clock.Hour += 12
		}
	}
	return (hasMinutes || s.TwelveHour) && s.zone() && s.clockExists()
}

// endsAsSpan reports whether what follows a time's minutes may be a second time, as in 09:00-10:00.
// That is not so of -0500 and GMT-5, which are zones.
func endsAsSpan(rest []byte) bool {
	before, after, hasDash := bytes.Cut(rest, []byte("-"))
	isNamed := bytes.HasSuffix(before, []byte("GMT")) || bytes.HasSuffix(before, []byte("UTC"))
	return hasDash && !isNamed && countDigits(after) != len("0500")
}

// compactTimeOfDay consumes six digits, with any fraction and zone.
func (s *momentScanner) compactTimeOfDay() bool {
	s.HasClock = true
	s.clock.Hour = s.take(2)
	s.clock.Minute = s.take(2)
	s.clock.Second = s.take(2)
	s.fraction()
	return s.zone() && s.clockExists()
}

// clockExists allows a leap second.
func (s *momentScanner) clockExists() bool {
	return s.clock.Hour <= 23 && s.clock.Minute <= 59 && s.clock.Second <= 60
}

// clockPart consumes a separator and two digits.
func (s *momentScanner) clockPart(separator byte, value *int) bool {
	if len(s.rest) == 0 || s.rest[0] != separator || countDigits(s.rest[1:]) != 2 {
		return false
	}
	s.rest = s.rest[1:]
	*value = s.take(2)
	return true
}

func (s *momentScanner) fraction() {
	if len(s.rest) < 2 || !isMark(s.rest[0]) || !isDigit(s.rest[1]) {
		return
	}
	end := 1 + countDigits(s.rest[1:])
	s.clock.Fraction = s.rest[1:end]
	s.rest = s.rest[end:]
}

// halfDay consumes AM or PM, and returns 'a' or 'p'. Otherwise it consumes nothing, and returns 0.
func (s *momentScanner) halfDay() byte {
	if len(s.rest) == 0 {
		return 0
	}
	before := s.rest
	s.spaces()
	switch {
	case s.accept("am") || s.accept("a.m.") || s.accept("a. m."):
		return 'a'
	case s.accept("pm") || s.accept("p.m.") || s.accept("p. m."):
		return 'p'
	}
	s.rest = before
	return 0
}

// zone consumes Z, UTC, GMT or an offset, as in +01:00, -0500 and GMT+1, if there is one. Names such as
// CST and IST stand for several offsets, and are not read. It reports false for an offset that is malformed.
func (s *momentScanner) zone() bool {
	if len(s.rest) == 0 {
		return true
	}
	before := s.rest
	s.spaces()
	if s.accept("Z") {
		s.clock.Zoned = true
		return true
	}
	isNamed := s.accept("UTC") || s.accept("GMT")
	sign := 0
	if s.accept("+") {
		sign = 1
	} else if s.accept("-") || s.accept("−") {
		sign = -1
	}
	s.clock.Zoned = isNamed || sign != 0
	if !s.clock.Zoned {
		s.rest = before
	}
	if sign == 0 {
		return true
	}
	var hours, minutes int
	switch size := countDigits(s.rest); {
	case size == 4:
		hours = s.take(2)
		minutes = s.take(2)
	case size == 2 || size == 1 && isNamed:
		hours = s.take(size)
		s.clockPart(':', &minutes)
	default:
		return false
	}
	s.clock.Zone = sign * (60*hours + minutes)
	// No place is further from UTC.
	const maxHoursEast, maxHoursWest = 14, 12
	return minutes <= 59 && s.clock.Zone <= 60*maxHoursEast && s.clock.Zone >= -60*maxHoursWest
}
