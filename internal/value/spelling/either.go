package spelling

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
)

// Either returns the spelling of a text that may come from either of two columns, as the result of
// coalesce(debit, credit) does. Nil stands for the stored forms, and is the result if both are nil.
func Either(a, b record.Spelling) record.Spelling {
	switch {
	case a == b:
		return a
	case a == nil:
		return either{b, stored{}}
	case b == nil:
		return either{a, stored{}}
	}
	return either{a, b}
}

// An either reads a text as whichever of two spellings can. One that they read differently has no value.
type either struct{ a, b record.Spelling }

func (e either) Use() {
	e.a.Use()
	e.b.Use()
}

func (e either) IsText() bool { return e.a.IsText() && e.b.IsText() }

func (e either) KeepsStored() bool { return e.a.KeepsStored() && e.b.KeepsStored() }

func (e either) Respell(dst, text []byte) ([]byte, record.Type, bool) {
	start := len(dst)
	first, firstType, firstOK := e.a.Respell(dst, text)
	if !firstOK || firstType == record.Untyped {
		second, secondType, secondOK := e.b.Respell(dst, text)
		if secondOK && secondType != record.Untyped {
			return second, secondType, secondOK
		}
		return first, firstType, firstOK
	}
	end := len(first)
	both, secondType, secondOK := e.b.Respell(first, text)
	if secondOK && secondType != record.Untyped && !bytes.Equal(both[end:], both[start:end]) {
		return text, record.Untyped, false
	}
	return first, firstType, true
}

// stored is the spelling of numbers that were computed, or written in an expression.
type stored struct{}

func (stored) Use()              {}
func (stored) IsText() bool      { return false }
func (stored) KeepsStored() bool { return true }

func (stored) Respell(dst, text []byte) ([]byte, record.Type, bool) {
	n, ok := ScanNumber(text)
	if !ok || !n.isStored() || isInteger(text) {
		return text, record.Untyped, true
	}
	dst, _ = n.Append(dst, Point)
	return dst, record.Number, true
}
