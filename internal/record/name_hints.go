package record

import (
	"slices"
	"strings"
	"unicode"
)

const (
	// maxHints is how many pairs of names AliasHint shows.
	maxHints = 5
	// maxHintComparisons and hintRunes bound its work on a wide header, and on long names.
	maxHintComparisons = MaxColumns
	hintRunes          = 40
	// minAbbreviation is the fewest letters that may stand for a longer name, as in "qty".
	minAbbreviation = 3
)

// AliasHint returns the end of a message about targets that have no column. It pairs them with the
// spare columns that may have been meant, and says how to match those. It is "" if there are none.
func AliasHint(missing []Target, spare []string) string {
	if len(missing) == 0 || len(spare) == 0 {
		return ""
	}
	spareLetters := make([][]rune, len(spare))
	for i, name := range spare {
		spareLetters[i] = bareLetters(name)
	}
	var hints []string
	for _, target := range missing[:min(len(missing), 1+maxHintComparisons/len(spare))] {
		similar := mostSimilar(bareLetters(target.Name), spareLetters)
		if len(similar) == 0 && target.Title != "" {
			similar = mostSimilar(bareLetters(target.Title), spareLetters)
		}
		var quoted []string
		for _, i := range similar {
			quoted = append(quoted, Quote(spare[i]))
		}
		if len(quoted) > 0 {
			hints = append(hints, Quote(target.Name)+" may be the column "+strings.Join(quoted, " or "))
		}
		if len(hints) == maxHints {
			break
		}
	}
	if len(hints) == 0 {
		return ""
	}
	return "; " + strings.Join(hints, ", and ") +
		`; if so, rename the column, or list its name in the field's "aliases" in the schema`
}

// bareLetters returns the start of a name with only its letters and digits, and no accents.
func bareLetters(name string) []rune {
	letters := slices.DeleteFunc([]rune(textKey(name)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	return letters[:min(len(letters), hintRunes)]
}

// mostSimilar returns the positions of the first few candidates that are similar to name and
// take the fewest edits to reach.
func mostSimilar(name []rune, candidates [][]rune) []int {
	var best []int
	least := hintRunes
	for i, candidate := range candidates {
		distance := editDistance(name, candidate)
		isMisspelt := distance <= min(len(name), len(candidate))/2 && distance <= 2
		similar := isMisspelt || abbreviates(name, candidate) || abbreviates(candidate, name)
		if !similar || distance > least {
			continue
		}
		if distance < least {
			least = distance
			best = nil
		}
		best = append(best, i)
	}
	return best[:min(len(best), maxHints)]
}

// abbreviates reports whether short is a part of long, as "email" is of "emailaddress", or is
// long with letters left out after the first, as "qty" is "quantity".
func abbreviates(short, long []rune) bool {
	if len(short) == 0 || len(short) > len(long) {
		return false
	}
	if len(short) < minAbbreviation {
		atAnEnd := slices.Equal(short, long[:len(short)]) || slices.Equal(short, long[len(long)-len(short):])
		return len(short) > 1 && atAnEnd
	}
	if strings.Contains(string(long), string(short)) {
		return true
	}
	rest := short
	for _, r := range long {
		if len(rest) > 0 && rest[0] == r {
			rest = rest[1:]
		}
	}
	return len(rest) == 0 && short[0] == long[0]
}
