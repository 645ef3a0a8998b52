package number

import (
	"math"

	"github.com/rowstream/rowstream/internal/record"
)

// ParseSpelled is Parse for a text of a column with a spelling. It reuses the buffer in scratch.
func ParseSpelled(text []byte, spelling record.Spelling, scratch *[]byte) (Number, bool) {
	stored, t, ok := spelling.Respell((*scratch)[:0], text)
	if t != record.Untyped {
		*scratch = stored
	}
	if !ok {
		return Number{}, false
	}
	return Parse(stored)
}

// AsComputed returns the number that an earlier step computed, given what Parse has made of its text.
func (n Number) AsComputed(computed record.Computed) Number {
	switch {
	case computed == record.Floats && n.IsExact() && n.scale > 0:
		return Float(n.Float())
	case computed == record.Decimals && n.form == float && math.Abs(n.Float()) < 1:
		// Append gives an exact number an exponent only if it comes back from a double.
		exact, _ := n.Exact()
		return exact
	}
	return n
}
