package expr

import (
	"errors"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// errNull stands for null in the interpreter. CEL treats an error just as SQL treats null: functions pass it on,
// while `false && x` and `true || x` overrule it.
var errNull = errors.New("null")

func null() ref.Val { return types.WrapErr(errNull) }

func isNull(v ref.Val) bool {
	if err, ok := v.(*types.Err); ok {
		return errors.Is(err, errNull)
	}
	return v == types.NullValue
}

// orNull returns v if it is known, and otherwise null.
func orNull(v ref.Val, known bool) ref.Val {
	if !known {
		return null()
	}
	return v
}

// firstError returns the operand that is an error, of which there must be one. It prefers a failure to a null.
func firstError(left, right ref.Val) ref.Val {
	if types.IsError(left) && (!isNull(left) || !types.IsError(right)) {
		return left
	}
	return right
}

// A truth is false, true or null. Code that avoids branches relies on no being 0 and yes being 1.
type truth uint8

const (
	no truth = iota
	yes
	unknown
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

func (t truth) not() truth { return [...]truth{no: yes, yes: no, unknown: unknown}[t] }
