package arrow

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"unsafe"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/decimal128"

	"github.com/rowstream/rowstream/internal/value/number"
)

const (
	// floatDigits is how many significant digits always come back from a float64 in its normal range.
	floatDigits = 15
	// shortestDigits is the most that are needed to tell a float64 from all others.
	shortestDigits = 17
	// leastNormal is the least float64 that has its full precision.
	leastNormal = 0x1p-1022
)

var (
	integers = &encoding{
		dataType: arrow.PrimitiveTypes.Int64,
		name:     "int64",
		put:      putInteger,
		advice:   adviceOtherType + ", or use --exact-types (exact_types)",
	}
	// shortIntegers and longIntegers are the choices among exact types.
	shortIntegers = integers.withAdvice(
		"the first records chose that type, so give the column the type number or string in a schema")
	longIntegers = decimals(0).withAdvice("make the column text with string()")

	floats = &encoding{
		dataType: arrow.PrimitiveTypes.Float64,
		name:     "float64",
		put:      putFloat,
		advice:   "make the column text with string()",
	}
)

func putInteger(values []byte, i int, text []byte) lossSet {
	n, ok := number.Parse(text)
	integer, whole := n.Int()
	putWord(values, i, uint64(integer))
	return refusedUnless(ok && whole)
}

// putFloat refuses a number that is written as an integer, unless a float64 holds it exactly.
func putFloat(values []byte, i int, text []byte) lossSet {
	if len(bytes.TrimPrefix(text, []byte("-"))) <= floatDigits {
		n, ok := number.Parse(text)
		f := n.Float()
		putWord(values, i, math.Float64bits(f))
		if !ok || n.IsExact() || !n.IsFinite() || math.Abs(f) >= leastNormal {
			return refusedUnless(ok)
		}
	}
	given, ok := parseDigits(text)
	f, err := strconv.ParseFloat(unsafe.String(unsafe.SliceData(text), len(text)), 64)
	if !ok || err != nil {
		return only(refused)
	}
	putWord(values, i, math.Float64bits(f))
	switch {
	case !bytes.ContainsAny(text, ".eE"):
		return refusedUnless(isWholeFloat(given, f))
	case isPrintedAs(given, f) || isWholeFloat(given, f):
		return 0
	}
	return only(rounded)
}

// isPrintedAs reports whether the shortest text of f has the given digits.
func isPrintedAs(given digits, f float64) bool {
	if given.count() > shortestDigits {
		return false
	}
	if given.count() <= floatDigits && math.Abs(f) >= leastNormal {
		return true
	}
	var buffer [32]byte
	printed, _ := parseDigits(strconv.AppendFloat(buffer[:0], f, 'e', -1, 64))
	return given.equal(printed)
}

// isWholeFloat reports whether the given digits are a whole number that f holds exactly, as it does 2^60.
func isWholeFloat(given digits, f float64) bool {
	if given.exponent < 0 {
		return false
	}
	if math.Abs(f) < 1<<53 {
		return true
	}
	var buffer [320]byte
	exact, _ := parseDigits(strconv.AppendFloat(buffer[:0], f, 'f', 0, 64))
	return given.equal(exact)
}

// nearestFloat returns the text that a number has once it has been a float64.
func nearestFloat(text []byte) []byte {
	n, _ := number.Parse(text)
	return number.Float(n.Float()).Append(nil)
}

// decimals returns the encoding of numbers with up to scale places. It never rounds.
func decimals(scale int32) *encoding {
	const precision = decimal128.MaxPrecision
	return &encoding{
		dataType: &arrow.Decimal128Type{Precision: precision, Scale: scale},
		name:     fmt.Sprintf("decimal128(%d, %d)", precision, scale),
		advice: fmt.Sprintf("it has %d digits before the point and %d after, so set another --decimal-scale "+
			"(decimal_scale), round the column, or make it a float with double() or text with string()",
			precision-scale, scale),
		put: func(values []byte, i int, text []byte) lossSet {
			given, ok := parseDigits(text)
			zeros := given.exponent + int(scale)
			if !ok || zeros < 0 || given.count()+zeros > precision {
				return only(refused)
			}
			coefficient := given.coefficient().Mul(decimal128.GetScaleMultiplier(zeros))
			putWord(values, 2*i, coefficient.LowBits())
			putWord(values, 2*i+1, uint64(coefficient.HighBits()))
			return 0
		},
	}
}
