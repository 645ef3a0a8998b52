package expr

import (
	"fmt"
	"strconv"
	"time"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// appendValue appends a value of the interpreter's as the text of a cell. The kind tells a date from a
// datetime, and says when the value has to be an integer.
func appendValue(dst []byte, value ref.Val, k kind) ([]byte, error) {
	switch v := value.(type) {
	case types.String:
		return append(dst, record.Printable(string(v))...), nil
	case types.Bytes:
		return append(dst, record.Printable(string(v))...), nil
	case types.Bool:
		return strconv.AppendBool(dst, bool(v)), nil
	case types.Timestamp:
		if k == dateKind {
			return v.UTC().AppendFormat(dst, time.DateOnly), nil
		}
		return v.UTC().AppendFormat(dst, time.RFC3339Nano), nil
	case types.Duration:
		return append(dst, v.String()...), nil
	}
	n, ok := toNumber(value)
	if !ok {
		return dst, fmt.Errorf("a %s cannot be a field", value.Type().TypeName())
	}
	if k == integerKind && !isInteger(n) {
		return dst, number.ErrTooLarge
	}
	return n.Append(dst), nil
}

// isInteger reports whether n is held as an integer, of any length, and not as a double.
func isInteger(n number.Number) bool {
	_, whole := n.Int()
	return whole || n.IsLong()
}

// toNumber returns a value of the interpreter's as a number, if it is one. It does not read strings.
func toNumber(value ref.Val) (number.Number, bool) {
	switch v := value.(type) {
	case types.Int:
		return number.Int(int64(v)), true
	case types.Double:
		return number.Float(float64(v)), true
	case types.Uint:
		if v < 1<<63 {
			return number.Int(int64(v)), true
		}
		return number.Parse(strconv.AppendUint(nil, uint64(v), 10))
	case longInteger:
		return v.exact, true
	}
	return number.Number{}, false
}

// fromNumber returns a number as a value of the interpreter's.
func fromNumber(n number.Number) ref.Val {
	if i, whole := n.Int(); whole {
		return types.Int(i)
	}
	if n.IsLong() {
		return longInteger{types.Double(n.Float()), n}
	}
	return types.Double(n.Float())
}

// A longInteger is an integer beyond 64 bits. CEL's own functions see a double.
type longInteger struct {
	types.Double
	exact number.Number
}
