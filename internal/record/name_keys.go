package record

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// This file has the keys under which names are compared. Each ignores more than the one before.

// caseKey is the same for names that differ only in outer spaces, and in case as
// strings.EqualFold sees it.
func caseKey(name string) string {
	return strings.Map(func(r rune) rune {
		least := r
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			least = min(least, other)
		}
		return least
	}, strings.TrimSpace(name))
}

// multipleFolds has the foldings of case that change the number of characters, and that
// decomposing does not cover. The second is for the Turkish dotted capital I.
var multipleFolds = strings.NewReplacer("ß", "ss", "i\u0307", "i")

// wrappedWord matches where a word is broken over two lines, as in a narrow cell of a spreadsheet.
var wrappedWord = regexp.MustCompile(`([\pL\pM])-\r?\n(\pL)`)

// textKey is the same for names that read the same. It ignores case, invisible characters,
// Unicode forms, and the kind and length of white space. Accents count.
func textKey(name string) string {
	visible := strings.Map(func(r rune) rune {
		if isInvisible(r) {
			return -1
		}
		return r
	}, name)
	folded := strings.ToLower(strings.ToUpper(norm.NFKD.String(visible)))
	folded = multipleFolds.Replace(folded)
	if strings.Contains(folded, "\n") {
		folded = wrappedWord.ReplaceAllString(folded, "$1-$2")
	}
	return strings.Join(strings.Fields(folded), " ")
}

// isInvisible reports whether r shows nothing and is no white space. Examples are a byte-order
// mark, a zero-width space, a soft hyphen and a direction mark.
func isInvisible(r rune) bool {
	if r <= unicode.MaxASCII {
		return unicode.IsControl(r) && !unicode.IsSpace(r)
	}
	return unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
}

// wordsKey takes a textKey, and also ignores how words are joined. So "order id", "order_id",
// "order-id" and "orderid" have one key. What could change the meaning stays: symbols, a break
// between two digits ("1_11" is not "11_1"), and a dash that may be a sign ("temp-", "lag -1").
func wordsKey(text string) string {
	runes := []rune(text)
	key := make([]rune, 0, len(runes))
	afterBreak := false
	for i, r := range runes {
		if isBreak(r) || isDash(r) && joinsWords(runes[:i], runes[i+1:]) {
			afterBreak = true
			continue
		}
		if afterBreak && unicode.IsDigit(r) && len(key) > 0 && unicode.IsDigit(key[len(key)-1]) {
			key = append(key, ' ')
		}
		if isDash(r) {
			r = '-'
		}
		key = append(key, r)
		afterBreak = false
	}
	return string(key)
}

func isDash(r rune) bool { return r == '-' || r > unicode.MaxASCII && unicode.Is(unicode.Pd, r) }

// joinsWords reports whether a dash with these characters on either side only parts two words.
// It does in "e-mail" and "price - net", and not in "temp- max" or "+/-5".
func joinsWords(before, after []rune) bool {
	if len(before) == 0 || len(after) == 0 {
		return false
	}
	previous := before[len(before)-1]
	next := after[0]
	if isBreak(previous) && isBreak(next) {
		return true
	}
	return isWordCharacter(previous) && isWordCharacter(next)
}

func isBreak(r rune) bool { return r == ' ' || r == '_' }

func isWordCharacter(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

// likeKeys are the keys under which names are alike, the stricter first.
type likeKeys [2]string

func newLikeKeys(name string) likeKeys {
	text := textKey(name)
	return likeKeys{text, wordsKey(text)}
}

// words returns the wordsKey.
func (k likeKeys) words() string { return k[len(k)-1] }

// several stands for a position where there is more than one.
const several = -2

// A keyIndex holds, for each key, the one position that has it, or several.
type keyIndex map[string]int

// add passes over the empty key, which is that of a name such as "_".
func (x keyIndex) add(key string, position int) {
	if key == "" {
		return
	}
	if earlier, ok := x[key]; ok && earlier != position {
		position = several
	}
	x[key] = position
}

// find returns a position, several, or -1 for none.
func (x keyIndex) find(key string) int {
	if position, ok := x[key]; ok {
		return position
	}
	return -1
}
