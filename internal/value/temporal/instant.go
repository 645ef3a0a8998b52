package temporal

import (
	"bytes"
	"time"

	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// ParseInstant reads YYYY-MM-DD, which a T or a space and a time of day may follow. Without a zone it
// is in UTC. Like the other parsers here, it allows spaces around the text.
func ParseInstant(text []byte) (number.Number, bool) {
	const dateBytes = len(time.DateOnly)
	if len(text) != dateBytes {
		text = bytes.TrimSpace(text)
	}
	if len(text) < dateBytes || text[4] != '-' || text[7] != '-' {
		return number.Number{}, false
	}
	century := twoDigits(text)
	year := twoDigits(text[2:])
	date := textform.Date{Year: 100*century + year, Month: twoDigits(text[5:]), Day: twoDigits(text[8:])}
	if century|year < 0 || !date.Exists() {
		return number.Number{}, false
	}
	midnight := Midnight(date)
	if len(text) == dateBytes {
		return midnight, true
	}
	clock, ok := parseClock(text[dateBytes+1:])
	return number.Add(midnight, clock), ok && (text[dateBytes] == 'T' || text[dateBytes] == ' ')
}

// twoDigits reads the first two bytes of text, or returns -1.
func twoDigits(text []byte) int {
	if len(text) < 2 || text[0]-'0' > 9 || text[1]-'0' > 9 {
		return -1
	}
	return int(text[0]-'0')*10 + int(text[1]-'0')
}

// ParseClock reads a time of day such as 9:00, 09:00:05.25 or 09:00+01:00.
// The end of the day is 24:00.
func ParseClock(text []byte) (number.Number, bool) {
	text = bytes.TrimSpace(text)
	if string(text) == "24:00" || string(text) == "24:00:00" {
		return number.Int(Day), true
	}
	return parseClock(text)
}

func parseClock(text []byte) (number.Number, bool) {
	hour := twoDigits(text)
	colon := 2
	if hour < 0 && len(text) > 0 && text[0]-'0' <= 9 {
		hour = int(text[0] - '0')
		colon = 1
	}
	if hour < 0 || hour >= 24 {
		return number.Number{}, false
	}
	minute, rest := cutSixtieths(text[colon:])
	if minute < 0 {
		return number.Number{}, false
	}
	second, rest := cutSixtieths(rest)
	clock := number.Int(int64(hour*Hour + minute*Minute + max(second, 0)))
	if len(rest) == 0 {
		return clock, true
	}
	if second >= 0 && (rest[0] == '.' || rest[0] == ',') {
		digits := countDigits(rest[1:])
		if digits == 0 {
			return number.Number{}, false
		}
		clock = number.Add(clock, fractionOf(rest[1:][:digits]))
		rest = rest[1+digits:]
	}
	zone, ok := parseZone(rest)
	return number.Subtract(clock, number.Int(int64(zone))), ok
}

// cutSixtieths reads a colon and two digits below 60. If text does not start so, it returns -1 and text.
func cutSixtieths(text []byte) (int, []byte) {
	if len(text) == 0 || text[0] != ':' {
		return -1, text
	}
	value := twoDigits(text[1:])
	if value < 0 || value >= 60 {
		return -1, text
	}
	return value, text[3:]
}

func countDigits(text []byte) int {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}

// fractionOf reads the digits after a point. It keeps 18 of them, so that any instant is exact.
func fractionOf(digits []byte) number.Number {
	const keptDigits = 18
	digits = digits[:min(len(digits), keptDigits)]
	var coefficient int64
	for _, c := range digits {
		coefficient = coefficient*10 + int64(c-'0')
	}
	return number.Decimal(coefficient, uint8(len(digits)))
}

// parseZone reads nothing, Z, or an offset such as +01:00, +0100 or +01, as seconds east of UTC.
func parseZone(text []byte) (int, bool) {
	if len(text) == 0 || string(text) == "Z" {
		return 0, true
	}
	hours := twoDigits(text[1:])
	if hours < 0 || hours > 24 || text[0] != '+' && text[0] != '-' {
		return 0, false
	}
	minutes := 0
	if rest := text[3:]; len(rest) > 0 {
		rest = bytes.TrimPrefix(rest, []byte(":"))
		minutes = twoDigits(rest)
		if len(rest) != 2 || minutes < 0 || minutes >= 60 {
			return 0, false
		}
	}
	if text[0] == '-' {
		return -(hours*Hour + minutes*Minute), true
	}
	return hours*Hour + minutes*Minute, true
}

// FromMoment returns the instant that a pattern has read.
func FromMoment(m textform.Moment) number.Number {
	clock := number.Int(int64(m.Hour*Hour + (m.Minute-m.Zone)*Minute + m.Second))
	return number.Add(number.Add(Midnight(m.Date), clock), fractionOf(m.Fraction))
}

// AppendDate appends an instant's day as YYYY-MM-DD.
func AppendDate(dst []byte, instant number.Number) []byte { return DateOf(instant).Append(dst) }

// AppendDatetime appends an instant in UTC, such as 2024-01-31T13:05:00.25Z.
func AppendDatetime(dst []byte, instant number.Number) []byte {
	dst = append(AppendDate(dst, instant), 'T')
	return append(AppendClock(dst, instant), 'Z')
}

// AppendClock appends the time of day in UTC as hh:mm:ss, with any fraction and without a zone.
func AppendClock(dst []byte, n number.Number) []byte {
	second := int(SecondOfDay(n))
	clock := textform.Moment{Hour: second / Hour, Minute: second % Hour / Minute, Second: second % Minute}
	dst = clock.AppendClock(dst)
	if n.IsInteger() {
		return dst
	}
	var buffer [number.MaxDigits]byte
	fraction := number.Subtract(n, number.Floor(n)).AppendPlain(buffer[:0])
	return append(dst, fraction[len("0"):]...)
}
