package arrow

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/decimal128"

	"github.com/rowstream/rowstream/internal/record"
)

func TestNumbersAsFloats(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"a trailing zero", "1.50", ""},
		{"many trailing zeros", "1.500000000000000000000000000000000000000000000", ""},
		{"a tenth", "0.1", ""},
		{"an exponent", "1e3", ""},
		{"a power of ten that is not held exactly", "1e23", ""},
		{"the 17 digits of a float", "0.30000000000000004", ""},
		{"the least float", "5e-324", ""},
		{"zero with an exponent", "0e-999", ""},
		{"not a number", "NaN", ""},
		{"infinity", "-INF", ""},
		{"2^60", "1152921504606846976", ""},
		{"2^60 with a point", "1152921504606846976.0", ""},
		{"2^140", "1393796574908163946345982392040522594123776", ""},
		{"cents of a large amount", "12345678901234567.89", "rounded_number"},
		{"17 digits that print shorter", "0.10000000000000001", "rounded_number"},
		{"2^53 + 1 with a point", "9007199254740993.0", "rounded_number"},
		{"over 38 digits", "0." + strings.Repeat("3", 50), "rounded_number"},
		{"too small", "1e-400", "rounded_number"},
		{"far too small", "1e-99999999999999999999", "rounded_number"},
		{"too small for its digits", "1.23e-323", "rounded_number"},
		{"2^53 + 1", "9007199254740993", "refused"},
		{"the digits that 2^60 is printed with", "1152921504606847000", "refused"},
		{"10^23 as an integer", "100000000000000000000000", "refused"},
		{"too large", "1e400", "refused"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := exportColumn(t, nil, record.Column{Type: record.Number}, c.text)
			wantEqual(t, "the verdict", got.verdict(), c.want)
		})
	}
}

// randomNumber returns a number of up to 40 digits, many of which are zeros.
func randomNumber(random *rand.Rand) string {
	run := func() string {
		text := make([]byte, 1+random.IntN(1+random.IntN(20)))
		for i := range text {
			text[i] = "0000123456789"[random.IntN(13)]
		}
		return string(text)
	}
	text := []string{"", "-"}[random.IntN(2)] + run()
	if random.IntN(4) > 0 {
		text += "." + run()
	}
	if random.IntN(4) == 0 {
		text += fmt.Sprint("e", random.IntN(60)-30)
	}
	return text
}

func rational(text string) *big.Rat {
	r, _ := new(big.Rat).SetString(text)
	return r
}

func TestFloatsAgreeWithRationals(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		text := randomNumber(random)
		exact := rational(text)
		nearest, isHeld := exact.Float64()
		comesBack := rational(strconv.FormatFloat(nearest, 'e', -1, 64)).Cmp(exact) == 0
		var want lossSet
		switch {
		case isHeld && exact.IsInt():
		case !strings.ContainsAny(text, ".e"):
			want = only(refused)
		case !comesBack:
			want = only(rounded)
		}
		values := make([]byte, 8)
		losses := putFloat(values, 0, []byte(text))
		got := math.Float64frombits(binary.LittleEndian.Uint64(values))
		if losses != want || got != nearest {
			t.Fatalf("%s gives %v with the losses %b, want %v with %b", text, got, losses, nearest, want)
		}
	}
}

func TestDecimalsAgreeWithRationals(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 10_000 {
		text := randomNumber(random)
		scale := random.Int32N(39)
		want := new(big.Rat).Mul(rational(text), rational(fmt.Sprint("1e", scale)))
		fits := want.IsInt() && new(big.Rat).Abs(want).Cmp(rational("1e38")) < 0
		values := make([]byte, 16)
		losses := decimals(scale).put(values, 0, []byte(text))
		got := decimal128.New(int64(binary.LittleEndian.Uint64(values[8:])), binary.LittleEndian.Uint64(values))
		if losses != refusedUnless(fits) || fits && got.BigInt().Cmp(want.Num()) != 0 {
			t.Fatalf("%s at the scale %d gives %v with the losses %b", text, scale, got.BigInt(), losses)
		}
	}
}
