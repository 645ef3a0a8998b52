package record

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// A message lists at most maxListedNames columns, and adds none once the list is maxListedBytes long.
const (
	maxListedNames = 6
	maxListedBytes = 120
)

// suggest returns what to tell someone who named a column that h lacks: the nearest name, or else
// the first few.
func (h Header) suggest(name string) string {
	nearest := Nearest(name, h.Names())
	switch {
	case nearest != "":
		return "the nearest is " + Quote(nearest)
	case len(h.Columns) == 0:
		return "there are no columns"
	case len(h.Columns) == 1:
		return "the only column is " + Quote(h.Columns[0].Name)
	}
	list := Quote(h.Columns[0].Name)
	listed := 1
	for listed < min(len(h.Columns), maxListedNames) && len(list) < maxListedBytes {
		list += ", " + Quote(h.Columns[listed].Name)
		listed++
	}
	if listed < len(h.Columns) {
		list += fmt.Sprintf(" and %d more", len(h.Columns)-listed)
	}
	return "the columns are " + list
}

// Nearest returns the candidate that was most likely meant by name, or "" if none is near. Two names
// are near if one is a misspelling of the other or, failing that, has it among its words, as
// "unit_price" has "price". Case and the way that words are joined do not count.
func Nearest(name string, candidates []string) string {
	wanted := splitWords(name)
	nearest := ""
	least := math.MaxInt
	for _, candidate := range candidates {
		distance, isNear := nameDistance(wanted, splitWords(candidate))
		if isNear && distance < least {
			nearest = candidate
			least = distance
		}
	}
	return nearest
}

// nameDistance ranks how far apart two names are, given their words, and reports whether they are near.
func nameDistance(a, b []string) (int, bool) {
	short := []rune(strings.Join(a, ""))
	long := []rune(strings.Join(b, ""))
	if len(short) > len(long) {
		return nameDistance(b, a)
	}
	if len(short) == 0 {
		return 0, false
	}
	extra := len(long) - len(short)
	allowed := allowedEdits(short, long)
	if extra <= allowed {
		if edits := editDistance(short, long); edits <= allowed {
			return edits, true
		}
	}
	isPart := len(short) > 1 && strings.Contains(" "+strings.Join(b, " ")+" ", " "+strings.Join(a, " ")+" ")
	return maxEdits + extra, isPart
}

// maxEdits is the most edits that a misspelling of any name has.
const maxEdits = 3

// allowedEdits returns how many edits two names may be apart for one to be a misspelling of the other.
func allowedEdits(short, long []rune) int {
	switch {
	case len(long) >= 16:
		return maxEdits
	case len(long) >= 8:
		return 2
	case len(long) >= 3:
		return 1
	case slices.Contains(short, long[0]) && slices.Contains(short, long[len(long)-1]):
		return 1 // Of two letters, one is doubled or both are swapped.
	}
	return 0
}

// splitWords returns the words at the start of a name, in lower case. A capital after a small letter
// starts a word, as in "unitPrice".
func splitWords(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range Clip(name, echoBytes) {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !isWordCharacter(r) })
}

// editDistance returns the fewest insertions, deletions, substitutions and swaps of two neighbours
// that turn a into b, which is their optimal string alignment distance. It keeps three rows of the
// usual table.
func editDistance(a, b []rune) int {
	width := len(b) + 1
	cells := make([]int, 3*width)
	row := func(i int) []int { return cells[i%3*width:][:width] }
	for j := range width {
		cells[j] = j
	}
	for i := range a {
		above := row(i)
		current := row(i + 1)
		current[0] = i + 1
		for j := range b {
			substitute := above[j]
			if a[i] != b[j] {
				substitute++
			}
			current[j+1] = min(substitute, current[j]+1, above[j+1]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				current[j+1] = min(current[j+1], row(i - 1)[j-1]+1)
			}
		}
	}
	return row(len(a))[len(b)]
}
