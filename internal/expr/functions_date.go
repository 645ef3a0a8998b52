package expr

import (
	"strings"
	"time"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/textform"
)

const oneDay = 24 * time.Hour

// dateFunctions declares our own functions of dates and times. All work in UTC, and a date is its midnight.
func dateFunctions() []cel.EnvOption {
	timestamp := cel.TimestampType
	str := cel.StringType
	return []cel.EnvOption{
		define("now", timestamp, func(...ref.Val) ref.Val { return types.Timestamp{Time: time.Now().UTC()} }),
		define("today", timestamp, func(...ref.Val) ref.Val { return midnight(time.Now().UTC()) }),
		define("@day", timestamp, func(args ...ref.Val) ref.Val { return midnight(timeOf(args[0])) }, timestamp),
		define("date", timestamp, layoutParser(textform.Moment.Midnight), str, str),
		define("timestamp", timestamp, layoutParser(textform.Moment.Time), str, str),
		define("formatDate", str, formatDate, timestamp, str),
		define("year", cel.IntType, datePart(time.Time.Year), timestamp),
		define("month", cel.IntType, datePart(time.Time.Month), timestamp),
		define("day", cel.IntType, datePart(time.Time.Day), timestamp),
		define("daysBetween", cel.IntType, daysBetween, timestamp, timestamp),
	}
}

func timeOf(v ref.Val) time.Time {
	t, _ := v.(types.Timestamp)
	return t.UTC()
}

// midnight returns the start of t's day in UTC.
func midnight(t time.Time) types.Timestamp { return types.Timestamp{Time: t.Truncate(oneDay)} }

// datePart makes the body of a function that gives one part of a date.
func datePart[Part ~int](part func(time.Time) Part) functionBody {
	return func(args ...ref.Val) ref.Val { return types.Int(part(timeOf(args[0]))) }
}

// daysBetween counts the calendar days from its first argument to its second.
func daysBetween(args ...ref.Val) ref.Val {
	from := midnight(timeOf(args[0])).Unix()
	to := midnight(timeOf(args[1])).Unix()
	return types.Int((to - from) / int64(oneDay/time.Second))
}

// formatDate takes a time and a strptime pattern.
func formatDate(args ...ref.Val) ref.Val {
	layout, err := textform.NewLayout(stringOf(args[1]))
	if err != nil {
		return types.WrapErr(err)
	}
	if !strings.Contains(string(layout), "%") {
		return types.NewErr("%s is not a pattern such as %%Y-%%m-%%d", record.Quote(string(layout)))
	}
	return types.String(layout.Append(nil, timeOf(args[0])))
}

// layoutParser makes the body of a function that takes a text and a strptime pattern.
// It gives the instant of the moment that it reads.
func layoutParser(instant func(textform.Moment) time.Time) functionBody {
	return func(args ...ref.Val) ref.Val {
		layout, err := textform.NewLayout(stringOf(args[1]))
		if err != nil {
			return types.WrapErr(err)
		}
		moment, ok := layout.Parse([]byte(strings.TrimSpace(stringOf(args[0]))))
		return readOr(args[0], types.Timestamp{Time: instant(moment)}, ok, formatError(stringOf(args[1])))
	}
}

// A formatError names the format that a date is not in.
type formatError string

func (e formatError) Error() string { return "is not a date of the form " + record.Quote(string(e)) }
