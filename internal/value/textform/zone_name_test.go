package textform

import (
	"testing"
	"time"
)

func TestZoneNamesMustFixAnOffset(t *testing.T) {
	for name, c := range map[string]struct {
		layout Layout
		// want is empty if the text is refused.
		text, want string
	}{
		"UTC":                    {"%H:%M %Z", "13:05 UTC", "13:05:00Z"},
		"lower case":             {"%H:%M %Z", "13:05 gmt", "13:05:00Z"},
		"Z":                      {"%H:%M%Z", "13:05Z", "13:05:00Z"},
		"with an offset":         {"%H:%M %Z", "13:05 UTC-05:00", "13:05:00-05:00"},
		"before %z":              {"%H:%M %Z%z", "13:05 GMT+0100", "13:05:00+01:00"},
		"any name after %z":      {"%H:%M %z (%Z)", "13:05 -0600 (CST)", "13:05:00-06:00"},
		"before a dash":          {"%H:%M-%Z-%Y", "13:05-UTC-2024", "13:05:00Z"},
		"an abbreviation":        {"%H:%M %Z", "13:05 CST", ""},
		"a name that starts UTC": {"%H:%M %Z", "13:05 UTCX", ""},
		"none":                   {"%H:%M %Z", "13:05 ", ""},
	} {
		t.Run(name, func(t *testing.T) {
			got := ""
			if m, ok := c.layout.Parse([]byte(c.text)); ok {
				got = string(m.AppendClock(nil))
			}
			if got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestAZoneNameIsWrittenAsItIsRead(t *testing.T) {
	const layout Layout = "%Y-%m-%d %H:%M %Z"
	for want, zone := range map[string]*time.Location{
		"2024-01-31 13:05 UTC":       time.UTC,
		"2024-01-31 13:05 UTC+05:30": time.FixedZone("IST", 19800),
	} {
		instant := time.Date(2024, 1, 31, 13, 5, 0, 0, zone)
		text := layout.Append(nil, instant)
		m, ok := layout.Parse(text)
		if string(text) != want || !ok || !m.Time().Equal(instant) {
			t.Errorf("wrote %s and read %v, want %s", text, m.Time(), want)
		}
	}
}
