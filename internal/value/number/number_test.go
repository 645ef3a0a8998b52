package number

import (
	"math"
	"testing"
)

func parse(t *testing.T, text string) Number {
	t.Helper()
	n, ok := Parse([]byte(text))
	if !ok {
		t.Fatalf("%q is not a number", text)
	}
	return n
}

func TestParseReadsDecimalNumbers(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"leading zeros":              {"007", "7"},
		"spaces and a trailing zero": {" -1.50 ", "-1.5"},
		"a plus sign":                {"+3", "3"},
		"no whole part":              {".5", "0.5"},
		"no fraction":                {"5.", "5"},
		"an exponent":                {"1E3", "1000"},
		"more than a double holds":   {"9007199254740993", "9007199254740993"},
		"38 digits": {
			"-1234567890123456789.0123456789012345678", "-1234567890123456789.0123456789012345678",
		},
		"39 digits":           {"123456789012345678901234567890123456789", "1.2345678901234568e+38"},
		"a tiny decimal":      {"0.000000012", "1.2e-08"},
		"the least plain one": {"0.0000001", "0.0000001"},
		"tiny and long":       {"0.00000001234567890123456789", "0.00000001234567890123456789"},
		"zero with places":    {"-0.000000000", "0"},
		"infinity":            {"-INF", "-INF"},
	} {
		if got := string(parse(t, c.text).Append(nil)); got != c.want {
			t.Errorf("%s: %q gave %s, want %s", name, c.text, got, c.want)
		}
	}
}

func TestParseRefusesOtherText(t *testing.T) {
	for name, text := range map[string]string{
		"nothing":                "",
		"only a sign":            "-",
		"only a point":           ".",
		"a sign and a point":     "-.",
		"a decimal comma":        "1,5",
		"hexadecimal":            "0x10",
		"an underscore":          "1_0",
		"an empty exponent":      "1e",
		"infinity in lower case": "inf",
		"too large for a double": "1e999",
		"two points":             "1.2.3",
	} {
		if n, ok := Parse([]byte(text)); ok {
			t.Errorf("%s: %q gave %s", name, text, n.Append(nil))
		}
	}
}

func TestIntegersCompareExactlyWithDoubles(t *testing.T) {
	if Compare(parse(t, "9007199254740993"), Float(1<<53)) != 1 {
		t.Error("2^53 + 1 is not above the double 2^53")
	}
	if Compare(Float(1<<63), Int(math.MaxInt64)) != 1 {
		t.Error("the double 2^63 is not above the largest int64")
	}
}

func TestRoundGoesByTheDecimalValue(t *testing.T) {
	// The double that is nearest to 1.005 is a little below it.
	if got := string(Round(Float(1.005), 2).Append(nil)); got != "1.01" {
		t.Errorf("1.005 rounds to %s", got)
	}
}
