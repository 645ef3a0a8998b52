package number

import (
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
)

// randomDecimal returns a number's text. Lengths near those of one and two machine words are frequent.
func randomDecimal(rng *rand.Rand) string {
	edges := []string{"0", "1", "0.5", "9223372036854775807", "9223372036854775808", "18446744073709551616"}
	length := []int{1, 3, 9, 10, 18, 19, 20, 37, 38, 1 + rng.IntN(MaxDigits)}[rng.IntN(10)]
	alphabet := []string{"0123456789", "9", "05"}[rng.IntN(3)]
	var digits strings.Builder
	for range length {
		digits.WriteByte(alphabet[rng.IntN(len(alphabet))])
	}
	text := digits.String()
	point := rng.IntN(length + 1)
	switch rng.IntN(8) {
	case 0:
		text = edges[rng.IntN(len(edges))]
	case 1:
		text = "0." + strings.Repeat("0", point) + text
	case 2, 3:
	default:
		text = "0" + text[:point] + "." + text[point:] + "0"
	}
	return []string{"", "-"}[rng.IntN(2)] + text
}

func rational(text string) *big.Rat {
	r, _ := new(big.Rat).SetString(text)
	return r
}

func truncated(r *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Quo(r.Num(), r.Denom())) }

func floored(r *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Div(r.Num(), r.Denom())) }

func significantDigits(r *big.Rat) int {
	places, _ := r.FloatPrec()
	return len(strings.TrimLeft(strings.Replace(r.FloatString(places), ".", "", 1), "-0"))
}

func TestExactArithmeticAgreesWithFractions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10000 {
		aText, bText := randomDecimal(rng), randomDecimal(rng)
		a, b := parse(t, aText), parse(t, bText)
		x, y := rational(aText), rational(bText)
		check := func(operation string, got Number, want *big.Rat) {
			t.Helper()
			nearest, _ := want.Float64()
			right := got.IsRounded()
			if significantDigits(want) <= MaxDigits {
				right = got.IsExact() && rational(string(got.Append(nil))).Cmp(want) == 0
			}
			text := string(got.Append(nil))
			right = right && (strings.Contains(text, "e") || text == string(got.AppendPlain(nil)))
			if !right || got.Float() != nearest {
				t.Fatalf(
					"%s of %s and %s is %s, not %s",
					operation,
					aText,
					bText,
					got.Append(nil),
					want.FloatString(80),
				)
			}
		}
		check("the sum", Add(a, b), new(big.Rat).Add(x, y))
		check("the difference", Subtract(a, b), new(big.Rat).Sub(x, y))
		check("the product", Multiply(a, b), new(big.Rat).Mul(x, y))
		check("the floor", Floor(a), floored(x))
		check("the ceiling", Ceil(a).Negate(), floored(new(big.Rat).Neg(x)))
		check("the whole part", Truncate(a), truncated(x))
		if rest, err := Remainder(a, b); err == nil {
			multiple := truncated(new(big.Rat).Quo(x, y))
			check("the remainder", rest, new(big.Rat).Sub(x, multiple.Mul(multiple, y)))
		} else if y.Sign() != 0 {
			t.Fatalf("the remainder of %s and %s: %v", aText, bText, err)
		}
		// FloatString rounds halves away from zero.
		places := rng.IntN(24)
		check("rounding", Round(a, places), rational(x.FloatString(places)))
		thousands := rational(new(big.Rat).Quo(x, big.NewRat(1000, 1)).FloatString(0))
		check("rounding to thousands", Round(a, -3), thousands.Mul(thousands, big.NewRat(1000, 1)))
		if got := Compare(a, b); got != x.Cmp(y) {
			t.Fatalf("%s compares with %s as %d", aText, bText, got)
		}
	}
}

func TestFloatsAreRidOfNoise(t *testing.T) {
	quotient := func(a, b Number) Number { n, _ := Divide(a, b); return n }
	remainder := func(a, b Number) Number { n, _ := Remainder(a, b); return n }
	for name, c := range map[string]struct {
		operation  func(a, b Number) Number
		a, b, want string
	}{
		"a sum":            {Add, "1e-1", "0.2", "0.3"},
		"a large sum":      {Add, "1e30", "1", "1e+30"},
		"a product":        {Multiply, "1999e-2", "3", "59.97"},
		"a quotient":       {quotient, "0.3", "0.1", "3"},
		"a third":          {quotient, "1", "3", "0.3333333333333333"},
		"a whole quotient": {quotient, "-9223372036854775808", "-1", "9223372036854775808"},
		"a remainder":      {remainder, "1e0", "0.01", "0"},
	} {
		if got := string(c.operation(parse(t, c.a), parse(t, c.b)).Append(nil)); got != c.want {
			t.Errorf("%s gives %s, not %s", name, got, c.want)
		}
	}
}

func TestComputedNumbersComeBackFromTheirText(t *testing.T) {
	third := parse(t, "0.3333333333333333").AsComputed(record.Floats)
	if got := string(Multiply(third, Int(3)).Append(nil)); got != "1" {
		t.Errorf("three thirds are %s", got)
	}
	tiny := parse(t, "1e-18").AsComputed(record.Decimals)
	if got := string(Add(tiny, Int(3)).Append(nil)); got != "3.000000000000000001" {
		t.Errorf("three and a tiny decimal are %s", got)
	}
}
