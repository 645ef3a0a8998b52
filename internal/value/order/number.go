package order

import (
	"bytes"
	"encoding/binary"
)

// appendNumber appends the key of a decimal number of any length, or of INF or -INF. If value is none of these it
// returns false, and the caller must discard whatever was appended.
//
// The number is brought to the form ±0.digits × 10^scale, with no zero at either end of the digits. The key is then
// its class, its scale and its digits. For example, 120 and 1.2e2 are both positive, 3 and "12".
func appendNumber(dst, value []byte) ([]byte, bool) {
	if len(value) > 0 && (value[0] <= ' ' || value[len(value)-1] <= ' ') {
		value = bytes.TrimSpace(value)
	}
	class := byte(positive)
	if len(value) > 0 && (value[0] == '-' || value[0] == '+') {
		if value[0] == '-' {
			class = negative
		}
		value = value[1:]
	}
	whole, rest := cutDigits(value)
	var fraction []byte
	if len(rest) > 0 && rest[0] == '.' {
		fraction, rest = cutDigits(rest[1:])
	}
	if len(whole)+len(fraction) == 0 {
		if class == negative {
			return append(dst, negativeInfinity), string(value) == "INF"
		}
		return append(dst, infinity), string(value) == "INF"
	}
	scale, ok := parseExponent(rest)
	if !ok {
		return dst, false
	}

	// Drop the zeros at both ends, and move the point to before the first digit that is left.
	whole = trimLeadingZeros(whole)
	fraction = trimTrailingZeros(fraction)
	if len(whole) == 0 {
		significant := trimLeadingZeros(fraction)
		scale -= int64(len(fraction) - len(significant))
		fraction = significant
	}
	scale += int64(len(whole))
	if len(fraction) == 0 {
		whole = trimTrailingZeros(whole)
		if len(whole) == 0 {
			return append(dst, zero), true
		}
	}

	dst = append(dst, class)
	start := len(dst)
	dst = appendScale(dst, scale)
	dst = appendDigits(dst, whole, fraction)
	if class == negative {
		invert(dst[start:])
	}
	return dst, true
}

// appendScale appends a usual scale as one byte from 1 to 254. A lower one follows a 0, and a higher one a 0xff,
// in eight bytes.
func appendScale(dst []byte, scale int64) []byte {
	switch {
	case scale < -127:
		dst = append(dst, 0)
	case scale > 126:
		dst = append(dst, 0xff)
	default:
		return append(dst, byte(scale+128))
	}
	return binary.BigEndian.AppendUint64(dst, uint64(scale)^signBit)
}

// appendDigits appends the digits of whole and then those of fraction, four bits to each. A digit is stored plus
// one, so that four zero bits can mark the end.
func appendDigits(dst, whole, fraction []byte) []byte {
	for ; len(whole) >= 2; whole = whole[2:] {
		dst = append(dst, (whole[0]-'0'+1)<<4|(whole[1]-'0'+1))
	}
	var high byte // This is the first half of the next byte, or 0 if that has not been begun.
	for _, digits := range [2][]byte{whole, fraction} {
		for _, c := range digits {
			if high == 0 {
				high = (c - '0' + 1) << 4
			} else {
				dst = append(dst, high|(c-'0'+1))
				high = 0
			}
		}
	}
	return append(dst, high)
}

// cutDigits splits value after the digits that it begins with.
func cutDigits(value []byte) (digits, rest []byte) {
	n := 0
	for n < len(value) && value[n]-'0' <= 9 {
		n++
	}
	return value[:n], value[n:]
}

func trimLeadingZeros(digits []byte) []byte {
	for len(digits) > 0 && digits[0] == '0' {
		digits = digits[1:]
	}
	return digits
}

func trimTrailingZeros(digits []byte) []byte {
	for len(digits) > 0 && digits[len(digits)-1] == '0' {
		digits = digits[:len(digits)-1]
	}
	return digits
}

// parseExponent reads a suffix such as "e-7". An empty suffix is the exponent 0.
func parseExponent(suffix []byte) (value int64, ok bool) {
	const (
		lowerCaseBit = 0x20
		maxDigits    = 18 // More could overflow an int64.
	)
	if len(suffix) < 2 || suffix[0]|lowerCaseBit != 'e' {
		return 0, len(suffix) == 0
	}
	suffix = suffix[1:]
	sign := suffix[0]
	if sign == '-' || sign == '+' {
		suffix = suffix[1:]
	}
	digits, rest := cutDigits(suffix)
	for _, c := range digits {
		value = value*10 + int64(c-'0')
	}
	if sign == '-' {
		value = -value
	}
	return value, len(digits) > 0 && len(digits) <= maxDigits && len(rest) == 0
}
