package textform

import (
	"strings"
	"testing"
	"time"
)

// refused stands in a table for a text that must not parse.
const refused = "refused"

// storedForm spells the result of a parser as an ISO datetime, or as refused.
func storedForm(m Moment, ok bool) string {
	if !ok {
		return refused
	}
	return string(m.Append(nil)) + "T" + string(m.AppendClock(nil))
}

type parseCase struct{ name, format, text, want string }

func checkParse(t *testing.T, cases []parseCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			layout, err := NewLayout(c.format)
			if err != nil {
				t.Fatal(err)
			}
			if got := storedForm(layout.Parse([]byte(c.text))); got != c.want {
				t.Errorf("%q as %q is %s, want %s", c.text, c.format, got, c.want)
			}
		})
	}
}

// The answers are those of datetime.strptime in Python 3.11.
func TestParseAgreesWithPython(t *testing.T) {
	checkParse(t, []parseCase{
		{"day first", "%d/%m/%Y", "31/01/2024", "2024-01-31T00:00:00"},
		{"no leading zeros", "%d/%m/%Y", "1/2/2024", "2024-02-01T00:00:00"},
		{"no separators", "%Y%m%d", "20240229", "2024-02-29T00:00:00"},
		{"the latest short year", "%y", "68", "2068-01-01T00:00:00"},
		{"the earliest short year", "%y", "69", "1969-01-01T00:00:00"},
		{"a month in upper case", "%d %b %Y", "1 FEB 2024", "2024-02-01T00:00:00"},
		{"names in full", "%A, %B %d, %Y", "Thursday, February 29, 2024", "2024-02-29T00:00:00"},
		{"a day of a leap year", "%Y %j", "2024 60", "2024-02-29T00:00:00"},
		{"a day of the year before its year", "%j %Y", "60 2023", "2023-03-01T00:00:00"},
		{"the last day of a leap year", "%Y %j", "2024 366", "2024-12-31T00:00:00"},
		{"a day of the year with its month", "%Y %j %m", "2024 045 02", "2024-02-14T00:00:00"},
		{"a day of the year with its day", "%Y %j %d", "2024 045 14", "2024-02-14T00:00:00"},
		{"after midnight", "%Y %I:%M %p", "2024 12:30 AM", "2024-01-01T00:30:00"},
		{"after noon", "%Y %I:%M %p", "2024 12:30 pm", "2024-01-01T12:30:00"},
		{"PM before its hour", "%Y %p %I", "2024 PM 1", "2024-01-01T13:00:00"},
		{"PM on a 24-hour clock", "%Y %H:%M %p", "2024 13:00 PM", "2024-01-01T13:00:00"},
		{"a fraction", "%Y %S.%f", "2024 05.250", "2024-01-01T00:00:05.250"},
		{"a fraction before a number", "%f%Y", "2500002024", "2024-01-01T00:00:00.250000"},
		{"a zone in the west", "%Y %z", "2024 -0330", "2024-01-01T00:00:00-03:30"},
		{"a zone with a colon", "%Y %z", "2024 +05:45", "2024-01-01T00:00:00+05:45"},
		{"UTC", "%Y %z", "2024 Z", "2024-01-01T00:00:00Z"},
		{"a run of spaces", "%Y %m", "2024   3", "2024-03-01T00:00:00"},
		{"a percent sign", "%Y%%", "2024%", "2024-01-01T00:00:00"},
		{"literals beyond ASCII", "%Y年%m月%d日", "2024年1月31日", "2024-01-31T00:00:00"},
		{"a century with a leap day", "%Y-%m-%d", "2000-02-29", "2000-02-29T00:00:00"},
		{"a century without one", "%Y-%m-%d", "1900-02-29", refused},
		{"a leap day without a year", "%m-%d", "02-29", refused},
		{"the year 0", "%Y-%m-%d", "0000-01-01", refused},
		{"a short year for a long one", "%Y", "24", refused},
		{"a zone of a whole day", "%Y %z", "2024 +2400", refused},
	})
}

// Python guesses at these, or refuses them although they have only one meaning.
func TestParseDepartsFromPython(t *testing.T) {
	checkParse(t, []parseCase{
		{"touching numbers need their zeros", "%Y%m%d", "2024111", refused},
		{"a day past the end of the year", "%Y %j", "2023 366", refused},
		{"a day of the year in another month", "%Y %j %m", "2024 045 03", refused},
		{"a day of the year on another day", "%Y %d %j", "2024 15 045", refused},
		{"AM in the afternoon", "%Y %H:%M %p", "2024 13:00 AM", refused},
		{"a missing year is 1", "%H:%M", "6:30", "0001-01-01T06:30:00"},
		{"an ordinal day", "%b %d, %Y", "Mar 3rd, 2024", "2024-03-03T00:00:00"},
		{"a full name for a short one", "%b %Y", "March 2024", "2024-03-01T00:00:00"},
		{"a zone of hours alone", "%Y %z", "2024 +01", "2024-01-01T00:00:00+01:00"},
		{"a long fraction", "%Y.%f", "2024.0123456789", "2024-01-01T00:00:00.0123456789"},
		{"a leap second", "%F %T", "2016-12-31 23:59:60", "2016-12-31T23:59:60"},
	})
}

// The answers are those of datetime.strftime in Python 3.11.
func TestAppendAgreesWithPython(t *testing.T) {
	instant := time.Date(2024, time.February, 9, 15, 4, 5, 678901234, time.UTC)
	for name, c := range map[string]struct{ format, want string }{
		"ISO shorthands":         {"%F %T", "2024-02-09 15:04:05"},
		"the American shorthand": {"%D", "02/09/24"},
		"the day of the year":    {"%j", "040"},
		"a 12-hour clock":        {"%I%p", "03PM"},
		"names":                  {"%a %A %b %B %h", "Fri Friday Feb February Feb"},
		"microseconds":           {"%f", "678901"},
		"an escaped shorthand":   {"%%F", "%F"},
		"Go's reference date":    {"Jan 2 2006", "Jan 2 2006"},
	} {
		layout, err := NewLayout(c.format)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := string(layout.Append(nil, instant)); got != c.want {
			t.Errorf("%s: %q gives %q, want %q", name, c.format, got, c.want)
		}
	}
}

func TestNewLayoutNamesAnUnsupportedDirective(t *testing.T) {
	for name, c := range map[string]struct{ format, directive string }{
		"a letter beyond ASCII":     {"%Y%年", `"%年"`},
		"a week number":             {"%Y-%U", `"%U"`},
		"a percent sign at the end": {"%Y%", `"%"`},
	} {
		_, err := NewLayout(c.format)
		if err == nil || !strings.HasSuffix(err.Error(), "directive "+c.directive) {
			t.Errorf("%s: got %v, want an error about %s", name, err, c.directive)
		}
	}
}

func TestHasSeesOnlyDirectives(t *testing.T) {
	for name, c := range map[string]struct {
		layout Layout
		want   bool
	}{
		"one of the letters":            {"%d.%y", true},
		"other directives":              {"%d.%m", false},
		"a literal letter":              {"Y%m", false},
		"a letter after a percent sign": {"%%Y", false},
	} {
		if got := c.layout.Has("Yy"); got != c.want {
			t.Errorf("%s: %q gives %v", name, c.layout, got)
		}
	}
}
