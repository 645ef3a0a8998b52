package footer

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A wording is a set of the ways in which a text is more like a note than like a name.
type wording uint8

const (
	inProse     wording = 1 << iota // It has several words, and most are not capitalised.
	hasFullStop                     // It has several words, and ends as a sentence does.
	hasColon                        // A colon ends a word.
	opensAsNote                     // It begins with a word such as Source, or with a sign such as *.
)

func wordingOf(text []byte) (w wording) {
	// Four words make prose, and so does this much of a script without spaces.
	const proseWords, proseBytes = 4, 45
	var words, capitalised int
	for word := range bytes.FieldsSeq(text) {
		first, _ := utf8.DecodeRune(word)
		if words == 0 && (strings.ContainsRune("*©†※#=", first) || noteOpeners.Has(bytes.TrimRight(word, ":"))) {
			w |= opensAsNote
		}
		words++
		if unicode.IsUpper(first) {
			capitalised++
		}
		if bytes.HasSuffix(word, []byte(":")) || bytes.Contains(word, []byte("：")) {
			w |= hasColon
		}
	}
	last, size := utf8.DecodeLastRune(text)
	isLong := words >= proseWords || size > 2 && len(text) >= proseBytes
	if isLong && capitalised*2 < words {
		w |= inProse
	}
	// A name may end in a point too, as Smith and Sons Ltd. does.
	endsSentence := (last == '.' || last == '!') && words > 2 && capitalised*2 <= words
	if endsSentence || last == '。' {
		w |= hasFullStop
	}
	return w
}

// startsInUpperCase reports whether a text's first character is a capital letter.
func startsInUpperCase(text []byte) bool {
	first, _ := utf8.DecodeRune(text)
	return unicode.IsUpper(first)
}

func startsInLowerCase(text []byte) bool {
	first, _ := utf8.DecodeRune(text)
	return unicode.IsLower(first)
}

// isPhrase reports whether a text has three words or more, and is not capitalised as a name is.
func isPhrase(text []byte) bool {
	if bytes.Count(text, []byte(" ")) < 2 {
		return false
	}
	for word := range bytes.FieldsSeq(text) {
		if startsInLowerCase(word) && !nameParticles.Has(word) {
			return true
		}
	}
	return false
}
