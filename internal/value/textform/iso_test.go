package textform

import (
	"testing"
	"time"
)

func TestParseISOReadsDatetimes(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"no zone":                  {"2024-01-31T13:05:00", "2024-01-31T13:05:00"},
		"a space for the T":        {"2024-01-31 13:05:00", "2024-01-31T13:05:00"},
		"lower case":               {"2024-01-31t13:05:00z", "2024-01-31T13:05:00Z"},
		"a fraction and a zone":    {"2024-01-31T13:05:00.50-0030", "2024-01-31T13:05:00.50-00:30"},
		"an offset of zero":        {"2024-01-31T13:05:00+00:00", "2024-01-31T13:05:00Z"},
		"only a date":              {"2024-01-31", refused},
		"no seconds":               {"2024-01-31T13:05", refused},
		"no leading zero":          {"2024-1-31T13:05:00", refused},
		"a day that is not there":  {"2023-02-29T13:05:00", refused},
		"the hour 24":              {"2024-01-31T24:00:00", refused},
		"a point without a digit":  {"2024-01-31T13:05:00.", refused},
		"something after the zone": {"2024-01-31T13:05:00Z!", refused},
	} {
		if got := storedForm(ParseISO([]byte(c.text), true)); got != c.want {
			t.Errorf("%s: %q is %s, want %s", name, c.text, got, c.want)
		}
	}
}

func TestParseISOReadsTimes(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"a time":     {"13:05:00.5+01:00", "0001-01-01T13:05:00.5+01:00"},
		"a datetime": {"2024-01-31T13:05:00", refused},
	} {
		if got := storedForm(ParseISO([]byte(c.text), false)); got != c.want {
			t.Errorf("%s: %q is %s, want %s", name, c.text, got, c.want)
		}
	}
}

func TestTimeAgreesWithPackageTime(t *testing.T) {
	for name, text := range map[string]string{
		"a short fraction":        "2024-01-31T13:05:00.5Z",
		"beyond nanoseconds":      "2024-01-31T13:05:00.1234567899Z",
		"the year before, in UTC": "2024-01-01T00:15:00+05:45",
		"a leap day, in UTC":      "2024-02-28T23:00:00-03:30",
	} {
		want, err := time.Parse(time.RFC3339, text)
		if err != nil {
			t.Fatal(err)
		}
		if m, ok := ParseISO([]byte(text), true); !ok || !m.Time().Equal(want) {
			t.Errorf("%s: %q gives %v and %v, want %v", name, text, m.Time(), ok, want)
		}
	}
}

func TestExistsAgreesWithPackageTime(t *testing.T) {
	for _, year := range []int{1, 1900, 2000, 2023, 2024, 9999} {
		for month := range 14 {
			for day := range 33 {
				// Package time moves a day that does not exist into another month.
				normal := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
				want := int(normal.Month()) == month && normal.Day() == day
				if date := (Date{year, month, day}); date.Exists() != want {
					t.Errorf("%v exists: got %v, want %v", date, !want, want)
				}
			}
		}
	}
}
