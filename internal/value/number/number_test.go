package number

import (
	"math"
	"math/rand/v2"
	"strconv"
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
		"infinity":                   {"-INF", "-INF"},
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

func TestCentsHaveNoNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	cents := func(n int64) Number { return parse(t, strconv.FormatFloat(float64(n)/100, 'f', 2, 64)) }
	for range 20000 {
		a := rng.Int64N(1e9)
		b := rng.Int64N(1e9)
		factor := rng.Int64N(1000)
		if sum, _ := Add(cents(a), cents(b)); Compare(sum, cents(a+b)) != 0 {
			t.Fatalf("%d plus %d cents is %s", a, b, sum.Append(nil))
		}
		if difference, _ := Subtract(cents(a), cents(b)); Compare(difference, cents(a-b)) != 0 {
			t.Fatalf("%d minus %d cents is %s", a, b, difference.Append(nil))
		}
		if product, _ := Multiply(cents(a), Int(factor)); Compare(product, cents(a*factor)) != 0 {
			t.Fatalf("%d cents times %d is %s", a, factor, product.Append(nil))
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

func TestIntegersFailRatherThanOverflow(t *testing.T) {
	for name, c := range map[string]struct {
		operation func(a, b Number) (Number, error)
		a, b      Number
	}{
		"a sum":                    {Add, Int(math.MaxInt64), Int(2)},
		"a product":                {Multiply, Int(math.MaxInt64), Int(2)},
		"the least int64, negated": {Multiply, Int(-1), Int(math.MinInt64)},
		"a long integer":           {Add, parse(t, "12345678901234567890"), Int(1)},
	} {
		if n, err := c.operation(c.a, c.b); err == nil {
			t.Errorf("%s gave %s", name, n.Append(nil))
		}
	}
}

func TestRoundGoesByTheDecimalValue(t *testing.T) {
	// The double that is nearest to 1.005 is a little below it.
	if got := string(Round(Float(1.005), 2).Append(nil)); got != "1.01" {
		t.Errorf("1.005 rounds to %s", got)
	}
}
