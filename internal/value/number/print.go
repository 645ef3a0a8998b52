package number

import (
	"bytes"
	"math"
	"strconv"
)

const (
	// plainZeros is the most zeros that are printed after the point of a number below 1, before an exponent is used.
	plainZeros = 6
	// shortDigits is how many digits a decimal may have and always come back from a double.
	shortDigits = 15
)

// Append appends the shortest text of n: 3 for 3.00. A number below 1e-7 has an exponent, unless it is
// exact and has more digits than a double holds. So has a float from 1e18 on.
func (n Number) Append(dst []byte) []byte {
	switch {
	case n.form == small && n.scale == 0:
		return strconv.AppendInt(dst, int64(n.low), 10)
	case !n.IsExact():
		return appendFloat(dst, n.Float())
	case n.scale > plainZeros && n.isTinyAndShort():
		return appendFloat(dst, n.Float())
	case n.form == small && n.scale < smallDigits:
		return appendSmall(dst, int64(n.low), int(n.scale))
	}
	return n.AppendPlain(dst)
}

// appendSmall is AppendPlain for a coefficient of one word and a few places. It starts from the last digit.
func appendSmall(dst []byte, coefficient int64, places int) []byte {
	rest := magnitude(coefficient)
	for places > 0 && rest%10 == 0 {
		rest /= 10
		places--
	}
	var buffer [len("-9.223372036854775808")]byte
	start := len(buffer)
	for ; places >= 0 || rest > 0; places-- {
		if places == 0 && start < len(buffer) {
			start--
			buffer[start] = '.'
		}
		start--
		buffer[start] = '0' + byte(rest%10)
		rest /= 10
	}
	if coefficient < 0 {
		start--
		buffer[start] = '-'
	}
	return append(dst, buffer[start:]...)
}

func (n Number) isTinyAndShort() bool {
	var buffer [MaxDigits + 1]byte
	digits := n.Abs().appendCoefficient(buffer[:0])
	zeros := int(n.scale) - len(digits)
	return zeros > plainZeros && len(bytes.TrimRight(digits, "0")) <= shortDigits
}

// AppendPlain is Append without an exponent, however many digits that takes.
func (n Number) AppendPlain(dst []byte) []byte {
	if !n.IsExact() && n.IsFinite() && n.Sign() != 0 {
		return strconv.AppendFloat(dst, n.Float(), 'f', -1, 64)
	}
	if !n.IsExact() {
		return appendFloat(dst, n.Float())
	}
	var buffer [MaxDigits + 1]byte
	digits := n.appendCoefficient(buffer[:0])
	if digits[0] == '-' {
		dst = append(dst, '-')
		digits = digits[1:]
	}
	places := int(n.scale)
	for places > 0 && len(digits) > 0 && digits[len(digits)-1] == '0' {
		digits = digits[:len(digits)-1]
		places--
	}
	whole := len(digits) - places
	switch {
	case len(digits) == 0:
		return append(dst, '0')
	case places == 0:
		return append(dst, digits...)
	case whole > 0:
		dst = append(dst, digits[:whole]...)
		dst = append(dst, '.')
		return append(dst, digits[whole:]...)
	}
	dst = append(dst, "0."...)
	for range -whole {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

// appendCoefficient appends the sign and the digits of an exact number, without a point.
func (n Number) appendCoefficient(dst []byte) []byte {
	if n.form == small {
		return strconv.AppendInt(dst, int64(n.low), 10)
	}
	if n.form == wideNegative {
		dst = append(dst, '-')
	}
	return uint128{n.high, n.low}.appendDigits(dst)
}

func appendFloat(dst []byte, f float64) []byte {
	switch {
	case f == 0:
		return append(dst, '0')
	case math.IsInf(f, 1):
		return append(dst, "INF"...)
	case math.IsInf(f, -1):
		return append(dst, "-INF"...)
	case math.Abs(f) < 1e-7 || math.Abs(f) >= 1e18:
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	default:
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
}
