package textform

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// Whatever a layout accepts must be a moment that can be stored and read again.
func FuzzLayoutParse(f *testing.F) {
	f.Add("%d/%m/%Y", "31/01/2024")
	f.Add("%FT%T.%f%z", "2016-12-31T23:59:60.5-03:30")
	f.Add("%a, %b %d, %y %I%p", "mon, March 3rd,  68 12am")
	f.Add("%j%Y%m", "366202412")
	f.Add("%%%", "%")
	f.Fuzz(func(t *testing.T, format, text string) {
		layout, err := NewLayout(format)
		if err != nil {
			return
		}
		if again, err := NewLayout(string(layout)); err != nil || again != layout {
			t.Fatalf("the layout %q is not accepted as it is: got %q and %v", layout, again, err)
		}
		m, ok := layout.Parse([]byte(text))
		if !ok {
			return
		}
		stored := storedForm(m, true)
		again, ok := ParseISO([]byte(stored), true)
		if !ok || !again.Time().Equal(m.Time()) {
			t.Fatalf("%q as %q is stored as %s, which reads as %s", text, format, stored, storedForm(again, ok))
		}
		if m.Second == 60 {
			return // Package time has no leap seconds.
		}
		if !m.Zoned {
			stored += "Z"
		}
		if want, err := time.Parse(time.RFC3339, stored); err != nil || !want.Equal(m.Time()) {
			t.Fatalf("%s is %v, but package time gives %v and %v", stored, m.Time(), want, err)
		}
	})
}

// runsOn finds literal text that could be taken for more of the directive before it, as in "%bch" or "%f0".
var runsOn = regexp.MustCompile(`%[ab][a-zA-Z]|%f[0-9]`)

// isAmbiguous reports whether what a layout writes may fairly be read as another moment.
func isAmbiguous(l Layout) bool {
	twoYears := l.Has("Y") && l.Has("y")
	hourWithoutHalfDay := l.Has("I") && !l.Has("p")
	return twoYears || hourWithoutHalfDay || runsOn.MatchString(string(l))
}

// instantFor makes an instant of arbitrary numbers, in a year that the layout can spell.
func instantFor(l Layout, microseconds uint64, zone int16) time.Time {
	const microsecondsInYear = 366 * daySeconds * 1_000_000
	years := int(microseconds / microsecondsInYear)
	year := 1
	switch {
	case l.Has("Y"):
		year += years % 9999
	case l.Has("y"):
		year = 1969 + years%100
	}
	start := time.Date(year, time.January, 1, 0, 0, 0, 0, time.FixedZone("", int(zone)%(24*60)*60))
	length := start.AddDate(1, 0, 0).Sub(start)
	return start.Add(time.Duration(microseconds%microsecondsInYear) * time.Microsecond % length)
}

// A layout must read back each part of a time that it writes.
func FuzzLayoutRoundTrip(f *testing.F) {
	f.Add("%FT%T.%f%z", uint64(64_000_000_123_456_789), int16(-210))
	f.Add("%A %e %B %y, %I:%M %p", uint64(5_140_800_000_000), int16(0))
	f.Add("%Y%j%H%M%S  100%%", uint64(1<<62), int16(345))
	f.Add("%Y %j %m", uint64(5_140_800_000_000), int16(0))
	f.Add("%j %d", uint64(5_140_800_000_000), int16(0))
	f.Add("%f%Y", uint64(250_000), int16(0))
	f.Fuzz(func(t *testing.T, format string, microseconds uint64, zone int16) {
		layout, err := NewLayout(format)
		if err != nil || isAmbiguous(layout) {
			return
		}
		instant := instantFor(layout, microseconds, zone)
		text := layout.Append(nil, instant)
		m, ok := layout.Parse(text)
		if !ok {
			t.Fatalf("%q refuses %q, which it wrote", format, text)
		}
		_, offsetSeconds := instant.Zone()
		for _, part := range []struct {
			directives string
			got, want  int
		}{
			{"Yy", m.Year, instant.Year()},
			{"mbBj", m.Month, int(instant.Month())},
			{"dj", m.Day, instant.Day()},
			{"HI", m.Hour, instant.Hour()},
			{"M", m.Minute, instant.Minute()},
			{"S", m.Second, instant.Second()},
			{"f", m.Time().Nanosecond(), instant.Nanosecond()},
			{"z", m.Zone, offsetSeconds / 60},
		} {
			if layout.Has(part.directives) && part.got != part.want {
				t.Errorf("%q as %q has %d for %s, want %d", text, format, part.got, part.directives, part.want)
			}
		}
	})
}

// An equivalent is a directive, with the part of a time that it gives and its spelling in package time.
type equivalent struct{ part, ours, theirs string }

var equivalents = []equivalent{
	{"year", "%Y", "2006"},
	{"year", "%y", "06"},
	{"month", "%m", "01"},
	{"month", "%b", "Jan"},
	{"month", "%B", "January"},
	{"day", "%d", "02"},
	{"day of the year", "%j", "002"},
	{"weekday", "%a", "Mon"},
	{"weekday", "%A", "Monday"},
	{"hour", "%H", "15"},
	{"hour", "%I", "03"},
	{"half day", "%p", "PM"},
	{"minute", "%M", "04"},
	{"second", "%S", "05"},
	{"zone", "%z", "-0700"},
}

// equivalentLayouts spells one layout both ways. The choices are pairs of a separator and a directive's letter,
// such as "_d/m/Y". An unknown separator stands for none. Only the first directive for each part of a time is used.
func equivalentLayouts(choices string) (ours Layout, theirs string) {
	var parts []string
	for ; len(choices) >= 2; choices = choices[2:] {
		i := slices.IndexFunc(equivalents, func(e equivalent) bool { return e.ours[1] == choices[1] })
		if i < 0 || slices.Contains(parts, equivalents[i].part) {
			continue
		}
		separator := choices[:1]
		if !strings.ContainsAny(separator, " -/:") {
			separator = ""
		}
		parts = append(parts, equivalents[i].part)
		ours += Layout(separator + equivalents[i].ours)
		theirs += separator + equivalents[i].theirs
	}
	return ours, theirs
}

// The two parsers forgive different things, so they must agree on the verdict only for text as they would write it.
// Where both accept a text, they must agree on its instant.
func FuzzLayoutAgreesWithPackageTime(f *testing.F) {
	f.Add("_Y-m-d H:M:S z", "2024-02-29 23:59:59 -0330")
	f.Add("_a d b y I:M p", "Thu 29 Feb 24 12:30 AM")
	f.Add("_Y_j", "2024366")
	f.Add("_Y j m", "2024 045 02")
	f.Add("_Y H p", "2024 13 AM")
	f.Fuzz(func(t *testing.T, choices, text string) {
		ours, theirs := equivalentLayouts(choices)
		// The two fill in a missing year differently, and package time reads -070000 as a zone with seconds.
		if !ours.Has("Yy") || strings.Contains(theirs, "-070000") {
			return
		}
		m, ok := ours.Parse([]byte(text))
		want, err := time.ParseInLocation(theirs, text, time.UTC)
		switch {
		case ok && err == nil:
			if !m.Time().Equal(want) {
				t.Errorf("%q as %q is %v, but package time gives %v", text, ours, m.Time(), want)
			}
		case ok:
			if m.Time().In(time.FixedZone("", m.Zone*60)).Format(theirs) == text {
				t.Errorf("%q accepts %q, but package time gives %v", ours, text, err)
			}
		case err == nil:
			// Package time also has a year 0, and zones of a whole day or more.
			_, offset := want.Zone()
			inRange := want.Year() > 0 && max(offset, -offset) < daySeconds
			if inRange && want.Format(theirs) == text {
				t.Errorf("%q refuses %q, but package time gives %v", ours, text, want)
			}
		}
	})
}
