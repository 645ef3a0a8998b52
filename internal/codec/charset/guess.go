package charset

import (
	"bytes"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"
)

// evidenceBytes is how much text around bytes beyond ASCII a guess looks at.
const evidenceBytes = 2 << 10

// Guess returns the legacy code page under which text is likeliest.
//
// The text is decoded with each code page, and given a cost under each language that is
// written in it. The cost estimates, in bits, how surprising the characters are in that
// language, and whether their case and script suit their neighbours. The lowest cost wins.
func Guess(text []byte) Charset {
	evidence := nonASCIIWords(text)
	best := codePages[0].charset
	least := math.Inf(1)
	for _, page := range codePages {
		decoded, _ := page.charset.NewDecoder()(nil, evidence, true)
		for _, lang := range page.languages {
			if bits := page.rarity + lang.cost(string(decoded)); bits < least {
				best = page.charset
				least = bits
			}
		}
	}
	return best
}

// nonASCIIWords returns the words of text that are not all ASCII, with a space after each.
// A word ends at a byte below '0', which no code page has inside a character.
func nonASCIIWords(text []byte) []byte {
	var words []byte
	for start := 0; start < len(text) && len(words) < evidenceBytes; {
		end := start
		nonASCII := false
		for ; end < len(text) && text[end] >= '0' && end-start < evidenceBytes; end++ {
			nonASCII = nonASCII || text[end] >= utf8.RuneSelf
		}
		// A word that repeats, such as a currency sign, is no more evidence.
		if nonASCII && !bytes.Contains(words, text[start:end]) {
			words = append(words, text[start:end]...)
			words = append(words, ' ')
		}
		start = end + 1
	}
	return words
}

// A language is a rough model of the characters that text in it has.
type language struct {
	// letters holds its lower-case letters beyond ASCII, the commonest first.
	letters string
	// latin means that those letters mix with ASCII ones in a word.
	latin bool
	// ideograph, if set, gives the cost of the characters that are not in letters.
	ideograph func(r rune) float64
}

// These costs are in bits, and are estimates.
const (
	asciiBits           = 5
	commonIdeographBits = 8.5 // one of a language's letters, where it has ideographs
	currencyBits        = 6
	foreignBits         = 13 // a letter of another language
	commonMarkBits      = 8
	rareMarkBits        = 15
	undecodableBits     = 30
	clashBits           = 7 // a change of script or case inside a word

	// A language's own letter costs its base, and more the later it is listed.
	latinBaseBits    = 5.5
	nonLatinBaseBits = 3.3

	adjacentAccentsBits = 2.5 // two Latin letters in a row that are not ASCII
	nonLatinWordBits    = 2   // the start of a word in another script
)

const (
	commonMarks = "°§–—’‘“”„«»…•©®™×±²³µ½·¿¡ºª№\u00a0"
	// joiners are the marks that may stand between two letters.
	joiners = "’–—·´\u00a0"
)

func (l language) cost(text string) float64 {
	bits := 0.0
	before, last := ' ', ' '
	for _, r := range text {
		bits += l.characterCost(r) + l.contextCost(before, last, r)
		before = last
		last = r
	}
	return bits
}

// characterCost is the cost of r wherever it stands.
func (l language) characterCost(r rune) float64 {
	switch {
	case r < utf8.RuneSelf:
		return asciiBits
	case r == utf8.RuneError || unicode.IsControl(r) || unicode.Is(unicode.Co, r):
		return undecodableBits
	case l.ideograph != nil && strings.ContainsRune(l.letters, r):
		return commonIdeographBits
	case l.ideograph != nil:
		return l.ideograph(r)
	case r == '€' || r == '£':
		return currencyBits
	case strings.ContainsRune(commonMarks, r):
		return commonMarkBits
	case !unicode.IsLetter(r):
		return rareMarkBits
	}
	at := strings.IndexRune(l.letters, unicode.ToLower(r))
	if at < 0 {
		return foreignBits
	}
	rank := float64(utf8.RuneCountInString(l.letters[:at]))
	if l.latin {
		return latinBaseBits + rank/4
	}
	return nonLatinBaseBits + rank/7
}

// contextCost is the extra cost of r where it follows before and then last.
func (l language) contextCost(before, last, r rune) float64 {
	lastIsASCII := last < utf8.RuneSelf
	isASCII := r < utf8.RuneSelf
	// Ideographs are written without spaces, so digits and marks may stand among them.
	lastIsSuspect := !lastIsASCII && l.ideograph == nil
	switch {
	case lastIsSuspect && unicode.IsLetter(last) && unicode.IsDigit(r):
		return clashBits / 2
	case lastIsASCII && isASCII, !unicode.IsLetter(r):
		return 0
	case !unicode.IsLetter(last):
		markInsideWord := unicode.IsLetter(before) && !strings.ContainsRune(joiners, last)
		if lastIsSuspect && markInsideWord {
			return clashBits
		}
		if !isASCII && !l.latin {
			return nonLatinWordBits
		}
		return 0
	case l.latin && !lastIsASCII && !isASCII:
		return adjacentAccentsBits + caseCost(before, last, r)
	case !l.latin && lastIsASCII != isASCII:
		return clashBits + caseCost(before, last, r)
	}
	return caseCost(before, last, r)
}

// caseCost is the cost of a letter's case inside a word, as in "aB", "ABc" and "AB".
func caseCost(before, last, r rune) float64 {
	switch {
	case unicode.IsLower(last) && unicode.IsUpper(r):
		return clashBits
	case unicode.IsUpper(before) && unicode.IsUpper(last) && unicode.IsLower(r):
		return clashBits / 2
	case unicode.IsUpper(last) && unicode.IsUpper(r):
		return 1
	}
	return 0
}
