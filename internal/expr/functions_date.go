package expr

import (
	"errors"
	"time"

	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// dateFunctions are those of dates and times. All work in UTC, and a date is its midnight.
func dateFunctions() map[string]function {
	return map[string]function{
		"now":          {0, 0, now},
		"today":        {0, 0, today},
		"date":         {1, 2, date},
		"timestamp":    {1, 2, timestamp},
		"time":         {1, 2, clock},
		"duration":     {1, 1, duration},
		"formatDate":   {2, 2, formatDate},
		"year":         {1, 1, datePart(func(d textform.Date) int { return d.Year })},
		"quarter":      {1, 1, datePart(func(d textform.Date) int { return (d.Month + 2) / 3 })},
		"month":        {1, 1, datePart(func(d textform.Date) int { return d.Month })},
		"day":          {1, 1, datePart(func(d textform.Date) int { return d.Day })},
		"hour":         {1, 1, timePart(temporal.Hour, temporal.Day)},
		"minute":       {1, 1, timePart(temporal.Minute, temporal.Hour)},
		"second":       {1, 1, timePart(1, temporal.Minute)},
		"daysBetween":  {2, 2, daysBetween},
		"truncateDate": {2, 2, truncateDate},
	}
}

// now is asked again for each chunk, since a stream may never end.
func now(c call) *term {
	return c.varying(c.at, datetimeKind, func(_ *machine, rows selection, out *vector) {
		fill(rows, out, temporal.FromTime(time.Now()))
	})
}

func today(c call) *term { return c.result(dateKind, total1(now(c), midnight)) }

func midnight(instant number.Number) number.Number {
	return number.Int(temporal.Days(instant) * temporal.Day)
}

// convertedInstant is instant(0) for a function that reads even a string as a date.
func (c call) convertedInstant() *term {
	if t := c.args[0]; t.kind == stringKind {
		return c.parsed(t, datetimeKind)
	}
	return c.instant(0)
}

func date(c call) *term {
	if len(c.args) == 2 {
		// The day is the one that was written, whatever the zone.
		return c.readByPattern(dateKind, func(m textform.Moment) number.Number { return temporal.Midnight(m.Date) })
	}
	return c.result(dateKind, total1(c.convertedInstant(), midnight))
}

// timestamp reads a text, or takes an integer for seconds since 1970.
func timestamp(c call) *term {
	switch t := c.args[0]; {
	case len(c.args) == 2:
		return c.readByPattern(datetimeKind, temporal.FromMoment)
	case t.kind.isNumber():
		return c.result(datetimeKind, apply1(t, func(m *machine, seconds number.Number) (number.Number, error) {
			exact, _ := temporal.ToNanoseconds(seconds)
			return shiftInstant(m, number.Int(0), exact)
		}))
	}
	return c.result(datetimeKind, total1(c.convertedInstant(), func(n number.Number) number.Number { return n }))
}

// timeOrInstant returns the first argument for a function that needs only a time of day.
func (c call) timeOrInstant() *term {
	switch t := c.args[0]; {
	case t.meaning() == timeKind:
		return c.typed(t)
	case t.meaning() == durationKind:
		return c.invalid(c.at, `%s takes a time, not a duration; d / duration("1h") gives its hours`, c.name)
	case t.meaning().isText():
		t.use()
		return parsedWith(c.compiler, t, timeKind, t.timeOfDay)
	case t.kind == anyKind:
		return c.result(timeKind, apply1(t, func(m *machine, d datum) (number.Number, error) {
			if d.kind == timeKind {
				return d.number, nil
			}
			if seconds, ok := parseTimeOrInstant(bytesOf(d.text)); ok {
				return seconds, nil
			}
			d, err := reader{}.convert(m, d, datetimeKind)
			return d.number, err
		}))
	}
	return c.argument(0, datetimeKind, "a time or a datetime", "")
}

// clock compiles time().
func clock(c call) *term {
	if len(c.args) == 2 {
		return c.readByPattern(
			timeKind,
			func(m textform.Moment) number.Number { return timeOfDay(temporal.FromMoment(m)) },
		)
	}
	return c.result(timeKind, total1(c.timeOrInstant(), timeOfDay))
}

func duration(c call) *term {
	if t := c.args[0]; t.kind.isText() {
		return c.parsed(t, durationKind)
	}
	return c.argument(0, durationKind, `a text such as "90m"`, "")
}

func datePart(part func(textform.Date) int) func(call) *term {
	return func(c call) *term {
		return c.result(integerKind, calendar1(c.instant(0), func(instant number.Number) number.Number {
			return number.Int(int64(part(temporal.DateOf(instant))))
		}))
	}
}

// timePart compiles a function that counts the whole units since the start of a longer period.
func timePart(unit, period int64) func(call) *term {
	return func(c call) *term {
		return c.result(integerKind, total1(c.timeOrInstant(), func(seconds number.Number) number.Number {
			return number.Int(temporal.SecondOfDay(seconds) % period / unit)
		}))
	}
}

// daysBetween counts the calendar days from its first argument to its second.
func daysBetween(c call) *term {
	return c.result(integerKind, total2(c.instant(0), c.instant(1), func(from, to number.Number) number.Number {
		return number.Int(temporal.Days(to) - temporal.Days(from))
	}))
}

// A period is a unit of truncateDate.
type period struct {
	kind  kind
	start func(instant number.Number) number.Number
}

var periods = map[string]period{
	"year":    {dateKind, startOfMonths(12)},
	"quarter": {dateKind, startOfMonths(3)},
	"month":   {dateKind, startOfMonths(1)},
	"week":    {dateKind, startOfWeek},
	"day":     {dateKind, midnight},
	"hour":    {datetimeKind, startOfSeconds(temporal.Hour)},
	"minute":  {datetimeKind, startOfSeconds(temporal.Minute)},
	"second":  {datetimeKind, startOfSeconds(1)},
}

var errNoPeriod = errors.New(`truncateDate takes a date and then "year", "quarter", "month", "week", "day", ` +
	`"hour", "minute" or "second", written out`)

func truncateDate(c call) *term {
	unit, _ := c.args[1].constantText()
	p, ok := periods[unit]
	if !ok {
		return c.invalid(c.args[1].at, "%v", errNoPeriod)
	}
	return c.result(p.kind, calendar1(c.instant(0), p.start))
}

func startOfMonths(months int) func(number.Number) number.Number {
	return func(instant number.Number) number.Number {
		d := temporal.DateOf(instant)
		return temporal.Midnight(textform.Date{Year: d.Year, Month: d.Month - (d.Month-1)%months, Day: 1})
	}
}

func startOfWeek(instant number.Number) number.Number {
	// The year 1 began on a Monday, so many days before 1970.
	const firstMonday = -719162
	days := temporal.Days(instant)
	return number.Int((days - (days-firstMonday+7)%7) * temporal.Day)
}

func startOfSeconds(length int64) func(number.Number) number.Number {
	return func(instant number.Number) number.Number {
		return number.Int(temporal.WholeSeconds(instant) - temporal.SecondOfDay(instant)%length)
	}
}
