package arrow

import (
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
)

func typed(t record.Type) record.Column { return record.Column{Type: t} }

func TestExactTypes(t *testing.T) {
	for _, c := range []struct {
		name   string
		column record.Column
		// given and want are values with a bar between them. An empty want is the same as given.
		given, wantType, want, wantVerdict string
	}{
		{
			name: "decimals", column: typed(record.Number),
			given: "19.90|-2e-08|<null>", wantType: "decimal(38, 9)", want: "19.9|-2e-08|(null)",
		},
		{
			name: "floats", column: record.Column{Type: record.Number, Computed: record.Floats},
			given: "0.3333333333333333|NaN", wantType: "float64",
		},
		{
			name: "the ends of int64", column: typed(record.Integer),
			given: "-9223372036854775808|9223372036854775807", wantType: "int64",
		},
		{
			name: "an integer beyond int64", column: typed(record.Integer),
			given: "1|9223372036854775808", wantType: "decimal(38, 0)",
		},
		{
			name: "datetimes without zones", column: typed(record.Datetime),
			given: "9999-12-31T23:59:59.999999000", wantType: "timestamp[us]", want: "9999-12-31T23:59:59.999999",
		},
		{
			name: "datetimes with zones", column: typed(record.Datetime),
			given: "2024-01-31T10:00:00+01:00", wantType: "timestamp[us, tz=UTC]", want: "2024-01-31T09:00:00Z",
		},
		{
			name: "datetimes of both kinds", column: typed(record.Datetime),
			given: "2024-01-31T10:00:00|2024-01-31T11:00:00Z", wantType: "timestamp[us, tz=UTC]",
			want: "2024-01-31T10:00:00Z|2024-01-31T11:00:00Z", wantVerdict: "assumed_utc",
		},
		{
			name: "nanoseconds", column: typed(record.Datetime),
			given: "2024-01-31T10:00:00.123456789Z", wantType: "timestamp[ns, tz=UTC]",
		},
		{
			name: "nanoseconds beyond their range", column: typed(record.Datetime),
			given: "2400-01-31T10:00:00.1234567Z", wantType: "timestamp[us, tz=UTC]",
			want: "2400-01-31T10:00:00.123456Z", wantVerdict: "truncated_time",
		},
		{
			name: "computed times", column: record.Column{Computed: record.Times},
			given: "9:00|23:59:59.25", wantType: "time64[us]", want: "09:00:00.000000|23:59:59.250000",
		},
		{
			name: "a time in nanoseconds", column: typed(record.Time),
			given: "09:00:00.000000001", wantType: "time64[ns]",
		},
		{name: "a time with a zone", column: typed(record.Time), given: "09:00:00|09:00:00+01:00", wantType: "utf8"},
		{
			name: "durations", column: typed(record.Duration),
			given: "P0Y0M1DT1M|-PT0.5S", wantType: "duration[us]", want: "86460000000us|-500000us",
		},
		{
			name: "computed durations", column: record.Column{Computed: record.Durations},
			given: "1m0s|1ns", wantType: "duration[ns]", want: "60000000000ns|1ns",
		},
		{name: "part of a month", column: typed(record.Duration), given: "PT1H|P0.5M", wantType: "utf8"},
		{name: "a duration beyond int64", column: typed(record.Duration), given: "P999999999999D", wantType: "utf8"},
		{
			name: "lists of text", column: typed(record.List),
			given: `[]|["a\"b",null,"","1"]`, wantType: "list<item: utf8, nullable>",
		},
		{
			name: "computed lists", column: record.Column{Computed: record.Lists},
			given: "[true,false]|<null>|[null]", wantType: "list<item: bool, nullable>",
			want: "[true,false]|(null)|[null]",
		},
		{
			name: "lists of integers", column: typed(record.Array),
			given: "[1,-2]", wantType: "list<item: int64, nullable>",
		},
		{
			name: "lists of decimals", column: typed(record.Array),
			given: "[1]|[2.5]", wantType: "list<item: decimal(38, 9), nullable>", want: `["1"]|["2.5"]`,
		},
		{
			name: "lists of floats", column: typed(record.Array),
			given: `[0.3333333333333333,"NaN"]`, wantType: "list<item: float64, nullable>",
		},
		{
			name: "a schema's list of dates", column: record.Column{Type: record.List, ItemType: record.Date},
			given: `["1969-12-31"]`, wantType: "list<item: date32, nullable>",
		},
		{
			name: "a schema's list of numbers", column: record.Column{Type: record.List, ItemType: record.Number},
			given: "[1]", wantType: "list<item: decimal(38, 9), nullable>", want: `["1"]`,
		},
		{name: "mixed lists", column: typed(record.Array), given: `[1]|["1"]`, wantType: "utf8"},
		{name: "nested lists", column: typed(record.Array), given: `[[1],{"a":2}]`, wantType: "utf8"},
		{name: "half a surrogate pair", column: typed(record.Array), given: `["\ud800"]`, wantType: "utf8"},
		{name: "untyped text", given: "1.50|09:00:00|", wantType: "utf8"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.want == "" {
				c.want = c.given
			}
			got := exportColumn(t, exactTypes, c.column, strings.Split(c.given, "|")...)
			wantEqual(t, "the verdict", got.verdict(), c.wantVerdict)
			wantEqual(t, "the types", got.Types, []string{c.wantType})
			wantEqual(t, "the values", got.Values, [][]string{strings.Split(c.want, "|")})
		})
	}
}

func TestAValueAfterTheSample(t *testing.T) {
	const local, zoned = "2024-01-31T10:00:00", "2024-01-31T10:00:00Z"
	for _, c := range []struct {
		name               string
		kind               record.Type
		first, later, want string
	}{
		{"a long integer", record.Integer, "1", "9223372036854775808", "refused"},
		{"infinity among decimals", record.Number, "1", "INF", "refused"},
		{"a zone after none", record.Datetime, local, zoned, "refused"},
		{"no zone after zones", record.Datetime, zoned, local, "assumed_utc"},
		{"a zone after nulls", record.Datetime, null, zoned, ""},
		{"a time with a zone", record.Time, "09:00:00", "09:00:00Z", "refused"},
		{"a finer time", record.Time, "09:00:00", "09:00:00.0000001", "truncated_time"},
		{"a month", record.Duration, "PT1H", "P1M", "refused"},
		{"an item of another type", record.Array, "[1]", `["a"]`, "refused"},
	} {
		t.Run(c.name, func(t *testing.T) {
			values := append(slices.Repeat([]string{c.first}, sampleRecords), c.later)
			got := exportColumn(t, exactTypes, typed(c.kind), values...)
			wantEqual(t, "the verdict", got.verdict(), c.want)
			if got.Err != "" && !strings.HasPrefix(got.Err, `line 10002, column "v": `) {
				t.Errorf("the error names another place: %s", got.Err)
			}
		})
	}
}

func TestAValueThatNoChoiceHoldsIsTheOneThatIsNamed(t *testing.T) {
	got := exportColumn(t, exactTypes, typed(record.Datetime), "2024-01-31T10:00:00Z", "infinity")
	if !strings.HasPrefix(got.Err, "line 3,") {
		t.Errorf("got the error %q", got.Err)
	}
}
