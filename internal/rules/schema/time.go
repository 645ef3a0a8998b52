package schema

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
	"github.com/rowstream/rowstream/internal/value/temporal"
	"github.com/rowstream/rowstream/internal/value/textform"
)

var (
	timeKind     = clockKind(record.Time, usualTimes, usualTimes)
	datetimeKind = clockKind(record.Datetime, datetimesOf(usualDates), suggestedDatetimes)
	yearKind     = kind{column: record.Year, newCodec: newYearCodec, canonical: yearCodec(1), compare: compareIntegers}

	yearMonthCodec = &funcCodec{"a year and month of the form YYYY-MM", readYearMonth}
	yearMonthKind  = plainKind(record.YearMonth, yearMonthCodec, bytes.Compare)

	durationCodec = &funcCodec{"an ISO 8601 duration such as P1DT2H", readDuration}
	durationKind  = plainKind(record.Duration, durationCodec, compareAs(record.Duration))
)

func readYearMonth(scratch, text []byte) ([]byte, bool) {
	_, ok := textform.Layout("%Y-%m").Parse(text)
	return scratch, ok && len(text) == len("2006-01")
}

func readDuration(scratch, text []byte) ([]byte, bool) {
	_, ok := textform.DurationSeconds(text)
	return scratch, ok
}

// computedDurationCodec also reads a duration as an expression prints it, such as 1h30m0s.
var computedDurationCodec = &funcCodec{"a duration", func(scratch, text []byte) ([]byte, bool) {
	if _, isISO := textform.DurationSeconds(text); isISO {
		return scratch, true
	}
	d, ok := temporal.ParseDuration(text)
	return temporal.AppendISODuration(scratch, d.Seconds), ok
}}

// yearDigits is the length of a year in a source. The canonical form has no leading zeros, so it may be shorter.
const yearDigits = 4

func newYearCodec(format string, _ object) (codec, error) {
	return yearCodec(yearDigits), refuseFormat(format)
}

func yearCodec(leastDigits int) codec {
	return &funcCodec{"a year of four digits", func(scratch, text []byte) ([]byte, bool) {
		ok := len(text) >= leastDigits && len(text) <= yearDigits && countDigits(text) == len(text)
		if ok {
			leadingZeros := min(countZeros(text), len(text)-1)
			scratch = append(scratch, text[leadingZeros:]...)
		}
		return scratch, ok
	}}
}

// compareAs returns the order of a type's canonical values, which is that of their sort keys.
func compareAs(t record.Type) func(a, b []byte) int {
	return func(a, b []byte) int {
		var x, y [32]byte
		return bytes.Compare(order.AppendValue(x[:0], a, t), order.AppendValue(y[:0], b, t))
	}
}

// usualTimes are the layouts of the format "any".
var usualTimes = []textform.Layout{
	"%H:%M:%S", "%H:%M:%S.%f", "%H:%M:%S%z", "%H:%M:%S %z", "%H:%M:%S %Z", "%H:%M", "%H:%M%z",
	"%I:%M:%S %p", "%I:%M %p", "%I:%M%p", "%I %p", "%I%p",
}

// suggestedDatetimes adds to the usual layouts those that guess a century.
var suggestedDatetimes = datetimesOf(slices.Concat(usualDates, shortDates))

// datetimesOf returns each date layout with each usual time and alone, and ISO 8601 without seconds.
func datetimesOf(dates []textform.Layout) (layouts []textform.Layout) {
	for _, date := range dates {
		for _, clock := range usualTimes {
			layouts = append(layouts, date+" "+clock)
		}
		layouts = append(layouts, date)
	}
	return append(layouts, "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M%z")
}

// A clockCodec reads times or datetimes.
type clockCodec struct {
	withDate bool
	// iso says that the default form, ISO 8601, is accepted.
	iso bool
	// layouts are the other forms that are accepted. A text that two read differently is refused.
	layouts []textform.Layout
	// form describes what is accepted, for an explanation.
	form string
	// suggested are the layouts that an explanation may propose.
	suggested []textform.Layout
}

// clockKind returns the kind of times or of datetimes. The usual layouts are those of the format "any".
func clockKind(column record.Type, usual, suggested []textform.Layout) kind {
	iso := clockCodec{
		withDate:  column == record.Datetime,
		iso:       true,
		form:      "of the form hh:mm:ss",
		suggested: suggested,
	}
	// A pattern must have one of these directives: an hour or a minute, or for a datetime a year.
	directives := "HIM"
	if iso.withDate {
		iso.form = "of the form YYYY-MM-DDThh:mm:ss"
		directives = "Yy"
	}
	newCodec := func(format string, _ object) (codec, error) {
		c := iso
		switch format {
		case defaultFormat:
		case anyFormat:
			c.layouts = usual
			c.form = "that can be read without guessing"
		default:
			layout, err := textform.NewLayout(format)
			if err != nil {
				return nil, err
			}
			if !layout.Has(directives) {
				return nil, fmt.Errorf(`the format %s is not "default", "any" or a pattern for a %s`,
					record.Quote(format), column)
			}
			c.iso = false
			c.layouts = []textform.Layout{layout}
			c.form = "of the form " + record.Quote(format)
		}
		return &c, nil
	}
	return kind{column: column, newCodec: newCodec, canonical: &iso, compare: compareAs(column)}
}

func (c *clockCodec) read(scratch, text []byte) ([]byte, bool) {
	if m, ok := textform.ParseISO(text, c.withDate); ok && c.iso {
		return c.append(scratch, m), true
	}
	for _, layout := range c.layouts {
		m, ok := layout.Parse(text)
		if !ok {
			continue
		}
		// scratch keeps the first reading. A later one is written after it, compared and dropped.
		first := len(scratch)
		scratch = c.append(scratch, m)
		if first == 0 {
			continue
		}
		if !bytes.Equal(scratch[:first], scratch[first:]) {
			return scratch, false
		}
		scratch = scratch[:first]
	}
	return scratch, len(scratch) > 0
}

func (c *clockCodec) append(dst []byte, m textform.Moment) []byte {
	if c.withDate {
		dst = append(m.Append(dst), 'T')
	}
	return m.AppendClock(dst)
}

func (c *clockCodec) explain(text []byte) string {
	for _, layout := range c.layouts {
		if complaint := layout.ZoneComplaint(text); complaint != "" {
			return complaint
		}
	}
	if c.withDate && serialDate.Match(text) {
		return "is not a datetime " + c.form + dateAdvice(text)
	}
	const maxSuggestions = 3
	var settings []string
	for _, layout := range c.suggested {
		if _, ok := layout.Parse(text); ok && len(settings) < maxSuggestions {
			settings = append(settings, fmt.Sprintf(`"format": %q`, layout))
		}
	}
	if c.withDate {
		return "is not a datetime " + c.form + accepting(settings...)
	}
	return "is not a time " + c.form + accepting(settings...)
}
