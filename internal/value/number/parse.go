package number

import (
	"bytes"
	"math"
	"math/big"
	"strconv"
	"unsafe"
)

// powersOfTen holds all those that a double holds exactly.
var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// exactDigits is how many decimal digits an integer may have and always be exact as a double.
const exactDigits = 15

// Parse reads a decimal number, NaN, INF or -INF, with any spaces around it.
// It reads the usual short forms, such as -12.50, in one pass, and leaves the rest to package strconv.
func Parse(text []byte) (Number, bool) {
	digits := text
	if len(digits) > 1 && digits[0] == '-' {
		digits = digits[1:]
	}
	if len(digits) == 0 || len(digits) > exactDigits {
		return parseAny(text)
	}
	var value int64
	point := -1
	for i, c := range digits {
		switch {
		case c-'0' <= 9:
			value = value*10 + int64(c-'0')
		case c == '.' && point < 0 && len(digits) > 1:
			point = i
		default:
			return parseAny(text)
		}
	}
	if negative := len(digits) < len(text); negative {
		value = -value
	}
	if point < 0 {
		return Int(value), true
	}
	// Both are exact, so their quotient is correctly rounded.
	return Float(float64(value) / powersOfTen[len(digits)-point-1]), true
}

// parseAny is Parse for every form.
func parseAny(text []byte) (Number, bool) {
	text = bytes.TrimSpace(text)
	switch string(text) {
	case "NaN":
		return Float(math.NaN()), true
	case "INF":
		return Float(math.Inf(1)), true
	case "-INF":
		return Float(math.Inf(-1)), true
	}
	isInteger, ok := checkSyntax(text)
	if !ok {
		return Number{}, false
	}
	s := unsafe.String(unsafe.SliceData(text), len(text))
	if isInteger {
		if i, err := strconv.ParseInt(s, 10, 64); err == nil {
			return Int(i), true
		}
	}
	f, err := strconv.ParseFloat(s, 64)
	n := Float(f)
	if isInteger && err == nil {
		exact, _ := new(big.Int).SetString(s, 10)
		n.residual, _ = exact.Sub(exact, integerOf(f)).Float64()
		n.isLong = true
	}
	return n, err == nil
}

// checkSyntax reports in ok whether text is a decimal number, and in isInteger whether it has neither a point nor
// an exponent. Package strconv alone would also accept such forms as 0x1p4 and inf.
func checkSyntax(text []byte) (isInteger, ok bool) {
	at := 0
	skipEither := func(one, other byte) bool {
		if at < len(text) && (text[at] == one || text[at] == other) {
			at++
			return true
		}
		return false
	}
	skipDigits := func() bool {
		start := at
		for at < len(text) && text[at]-'0' <= 9 {
			at++
		}
		return at > start
	}
	skipEither('+', '-')
	ok = skipDigits()
	if at == len(text) {
		return true, ok
	}
	if skipEither('.', '.') {
		ok = skipDigits() || ok
	}
	if skipEither('e', 'E') {
		skipEither('+', '-')
		ok = skipDigits() && ok
	}
	return false, ok && at == len(text)
}
