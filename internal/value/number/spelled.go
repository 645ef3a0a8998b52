package number

import "github.com/rowstream/rowstream/internal/record"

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
