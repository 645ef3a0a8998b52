package expr

import (
	"fmt"
	"strconv"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

// toCEL returns a datum as a value of CEL's. A decimal becomes a double, and a time of day its text.
func toCEL(d datum) ref.Val {
	switch d.kind {
	case nullKind:
		return types.NullValue
	case listKind, mapKind:
		return collectionToCEL(d)
	case bytesKind:
		return types.Bytes(d.text)
	case typeKind:
		return types.NewOpaqueType(d.text)
	case truthKind:
		return types.Bool(d.isTrue())
	case integerKind, numberKind:
		return numberToCEL(d.number)
	case dateKind, datetimeKind:
		return types.Timestamp{Time: temporal.ToTime(d.number)}
	case timeKind:
		return types.String(temporal.AppendClock(nil, d.number))
	case durationKind:
		if duration, ok := temporal.ToDuration(d.number); ok {
			return types.Duration{Duration: duration}
		}
		return types.WrapErr(errLongDuration)
	default:
		return types.String(d.text)
	}
}

func numberToCEL(n number.Number) ref.Val {
	if i, ok := n.Int(); ok {
		return types.Int(i)
	}
	if n.IsInteger() {
		if u, err := strconv.ParseUint(view(n.Append(nil)), 10, 64); err == nil {
			return types.Uint(u)
		}
	}
	return types.Double(n.Float())
}

func collectionToCEL(d datum) ref.Val {
	if d.kind == listKind && d.items.data == nil {
		return types.NewStringList(types.DefaultTypeAdapter, d.items.texts)
	}
	elements := make([]ref.Val, d.items.len())
	for i := range elements {
		element := d.items.at(i)
		if element.isWrittenTime() {
			element = textDatum(element.text)
		}
		elements[i] = toCEL(element)
	}
	if d.kind == listKind {
		return types.NewRefValList(types.DefaultTypeAdapter, elements)
	}
	entries := make(map[ref.Val]ref.Val, len(elements))
	for i, key := range elements {
		if _, isBytes := key.(types.Bytes); isBytes {
			return types.NewErr("bytes cannot be a key")
		}
		entries[key] = toCEL(d.items.values[i])
	}
	return types.NewRefValMap(types.DefaultTypeAdapter, entries)
}

// fromCEL takes a literal, or a result of CEL's library. Neither is ever a collection.
func fromCEL(value ref.Val) (datum, error) {
	switch v := value.(type) {
	case *types.Err:
		return datum{}, v
	case types.String:
		return textDatum(string(v)), nil
	case types.Bytes:
		return datum{kind: bytesKind, text: view(v)}, nil
	case types.Bool:
		return truthDatum(bool(v)), nil
	case types.Int:
		return numberDatum(number.Int(int64(v))), nil
	case types.Uint:
		n, _ := number.Parse(strconv.AppendUint(nil, uint64(v), 10))
		return numberDatum(n), nil
	case types.Double:
		return numberDatum(number.Float(float64(v))), nil
	case *types.Type:
		return datum{kind: typeKind, text: v.TypeName()}, nil
	}
	return datum{}, fmt.Errorf("a %s cannot be used here", value.Type().TypeName())
}
