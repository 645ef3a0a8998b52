package textform

import (
	"strconv"
	"time"
)

// A Date is a year, a month and a day, each counted from 1. It need not exist: see Exists.
type Date struct{ Year, Month, Day int }

// Exists reports whether the Gregorian calendar has the day.
func (d Date) Exists() bool {
	monthExists := d.Year >= 1 && d.Month >= 1 && d.Month <= 12
	return monthExists && d.Day >= 1 && d.Day <= d.monthLength()
}

// monthLength returns the number of days in the date's month, which must be from 1 to 12.
func (d Date) monthLength() int {
	if d.Month == 2 && isLeapYear(d.Year) {
		return 29
	}
	return [...]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[d.Month-1]
}

func isLeapYear(year int) bool { return year%4 == 0 && (year%100 != 0 || year%400 == 0) }

// Append appends the date as YYYY-MM-DD.
func (d Date) Append(dst []byte) []byte {
	dst = appendYear(dst, d.Year)
	dst = append(dst, '-')
	dst = appendTwoDigits(dst, d.Month)
	dst = append(dst, '-')
	return appendTwoDigits(dst, d.Day)
}

// Midnight returns the start of the day in UTC.
func (d Date) Midnight() time.Time {
	return time.Date(d.Year, time.Month(d.Month), d.Day, 0, 0, 0, 0, time.UTC)
}

// appendYear appends at least four digits. An offset can carry an instant into the year 10000.
func appendYear(dst []byte, year int) []byte {
	if year > 9999 {
		return strconv.AppendInt(dst, int64(year), 10)
	}
	return appendTwoDigits(appendTwoDigits(dst, year/100), year)
}

// appendTwoDigits appends the last two digits of n.
func appendTwoDigits(dst []byte, n int) []byte { return append(dst, byte('0'+n/10%10), byte('0'+n%10)) }

// A Moment is a date and a time of day, as they were written.
type Moment struct {
	Date
	Hour, Minute, Second int
	// Fraction holds the digits after the seconds. It shares the bytes of the text that was parsed, and is
	// valid only as long as they are.
	Fraction []byte
	// Zone is in minutes east of UTC, and Zoned says whether the text gave one.
	Zone  int
	Zoned bool
}

// AppendClock appends the time of day as hh:mm:ss, with the fraction and the zone if it has them.
func (m Moment) AppendClock(dst []byte) []byte {
	dst = appendTwoDigits(dst, m.Hour)
	dst = append(dst, ':')
	dst = appendTwoDigits(dst, m.Minute)
	dst = append(dst, ':')
	dst = appendTwoDigits(dst, m.Second)
	if len(m.Fraction) > 0 {
		dst = append(dst, '.')
		dst = append(dst, m.Fraction...)
	}
	if !m.Zoned {
		return dst
	}
	return appendZone(dst, m.Zone)
}

// appendZone appends an offset from UTC as Z, +hh:mm or -hh:mm.
func appendZone(dst []byte, minutes int) []byte {
	switch {
	case minutes == 0:
		return append(dst, 'Z')
	case minutes < 0:
		dst = append(dst, '-')
		minutes = -minutes
	default:
		dst = append(dst, '+')
	}
	dst = appendTwoDigits(dst, minutes/60)
	dst = append(dst, ':')
	return appendTwoDigits(dst, minutes%60)
}

// Time returns the instant, cut to the nanosecond. A moment without a zone is taken to be in UTC.
func (m Moment) Time() time.Time {
	const nanosecondDigits = 9
	nanoseconds := 0
	for i := range nanosecondDigits {
		nanoseconds *= 10
		if i < len(m.Fraction) {
			nanoseconds += int(m.Fraction[i] - '0')
		}
	}
	return time.Date(m.Year, time.Month(m.Month), m.Day, m.Hour, m.Minute-m.Zone, m.Second, nanoseconds, time.UTC)
}
