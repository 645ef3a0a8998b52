package expr

import (
	"io"
	"math"
	"strings"
	"unicode/utf8"

	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/transform"
)

// A price is an upper bound on the bytes of a function's result, found without
// building it. The arguments may be of any type, or errors.
type price func(args []ref.Val) int

const (
	// elementBytes is what a list takes for each element, besides its content.
	elementBytes = 16
	// gatheredBytes is the same for a list that a loop builds, which grows and boxes its elements.
	gatheredBytes = 48
	// collectionBytes is what an empty list takes, and entryBytes each entry of a map.
	collectionBytes = 96
	entryBytes      = 320
	// scalarBytes is the length of a number or a time as text.
	scalarBytes = 32
	// roughBytes is the most that a rough bound may ask for. Beyond it, a result is measured.
	roughBytes = 64 << 10
	// anySize lets sizeOf count a whole argument, which was charged its size when it was built.
	anySize = math.MaxInt
)

// prices lists the functions whose result can be of any size, except for patternFunctions.
var prices = map[string]price{
	"@join":             totalSize,
	"@looseSum":         totalSize,
	operators.Add:       priceOfSum,
	"@" + operators.Add: priceOfSum,
	"@text":             totalSize,
	"@dateText":         totalSize,
	"bytes":             totalSize,
	"reverse":           totalSize,
	"lowerAscii":        totalSize,
	"upperAscii":        totalSize,
	"lower":             priceOfCase,
	"upper":             priceOfCase,
	"strings.quote":     func(args []ref.Val) int { return 2*totalSize(args) + len(`""`) },
	"title":             priceOfTitle,
	"normalize":         priceOfNormalize,
	"@replace":          func(args []ref.Val) int { return replacedLength(args, replacementCount(args)) },
	"split":             priceOfSplit,
	"@joinList":         priceOfJoin,
	"format":            priceOfFormat,
	"formatDate":        priceOfLayout,
	"date":              priceOfLayout,
	"timestamp":         priceOfLayout,
	"@numbers":          func(args []ref.Val) int { return 2 * elementBytes * lengthOf(args[0]) },
}

// sizeOf returns about the length of a value as text, with extra bytes for each
// element of a list. It stops counting once it has passed most.
func sizeOf(value ref.Val, extra, most int) int {
	switch v := value.(type) {
	case types.String:
		return len(v)
	case types.Bytes:
		if utf8.Valid(v) {
			return len(v)
		}
		return len(`\xff`) * len(v)
	case types.Double:
		// Without an exponent, it has a digit for every three bits or so.
		_, exponent := math.Frexp(float64(v))
		return scalarBytes + max(exponent, -exponent)/3
	case traits.Lister:
		size := collectionBytes
		for i, length := 0, lengthOf(v); i < length && size <= most; i++ {
			size += extra + sizeOf(v.Get(types.Int(i)), extra, most)
		}
		return size
	case traits.Mapper:
		size := collectionBytes
		for it := v.Iterator(); it.HasNext() == types.True && size <= most; {
			key := it.Next()
			size += entryBytes + sizeOf(key, extra, most) + sizeOf(v.Get(key), extra, most)
		}
		return size
	}
	return scalarBytes
}

// lengthOf returns the number of a list's elements, or 0 for another value.
func lengthOf(value ref.Val) int {
	list, ok := value.(traits.Lister)
	if !ok {
		return 0
	}
	length, _ := list.Size().(types.Int)
	return int(length)
}

func totalSize(values []ref.Val) int {
	size := 0
	for _, value := range values {
		size += sizeOf(value, elementBytes, anySize)
	}
	return size
}

func priceOfSum(args []ref.Val) int {
	if _, appends := args[0].(traits.MutableLister); appends {
		// map() and filter() append a list of one element, which has been charged.
		return 0
	}
	return totalSize(args)
}

// priceOfCase allows for letters of two bytes whose other case has three.
func priceOfCase(args []ref.Val) int { return len(stringOf(args[0])) * 3 / 2 }

func priceOfTitle(args []ref.Val) int {
	text := stringOf(args[0])
	const growth = 3 // That of U+0390.
	if growth*len(text) <= roughBytes {
		return growth * len(text)
	}
	return transformedLength(text, cases.Title(language.Und))
}

func priceOfNormalize(args []ref.Val) int {
	text := stringOf(args[0])
	const growth = 11 // That of U+FDFA.
	if growth*len(text) <= roughBytes {
		return growth * len(text)
	}
	form, _ := normalForm(args)
	return transformedLength(text, form)
}

// transformedLength runs a transformer through a small buffer.
func transformedLength(text string, t transform.Transformer) int {
	length, err := io.Copy(io.Discard, transform.NewReader(strings.NewReader(text), t))
	if err != nil {
		return math.MaxInt
	}
	return int(length)
}

// priceOfSplit counts the list alone, as its elements share the text.
func priceOfSplit(args []ref.Val) int {
	parts := strings.Count(stringOf(args[0]), stringOf(args[1])) + 1
	if most, ok := args[len(args)-1].(types.Int); ok && most >= 0 {
		parts = min(parts, int(most))
	}
	return collectionBytes + parts*elementBytes
}

func priceOfJoin(args []ref.Val) int {
	return sizeOf(args[0], len(stringOf(args[len(args)-1])), anySize)
}

// priceOfFormat allows for %x, which doubles a string, and for a precision, of which CEL allows 100.
func priceOfFormat(args []ref.Val) int {
	const precisionBytes = 100
	template := stringOf(args[0])
	values := sizeOf(args[1], len(", "), anySize)
	if strings.Contains(template, "%x") || strings.Contains(template, "%X") || strings.Contains(template, "%.") {
		values *= 2
	}
	return len(template) + values + precisionBytes*min(strings.Count(template, "%"), lengthOf(args[1]))
}

// priceOfLayout allows for a layout's shorthands, such as %F, and for what they print.
func priceOfLayout(args []ref.Val) int {
	const growth = 16
	if len(args) < 2 {
		return 0
	}
	return growth * len(stringOf(args[1]))
}
