package spelling

import (
	"strings"
	"testing"
	"time"

	"github.com/rowstream/rowstream/internal/record"
)

// readingsOf lists what a text is in each order in which it exists.
func readingsOf(text string) string {
	m, ok := ScanMoment([]byte(text))
	if !ok {
		return ""
	}
	var readings []string
	for _, order := range orders {
		if m.Orders()&order == 0 {
			continue
		}
		moment, _ := m.In(order)
		var parts []string
		if m.Form.Layout != NoDate {
			parts = append(parts, string(moment.Append(nil)))
		}
		if m.HasClock {
			parts = append(parts, string(moment.AppendClock(nil)))
		}
		readings = append(readings, strings.Join(parts, "T"))
	}
	return strings.Join(readings, " ")
}

func TestAMomentReadsInEachOrderInWhichItExists(t *testing.T) {
	for text, want := range map[string]string{
		"2024-01-31":                   "2024-01-31",
		"2024/1/3":                     "2024-01-03",
		"2024. 01. 31.":                "2024-01-31",
		"２０２４年1月31日":                   "2024-01-31",
		"31. 1. 2024":                  "2024-01-31",
		"1/31/2024":                    "2024-01-31",
		"03/02/2024":                   "2024-02-03 2024-03-02",
		"03/02/01":                     "2001-02-03 2001-03-02 2003-02-01",
		"14/03/69":                     "1969-03-14",
		"1/13/68":                      "2068-01-13",
		"20240131":                     "2024-01-31",
		"31012024":                     "2024-01-31",
		"14-Mar-25":                    "2025-03-14",
		"31JAN2024:13:05:00":           "2024-01-31T13:05:00",
		"2024-Jan-31":                  "2024-01-31",
		"Sept. 1st, 2024":              "2024-09-01",
		"Sat, 03/02/2024":              "2024-02-03 2024-03-02",
		"Mon 01/04/2024":               "2024-04-01",
		"Wed Jan 31 13:05:00 UTC 2024": "2024-01-31T13:05:00Z",
		"31/Jan/2024:13:05:00 +0100":   "2024-01-31T13:05:00+01:00",
		"January 31, 2024 at 1:05 PM":  "2024-01-31T13:05:00",
		"1/31/2024, 12:05:09\u202fAM":  "2024-01-31T00:05:09",
		"31.01.2024 13:05:00,25 GMT+1": "2024-01-31T13:05:00.25+01:00",
		"20240131T130500Z":             "2024-01-31T13:05:00Z",
		"20240131130500":               "2024-01-31T13:05:00",
		"45322":                        "2024-01-31T00:00:00", // Excel's =DATE(2024,1,31).
		"45322.75":                     "2024-01-31T18:00:00",
		"45322.9999999":                "2024-02-01T00:00:00",
		"12 p.m.":                      "12:00:00",
		"9:15":                         "09:15:00",
		"13:05:00-05:00":               "13:05:00-05:00",
		"31. 01. 2024.":                "2024-01-31",
		"31.1.2024 13.05.09":           "2024-01-31T13:05:09",
	} {
		if got := readingsOf(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestWhatNamesNoDayOrTimeIsNoMoment(t *testing.T) {
	for _, text := range []string{
		"31/02/2024", "31/01-2024", "1/2/3", "123/1/2024", "12345678", "04532", "Mon 31 Jan 2024", "Jan 2024",
		"Marx 1, 2024", "13:05 PM", "24:00", "9:5", "09:00-10:00", "13:05:00 CST", "2024-01-31 13",
		"2024-01-31 13:05:00+25:00", "10.0.0.1",
	} {
		if got := readingsOf(text); got != "" {
			t.Errorf("%q reads as %q", text, got)
		}
	}
}

func TestTypeOf(t *testing.T) {
	for text, want := range map[string]record.Type{
		" (45.50) ": record.Number, "20240131": record.Number, "14-Mar-2025": record.Date, "9:15 AM": record.Time,
		"1/31/2024 9:15": record.Datetime, "Total": record.Untyped, "5 kg": record.Untyped, "": record.Untyped,
	} {
		if got := TypeOf([]byte(text)); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

// FuzzMoment checks that whatever package time writes reads back, and that any text gives only moments that exist.
func FuzzMoment(f *testing.F) {
	layouts := []string{
		time.RFC1123Z, time.UnixDate, time.RFC3339, "1/2/2006 3:04:05 PM", "02.01.2006 15:04:05",
		"Monday, January 2, 2006 3:04:05 pm", "20060102T150405Z",
	}
	f.Add(uint32(1706706300), uint8(3), "31.01.24 9 a.m. GMT-3")
	f.Add(uint32(951782400), uint8(4), "Feb 29 00:00 2000")
	f.Fuzz(func(t *testing.T, seconds uint32, layout uint8, other string) {
		when := time.Unix(int64(seconds), 0).UTC()
		text := when.Format(layouts[int(layout)%len(layouts)])
		if got := readingsOf(text); !strings.Contains(got, when.Format("2006-01-02T15:04:05")) {
			t.Errorf("%q reads as %q", text, got)
		}
		for reading := range strings.FieldsSeq(readingsOf(other)) {
			if again := readingsOf(reading); again != reading {
				t.Errorf("%q reads as %s, which reads as %q", other, reading, again)
			}
		}
	})
}
