package temporal

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/rowstream/rowstream/internal/value/number"
)

func TestInstantsAgreeWithPackageTime(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20000 {
		seconds := firstInstant + Day + rng.Int64N(endInstant-firstInstant-2*Day)
		want := time.Unix(seconds, rng.Int64N(2)*rng.Int64N(1e9)).UTC()
		text := want.In(time.FixedZone("", (rng.IntN(96)-48)*15*Minute)).Format(time.RFC3339Nano)
		instant, ok := ParseInstant([]byte(text))
		if !ok || !ToTime(instant).Equal(want) || number.Compare(instant, FromTime(want)) != 0 {
			t.Fatalf("%s is read as %s", text, instant.Append(nil))
		}
		if got := string(AppendDatetime(nil, instant)); got != want.Format(time.RFC3339Nano) {
			t.Fatalf("%s is printed as %s", text, got)
		}
	}
}

func TestOnlyInstantsAreReadAsInstants(t *testing.T) {
	for text, want := range map[string]string{
		" 2024-02-29 ":           "2024-02-29T00:00:00Z",
		"2024-02-29 9:05":        "2024-02-29T09:05:00Z",
		"2024-02-29 09:05:00+01": "2024-02-29T08:05:00Z",
		"2023-02-29":             "",
		"2024-02-29T":            "",
		"2024-02-29x09:05":       "",
		"2024-02-29T24:00:00":    "",
		"2024-02-29T09:05:60":    "",
		"2024-02-29T09:05:00.":   "",
		"2024-02-29T09:05:00+":   "",
		"20x4-02-29":             "",
	} {
		got := ""
		if instant, ok := ParseInstant([]byte(text)); ok {
			got = string(AppendDatetime(nil, instant))
		}
		if got != want {
			t.Errorf("%q is read as %q, not %q", text, got, want)
		}
	}
}

func TestDurationsAreReadAndPrinted(t *testing.T) {
	for text, want := range map[string]string{
		"90m":          "1h30m0s PT1H30M",
		"1w2d":         "216h0m0s PT216H",
		"-1.5d":        "-36h0m0s -PT36H",
		".25s":         "250ms PT0.25S",
		"0":            "0s PT0S",
		"P1DT2H3M4.5S": "26h3m4.5s PT26H3M4.5S",
		"P-1DT2H":      "-22h0m0s -PT22H",
		"100:05:01.5":  "100h5m1.5s PT100H5M1.5S",
		"9:15":         "",
		"P1M":          "730h29m6s PT730H29M6S",
		"P400YT1.5S":   "3506328h0m1.5s PT3506328H1.5S",
		"":             "",
		"soon":         "",
		"5":            "",
		"1y":           "",
		"P":            "",
		"P1DT":         "",
		"PT1S1H":       "",
	} {
		got := ""
		if d, ok := ParseDuration([]byte(text)); ok {
			got = string(AppendDuration(nil, d.Seconds)) + " " + string(AppendISODuration(nil, d.Seconds))
		}
		if got != want {
			t.Errorf("%q gives %q, not %q", text, got, want)
		}
	}
}

func TestMonthsMoveADateThroughTheCalendar(t *testing.T) {
	from, _ := ParseInstant([]byte("2024-01-31T10:00:00"))
	for text, want := range map[string]string{
		"P1M":     "2024-02-29T10:00:00Z",
		"P1Y1M1D": "2025-03-01T10:00:00Z",
		"-P2M":    "2023-11-30T10:00:00Z",
		"P8000Y":  "",
	} {
		d, _ := ParseDuration([]byte(text))
		got := ""
		if to, ok := d.AddTo(from); ok {
			got = string(AppendDatetime(nil, to))
		}
		if got != want {
			t.Errorf("adding %s gives %q, not %q", text, got, want)
		}
	}
}
