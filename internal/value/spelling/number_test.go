package spelling

import (
	"bytes"
	"math/big"
	"testing"
)

const refused = "refused"

func readUnder(scan func([]byte) (Number, bool), text string, mark Mark) string {
	n, ok := scan([]byte(text))
	if !ok {
		return refused
	}
	stored, ok := n.Append(nil, mark)
	if !ok {
		return refused
	}
	return string(stored)
}

func TestANumberReadsUnderEachMark(t *testing.T) {
	for _, c := range []struct{ text, point, comma string }{
		{"12", "12", "12"},
		{"007", "7", "7"},
		{"1,234.5", "1234.5", refused},
		{"1.234,5", refused, "1234.5"},
		{"1 234,5", refused, "1234.5"},
		{"1\u202f234\u202f567", "1234567", "1234567"},
		{"1’234.50", "1234.50", refused},
		{"12,34,567.8", "1234567.8", refused},
		{"1,500", "1500", "1.500"},
		{"0,500", refused, "0.500"},
		{"1234,567", refused, "1234.567"},
		{"1,5", refused, "1.5"},
		{",5", refused, "0.5"},
		{"1,5E+03", refused, "1.5E+03"},
		{"−5", "-5", "-5"},
		{"(5)", "-5", "-5"},
		{"5-", "-5", "-5"},
		{"12,50+", refused, "12.50"},
		{"－１，２３４．５", "-1234.5", refused},
		{"($45.50)", "-45.50", refused},
		{"$(45.50)", "-45.50", refused},
		{"-R$ 1.234,50", refused, "-1234.50"},
		{"CHF-5.00", "-5.00", refused},
		{"45,50\u00a0€", refused, "45.50"},
		{"Rs.50", "50", "50"},
		{"1 200 kr", "1200", "1200"},
		{"500円", "500", "500"},
	} {
		t.Run(c.text, func(t *testing.T) {
			if got := readUnder(ScanNumber, c.text, Point); got != c.point {
				t.Errorf("with a point: got %s, want %s", got, c.point)
			}
			if got := readUnder(ScanNumber, c.text, Comma); got != c.comma {
				t.Errorf("with a comma: got %s, want %s", got, c.comma)
			}
		})
	}
}

func TestWhatMayMeanSomethingElseIsNoNumber(t *testing.T) {
	for _, text := range []string{
		"", "-", "$", "1,23,4", "1,2345,678", "123,45,678", "12.34.567", "1 234,567.8", "1,234 567", "1.2.3",
		"(5", "5)", "(-5)", "-5-", "5+", "5,-", "$5€", "5 kg", "5%", "5 K€", "5 ABC", "XXX 5",
		"5 KGS", "2024-01-31", "1/2",
	} {
		if n, ok := ScanNumber([]byte(text)); ok && n.IsValid() {
			t.Errorf("%q is taken for a number", text)
		}
	}
}

func TestAQuantityDropsUnitsButNoSignOrSize(t *testing.T) {
	for text, want := range map[string]string{
		"45.50 EUR": "45.50", "12.5%": "12.5", "5 m": "5", "45 dB": "45", "20 °C": "20", "512 B": "512",
		"3.20 $/m": "3.20", "(5 kg)": "-5",
		"45.50 DR": refused, "45.50Cr": refused, "DR 45.50": refused, "1.5K": refused, "2 M": refused,
		"$5m": refused, "5bn": refused, "1.5B": refused, "3 Mio. €": refused, "5万": refused,
		"<0.05": refused, "≥ 10": refused, "~3": refused, "over 65": refused,
	} {
		if got := readUnder(ScanQuantity, text, Point); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestWholeNumber(t *testing.T) {
	for text, want := range map[string]string{
		"12": "12", "12.00": "12", "-0.0": "0", "12.50": refused, "1e3": refused,
		"4.00638E+12": refused, "1.0e0": refused,
	} {
		whole, ok := WholeNumber([]byte(text))
		got := string(whole)
		if !ok {
			got = refused
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

// FuzzNumber checks that a reading is a decimal with the text's own digits, and that ReadsTwoWays
// holds exactly where the marks give different values.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"1,500", "($1.234,50)", "12,34,567.8", "1.000", "0,500", "1,500e3", "5 EUR-"} {
		f.Add(seed)
	}
	digitsOf := func(text []byte) string {
		digits := bytes.Map(func(r rune) rune {
			if r < '0' || r > '9' {
				return -1
			}
			return r
		}, text)
		return string(bytes.TrimLeft(digits, "0"))
	}
	f.Fuzz(func(t *testing.T, text string) {
		n, ok := ScanNumber([]byte(text))
		if !ok {
			return
		}
		var readings []string
		for _, mark := range []Mark{Point, Comma} {
			stored, ok := n.Append(nil, mark)
			if !ok {
				continue
			}
			mantissa, _, _ := bytes.Cut(bytes.ToLower(stored), []byte("e"))
			if _, isDecimal := new(big.Rat).SetString(string(mantissa)); !isDecimal {
				t.Errorf("%q reads as %s, which is no decimal", text, stored)
			}
			if digitsOf(stored) != digitsOf(narrow([]byte(text))) {
				t.Errorf("%q reads as %s, with other digits", text, stored)
			}
			readings = append(readings, string(stored))
		}
		differ := len(readings) == 2 && readings[0] != readings[1]
		if differ != n.ReadsTwoWays() {
			t.Errorf("%q reads as %q, but ReadsTwoWays is %v", text, readings, n.ReadsTwoWays())
		}
	})
}
