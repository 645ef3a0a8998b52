package inspect

import (
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// booleans is the profile of a column whose values are all words for true or false. There are few such words.
type booleans struct{ truths, falsehoods []string }

// knows reports whether the column, whose profile may be nil, has had a word before.
func (b *booleans) knows(text []byte) bool {
	isText := func(word string) bool { return word == string(text) }
	return b != nil && (slices.ContainsFunc(b.truths, isText) || slices.ContainsFunc(b.falsehoods, isText))
}

// add reports whether the column may still be of booleans.
func (b *booleans) add(text []byte) bool {
	if b.knows(text) {
		return true
	}
	truth, ok := spelling.ReadBoolean(text)
	switch {
	case !ok:
	case truth:
		b.truths = append(b.truths, string(text))
	default:
		b.falsehoods = append(b.falsehoods, string(text))
	}
	return ok
}

// standardBooleans are those that a field reads without options.
var standardBooleans = wordSet("true True TRUE 1 false False FALSE 0")

// field reports false if the words may as well be codes. NO alone is Norway, F alone a sex or
// a grade, and Y beside F is no pair.
func (b *booleans) field() (field, bool) {
	words := slices.Concat(b.truths, b.falsehoods)
	var standard, yesOrNo, initials int
	for _, word := range words {
		if standardBooleans[word] {
			standard++
		} else if len(word) == 1 {
			initials++
		}
		if strings.ContainsAny(word[:1], "YyNn") {
			yesOrNo++
		}
	}
	f := field{Type: record.Boolean}
	switch {
	case standard == len(words):
		return f, true
	case len(b.truths) == 0, initials > 0 && len(b.falsehoods) == 0, yesOrNo > 0 && yesOrNo < len(words):
		return f, false
	case yesOrNo > 0 && initials == 0:
		f.TrueValues = union([]string{"yes", "Yes", "YES"}, b.truths)
		f.FalseValues = union([]string{"no", "No", "NO"}, b.falsehoods)
	default:
		f.TrueValues = b.truths
		f.FalseValues = b.falsehoods
	}
	return f, true
}

// union appends to a list the words that it lacks.
func union(list, words []string) []string {
	for _, word := range words {
		if !slices.Contains(list, word) {
			list = append(list, word)
		}
	}
	return list
}
