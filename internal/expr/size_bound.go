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

// A sizeBound returns the most bytes that a function's result can take, without
// building it. The arguments may be of any type, or errors.
type sizeBound func(args []ref.Val) int

const (
	// elementBytes is what a list takes for each element, besides its content.
	elementBytes = 16
	// accumulatedBytes is the same for a list that a loop builds, which grows and boxes its elements.
	accumulatedBytes = 48
	// collectionBytes is what an empty list takes, and entryBytes each entry of a map.
	collectionBytes = 96
	entryBytes      = 320
	// scalarBytes is the length of a number or a time as text.
	scalarBytes = 32
	// estimateBytes is the most that a worst-case estimate may ask for. Beyond it, the result is measured instead.
	estimateBytes = 64 << 10
	// anySize lets sizeOf count a whole argument, which was charged its size when it was built.
	anySize = math.MaxInt
)

// sizeBounds lists the functions whose result can be of any size, except for patternFunctions.
var sizeBounds = map[string]sizeBound{
	"@join":             totalSize,
	"@untypedSum":       totalSize,
	operators.Add:       boundOfSum,
	"@" + operators.Add: boundOfSum,
	"@respell":          totalSize,
	"@text":             totalSize,
	"@dateText":         totalSize,
	"bytes":             totalSize,
	"reverse":           totalSize,
	"lowerAscii":        totalSize,
	"upperAscii":        totalSize,
	"lower":             boundOfCase,
	"upper":             boundOfCase,
	"strings.quote":     func(args []ref.Val) int { return 2*totalSize(args) + len(`""`) },
	"title":             boundOfTitle,
	"normalize":         boundOfNormalize,
	"@replace":          func(args []ref.Val) int { return replacedLength(args, replacementCount(args)) },
	"split":             boundOfSplit,
	"@joinList":         boundOfJoin,
	"format":            boundOfFormat,
	"formatDate":        boundOfLayout,
	"date":              boundOfLayout,
	"timestamp":         boundOfLayout,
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

// totalSize is the bound of a function whose result is no longer than its arguments together.
func totalSize(values []ref.Val) int {
	size := 0
	for _, value := range values {
		size += sizeOf(value, elementBytes, anySize)
	}
	return size
}

func boundOfSum(args []ref.Val) int {
	if _, appends := args[0].(traits.MutableLister); appends {
		// map() and filter() append a list of one element, which has been charged.
		return 0
	}
	return totalSize(args)
}

// boundOfCase allows for letters of two bytes whose other case has three.
func boundOfCase(args []ref.Val) int { return len(stringOf(args[0])) * 3 / 2 }

func boundOfTitle(args []ref.Val) int {
	text := stringOf(args[0])
	const growth = 3 // U+0390 grows the most.
	if growth*len(text) <= estimateBytes {
		return growth * len(text)
	}
	return transformedLength(text, cases.Title(language.Und))
}

func boundOfNormalize(args []ref.Val) int {
	text := stringOf(args[0])
	const growth = 11 // U+FDFA grows the most.
	if growth*len(text) <= estimateBytes {
		return growth * len(text)
	}
	form, _ := normalForm(args)
	return transformedLength(text, form)
}

// transformedLength returns the length of what a transformer makes of text. It needs only a small buffer.
func transformedLength(text string, t transform.Transformer) int {
	length, err := io.Copy(io.Discard, transform.NewReader(strings.NewReader(text), t))
	if err != nil {
		return math.MaxInt
	}
	return int(length)
}

// boundOfSplit counts the list alone, as its elements share the text.
func boundOfSplit(args []ref.Val) int {
	parts := strings.Count(stringOf(args[0]), stringOf(args[1])) + 1
	if most, ok := args[len(args)-1].(types.Int); ok && most >= 0 {
		parts = min(parts, int(most))
	}
	return collectionBytes + parts*elementBytes
}

func boundOfJoin(args []ref.Val) int {
	return sizeOf(args[0], len(stringOf(args[len(args)-1])), anySize)
}

// boundOfFormat allows for %x, which doubles a string, and for a precision, of which CEL allows 100.
func boundOfFormat(args []ref.Val) int {
	const precisionBytes = 100
	template := stringOf(args[0])
	values := sizeOf(args[1], len(", "), anySize)
	if strings.Contains(template, "%x") || strings.Contains(template, "%X") || strings.Contains(template, "%.") {
		values *= 2
	}
	return len(template) + values + precisionBytes*min(strings.Count(template, "%"), lengthOf(args[1]))
}

// boundOfLayout allows for a layout's shorthands, such as %F, and for what they print.
func boundOfLayout(args []ref.Val) int {
	const growth = 16
	if len(args) < 2 {
		return 0
	}
	return growth * len(stringOf(args[1]))
}
