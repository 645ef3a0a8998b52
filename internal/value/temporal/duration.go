package temporal

import (
	"bytes"
	"strconv"

	"github.com/rowstream/rowstream/internal/value/number"
)

// A Duration is a length of time as it was written.
type Duration struct {
	// Seconds is its whole length, in which years and months have their average lengths.
	Seconds number.Number
	// Months counts the whole months in it, which move a date through the calendar.
	Months int64
}

// units holds the seconds in each unit of a duration such as 1h30m.
var units = map[string]number.Number{
	"w":  number.Int(Week),
	"d":  number.Int(Day),
	"h":  number.Int(Hour),
	"m":  number.Int(Minute),
	"s":  number.Int(1),
	"ms": number.Decimal(1, 3),
	"us": number.Decimal(1, 6),
	"µs": number.Decimal(1, 6),
	"μs": number.Decimal(1, 6),
	"ns": number.Decimal(1, 9),
}

// ParseDuration reads a duration in ISO 8601, such as P1DT2H, as counts of units, such as 1d2h, or as 26:00:00.
func ParseDuration(text []byte) (Duration, bool) {
	text = bytes.TrimSpace(text)
	negative := bytes.HasPrefix(text, []byte("-"))
	if negative || bytes.HasPrefix(text, []byte("+")) {
		text = text[1:]
	}
	var d Duration
	var ok bool
	switch iso, isISO := bytes.CutPrefix(text, []byte("P")); {
	case isISO:
		ok = d.addISO(iso)
	case bytes.Contains(text, []byte(":")):
		ok = d.addClock(text)
	default:
		ok = d.addUnits(text)
	}
	if negative {
		d = d.Negate()
	}
	return d, ok
}

// Negate returns the duration that goes as far the other way.
func (d Duration) Negate() Duration { return Duration{Seconds: d.Seconds.Negate(), Months: -d.Months} }

// AddTo moves an instant by the duration. It reports false if that leaves the years 1 to 9999.
func (d Duration) AddTo(instant number.Number) (number.Number, bool) {
	instant, ok := AddMonths(instant, d.Months)
	instant = number.Add(instant, d.besidesMonths())
	return instant, ok && InRange(instant)
}

// besidesMonths returns the seconds that are not in whole months.
func (d Duration) besidesMonths() number.Number {
	return number.Subtract(d.Seconds, number.Multiply(number.Int(d.Months), number.Int(Month)))
}

// Times multiplies the duration, to the nanosecond. It reports false if the result is too long.
func (d Duration) Times(factor number.Number) (Duration, bool) {
	seconds, secondsFit := ToNanoseconds(number.Multiply(d.Seconds, factor))
	months, monthsFit := number.Truncate(number.Multiply(number.Int(d.Months), factor)).Int()
	return Duration{Seconds: seconds, Months: months}, secondsFit && monthsFit
}

// AppendISO appends the duration with its months, such as P3MT12H.
func (d Duration) AppendISO(dst []byte) []byte {
	if d.besidesMonths().Sign() < 0 {
		dst = append(dst, '-')
		d = d.Negate()
	}
	dst = strconv.AppendInt(append(dst, 'P'), d.Months, 10)
	return appendISOClock(append(dst, 'M'), d.besidesMonths())
}

func (d *Duration) addUnits(text []byte) bool {
	if len(text) == 0 || string(text) == "0" {
		return len(text) > 0
	}
	for len(text) > 0 {
		count, rest, ok := cutCount(text)
		end := bytes.IndexAny(rest, ".0123456789")
		if end < 0 {
			end = len(rest)
		}
		unit, isUnit := units[string(rest[:end])]
		if !ok || !isUnit {
			return false
		}
		d.Seconds = number.Add(d.Seconds, number.Multiply(count, unit))
		text = rest[end:]
	}
	return true
}

// addClock reads any number of hours, with minutes and seconds. Two parts would not say which units they are.
func (d *Duration) addClock(text []byte) bool {
	digits := countDigits(text)
	hours, ok := number.Parse(text[:digits])
	minutes, rest := cutSixtieths(text[digits:])
	second, _ := cutSixtieths(rest)
	if !ok || minutes < 0 || second < 0 || countDigits(rest[1:]) != 2 {
		return false
	}
	seconds, rest, _ := cutCount(rest[1:])
	seconds = number.Add(seconds, number.Int(int64(minutes)*Minute))
	d.Seconds = number.Add(seconds, number.Multiply(hours, number.Int(Hour)))
	return len(rest) == 0 && d.Seconds.IsExact()
}

// addISO reads what follows the P.
func (d *Duration) addISO(text []byte) bool {
	days, clock, hasClock := bytes.Cut(text, []byte("T"))
	if len(text) == 0 || hasClock && len(clock) == 0 {
		return false
	}
	return d.addDesignated(days, "YMWD", Year, Month, Week, Day) && d.addDesignated(clock, "HMS", Hour, Minute, 1)
}

// addDesignated reads counts that each have one of some letters, in their order. Each letter has a length.
func (d *Duration) addDesignated(text []byte, letters string, lengths ...int64) bool {
	for i := 0; i < len(letters) && len(text) > 0; i++ {
		// PostgreSQL gives each count its own sign, as in P-1DT2H.
		unsigned, isNegative := bytes.CutPrefix(text, []byte("-"))
		count, rest, ok := cutCount(unsigned)
		if !ok || len(rest) == 0 || rest[0] != letters[i] {
			continue
		}
		if isNegative {
			count = count.Negate()
		}
		seconds := number.Multiply(count, number.Int(lengths[i]))
		d.Seconds = number.Add(d.Seconds, seconds)
		if lengths[i] >= Month {
			// More months than these leave the calendar anyway.
			const manyMonths = 1 << 32
			months := number.Multiply(count, number.Int(lengths[i]/Month))
			d.Months += int64(max(-manyMonths, min(months.Float(), manyMonths)))
		}
		text = rest[1:]
	}
	return len(text) == 0
}

// cutCount reads the number at the start of text, with up to 18 digits on each side of its point.
func cutCount(text []byte) (count number.Number, rest []byte, ok bool) {
	const maxDigits = 18
	digits := countDigits(text)
	count, ok = number.Parse(text[:digits])
	rest = text[digits:]
	if len(rest) > 0 && rest[0] == '.' {
		places := countDigits(rest[1:])
		count = number.Add(count, fractionOf(rest[1:][:places]))
		rest = rest[1+places:]
		ok = ok || places > 0
	}
	return count, rest, ok && digits <= maxDigits
}

// AppendDuration appends seconds as hours, minutes and seconds, such as 26h0m1.5s, or below a second as 250ms.
func AppendDuration(dst []byte, seconds number.Number) []byte {
	if d, ok := ToDuration(seconds); ok {
		return append(dst, d.String()...)
	}
	if seconds.Sign() < 0 {
		dst = append(dst, '-')
	}
	hours, minutes, rest := splitClock(seconds.Abs())
	dst = append(hours.AppendPlain(dst), 'h')
	dst = append(strconv.AppendInt(dst, minutes, 10), 'm')
	return append(rest.AppendPlain(dst), 's')
}

// AppendISODuration appends seconds in the stored form of a duration column, such as PT26H1.5S.
func AppendISODuration(dst []byte, seconds number.Number) []byte {
	if seconds.Sign() < 0 {
		dst = append(dst, '-')
	}
	return appendISOClock(append(dst, 'P'), seconds.Abs())
}

// appendISOClock appends the part of an ISO duration from its T on.
func appendISOClock(dst []byte, seconds number.Number) []byte {
	dst = append(dst, 'T')
	hours, minutes, rest := splitClock(seconds)
	if hours.Sign() != 0 {
		dst = append(hours.AppendPlain(dst), 'H')
	}
	if minutes != 0 {
		dst = append(strconv.AppendInt(dst, minutes, 10), 'M')
	}
	if rest.Sign() != 0 || seconds.Sign() == 0 {
		dst = append(rest.AppendPlain(dst), 'S')
	}
	return dst
}

// splitClock takes apart a number of seconds that is not negative.
func splitClock(total number.Number) (hours number.Number, minutes int64, seconds number.Number) {
	inHour, _ := number.Remainder(total, number.Int(Hour))
	hours, _ = number.Divide(number.Truncate(number.Subtract(total, inHour)), number.Int(Hour))
	minutes = WholeSeconds(inHour) / Minute
	return hours, minutes, number.Subtract(inHour, number.Int(minutes*Minute))
}

// Divide divides a number of seconds, to the nanosecond.
func Divide(seconds, divisor number.Number) (number.Number, error) {
	return number.DivideRounded(seconds, divisor, nanosecondPlaces)
}

// ToNanoseconds rounds a computed number of seconds, such as a mean, to the nanosecond. The result is
// exact. It reports false for one that is too large for that.
func ToNanoseconds(seconds number.Number) (number.Number, bool) {
	return number.Round(seconds, nanosecondPlaces).Exact()
}
