// Package temporal reads, prints and computes with dates, times of day and durations.
//
// Each is an exact number of seconds, so that all of them add and compare as numbers do. An instant,
// which is a date or a datetime, counts from the start of 1970 in UTC. A time of day counts from
// midnight in UTC, and so may be negative if it has a zone.
package temporal

import (
	"time"

	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// These are lengths of time in seconds. A year and a month have their averages.
const (
	Minute = 60
	Hour   = 60 * Minute
	Day    = 24 * Hour
	Week   = 7 * Day
	Year   = 365.2425 * Day
	Month  = Year / 12
)

const (
	// firstInstant is the start of the year 1, and endInstant the end of the year 9999.
	firstInstant = -719162 * Day
	endInstant   = 2932897 * Day

	// The calendar repeats every era of 400 years. Counting years from March puts leap days at their ends.
	eraDays = 146097
	// epochDays is the number of days from 1 March of the year -400 to the start of 1970.
	epochDays = 719468 + eraDays
)

// InRange reports whether an instant lies in the years 1 to 9999.
func InRange(instant number.Number) bool {
	seconds, ok := number.Floor(instant).Int()
	return ok && seconds >= firstInstant && seconds < endInstant
}

// WholeSeconds returns a value without its fraction of a second. The value must fit in 64 bits.
func WholeSeconds(n number.Number) int64 {
	if seconds, ok := n.Int(); ok {
		return seconds
	}
	seconds, _ := number.Floor(n).Int()
	return seconds
}

// Days returns the day of an instant, counted from 1970.
func Days(instant number.Number) int64 { return floorDivide(WholeSeconds(instant), Day) }

// SecondOfDay returns the whole seconds since the latest midnight in UTC.
func SecondOfDay(n number.Number) int64 { return WholeSeconds(n) - Days(n)*Day }

func floorDivide(x, unit int64) int64 {
	if x < 0 {
		x -= unit - 1
	}
	return x / unit
}

// DateOf returns the day of an instant in the Gregorian calendar.
func DateOf(instant number.Number) textform.Date {
	days := uint32(Days(instant) + epochDays)
	// Centuries have 36524.25 days and years 365.25, so both are counted in quarters of a day.
	century := (4*days + 3) / eraDays
	quarters := (4*days+3)%eraDays | 3
	year := int(100*century+quarters/1461) - 400
	dayOfYear := quarters % 1461 / 4
	// From March on, every five months have 153 days.
	month := (5*dayOfYear + 2) / 153
	day := int(dayOfYear-(153*month+2)/5) + 1
	if month >= 10 {
		return textform.Date{Year: year + 1, Month: int(month) - 9, Day: day}
	}
	return textform.Date{Year: year, Month: int(month) + 3, Day: day}
}

// Midnight returns the instant at which a day starts. It is the inverse of DateOf.
func Midnight(d textform.Date) number.Number {
	year := uint32(d.Year + 400)
	month := uint32(d.Month - 3)
	if d.Month < 3 {
		year--
		month += 12
	}
	days := 365*year + year/4 - year/100 + year/400 + (153*month+2)/5 + uint32(d.Day-1)
	return number.Int((int64(days) - epochDays) * Day)
}

// AddMonths moves an instant through the calendar. A day that the new month lacks becomes its last.
// It reports false if that leaves the years 1 to 9999.
func AddMonths(instant number.Number, months int64) (number.Number, bool) {
	const endMonth = 10000 * 12
	from := DateOf(instant)
	month := int64(from.Year*12+from.Month-1) + months
	if month < 12 || month >= endMonth {
		return number.Number{}, false
	}
	to := textform.Date{Year: int(month / 12), Month: int(month%12) + 1, Day: from.Day}
	for !to.Exists() {
		to.Day--
	}
	return number.Add(instant, number.Subtract(Midnight(to), Midnight(from))), true
}

// nanosecondPlaces is the scale of a number of seconds that counts nanoseconds.
const nanosecondPlaces = 9

// FromTime returns an instant of package time as seconds.
func FromTime(t time.Time) number.Number {
	if t.Nanosecond() == 0 {
		return number.Int(t.Unix())
	}
	return number.Add(number.Int(t.Unix()), number.Decimal(int64(t.Nanosecond()), nanosecondPlaces))
}

// ToTime returns an instant in UTC, cut to the nanosecond.
func ToTime(instant number.Number) time.Time {
	if seconds, ok := instant.Int(); ok {
		return time.Unix(seconds, 0).UTC()
	}
	seconds := WholeSeconds(instant)
	fraction, _ := ToDuration(number.Subtract(instant, number.Int(seconds)))
	return time.Unix(seconds, int64(fraction)).UTC()
}

// ToDuration cuts seconds to the nanosecond. It reports false beyond about 292 years.
func ToDuration(seconds number.Number) (time.Duration, bool) {
	nanoseconds, ok := number.Truncate(number.Multiply(seconds, number.Int(int64(time.Second)))).Int()
	return time.Duration(nanoseconds), ok
}
