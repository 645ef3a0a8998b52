package textform

import "testing"

func TestDurationSecondsAddsUpTheUnits(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		want float64
	}{
		"days and hours":           {"P1DT2H", 93_600},
		"weeks":                    {"P2W", 1_209_600},
		"M after T is minutes":     {"PT1M", 60},
		"M before T is months":     {"P1M", 2_629_746},
		"a Gregorian year":         {"P1Y", 31_556_952},
		"negative with a fraction": {"-PT1.5S", -1.5},
	} {
		if got, ok := DurationSeconds([]byte(c.text)); !ok || got != c.want {
			t.Errorf("%s: %q gives %v and %v, want %v", name, c.text, got, ok, c.want)
		}
	}
}

func TestDurationSecondsRefusesOtherText(t *testing.T) {
	for name, text := range map[string]string{
		"nothing":            "",
		"no unit":            "P",
		"no unit after T":    "P1DT",
		"hours without T":    "P1H",
		"units out of order": "P1D1Y",
		"a sign inside":      "P-1D",
	} {
		if got, ok := DurationSeconds([]byte(text)); ok {
			t.Errorf("%s: %q gives %v", name, text, got)
		}
	}
}
