package spelling

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/currency"
)

// This file reads what stands around a number's digits.

// narrow replaces full-width digits, signs and letters with ASCII. It copies only a text that has some.
func narrow(text []byte) []byte {
	const (
		leadByte        = 0xef
		first, last     = '！', '～'
		distanceToASCII = first - '!'
	)
	if bytes.IndexByte(text, leadByte) < 0 {
		return text
	}
	return bytes.Map(func(r rune) rune {
		if r >= first && r <= last {
			return r - distanceToASCII
		}
		return r
	}, text)
}

// signs counts the signs and brackets on one side of a number.
type signs struct{ minus, plus, opening, closing int }

// strip counts and removes the signs, brackets and spaces at both ends of a text.
func (s *signs) strip(text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if !s.count(r) {
			break
		}
		text = text[size:]
	}
	for len(text) > 0 {
		r, size := utf8.DecodeLastRune(text)
		if !s.count(r) {
			break
		}
		text = text[:len(text)-size]
	}
	return text
}

// count reports whether a character is a sign, a bracket or blank.
func (s *signs) count(r rune) bool {
	switch r {
	case '-', '−', '–', '‒':
		s.minus++
	case '+':
		s.plus++
	case '(':
		s.opening++
	case ')':
		s.closing++
	case '\u200e', '\u200f': // Locales that write from right to left put these beside the sign.
	default:
		return unicode.IsSpace(r)
	}
	return true
}

func endsInLetter(text []byte) bool {
	last, _ := utf8.DecodeLastRune(text)
	return unicode.IsLetter(last)
}

// currencyWords are the usual abbreviations that are neither a sign nor an ISO 4217 code.
var currencyWords = setOf(`kr kr. Kr Kr. zł Kč Ft lei Fr. SFr. R Rs Rs. Rp RM TL S/ лв. грн руб руб. 円 元 원`)

// isCurrency reports whether a word is a currency's sign, such as € or US$, its code or its abbreviation.
func isCurrency(word []byte) bool {
	const codeBytes = 3
	sign := bytes.TrimFunc(word, func(r rune) bool { return r >= 'A' && r <= 'Z' })
	letters := len(word) - len(sign)
	if len(sign) == 0 && letters == codeBytes {
		return isCurrencyCode(word)
	}
	r, size := utf8.DecodeRune(sign)
	if size == len(sign) && isCurrencySign(r) {
		// The letters name a country. In 5 K€ and 5 M$ they multiply.
		isScaled := letters == 1 && bytes.ContainsAny(word, "KMBT")
		return letters <= codeBytes && !isScaled && (letters < 2 || !hasMeaning(word))
	}
	return currencyWords[string(word)]
}

// isCurrencyCode looks among the codes of ISO 4217. XXX is the code for no currency, and
// KGS and CUP are far more often kilograms and cups.
func isCurrencyCode(code []byte) bool {
	unit, err := currency.ParseISO(string(code))
	return err == nil && unit != currency.XXX && string(code) != "KGS" && string(code) != "CUP"
}

var (
	// meaningfulWords give a number a sign or a size, or make it a bound. They are in lower case.
	meaningfulWords = setOf(`dr cr debit credit soll haben minus neg
		bn mn mln mio mrd tsd thousand thousands million millions billion billions trillion lakh lakhs crore
		keur teur meur kusd musd тыс млн млрд
		under over below above less more about approx circa`)
	// meaningfulSuffixes do so only after the number, and in this case: 5 M is five million, and 5 m five metres.
	meaningfulSuffixes = setOf(`K k M D DB Db S`)
	// moneySuffixes do so only beside a currency's sign.
	moneySuffixes = setOf(`m mm MM b B T`)
)

// meaningfulCharacters do so wherever they stand.
const meaningfulCharacters = "()<>≤≥≦≧~≈±−△▲千万萬億亿만억"

// MayChangeValue reports whether the text before and after a number may be more than a unit, as in
// 45.50 DR, 1.5K and <0.05. Dropping such text would give another value.
func MayChangeValue(before, after []byte) bool {
	if hasMeaning(before) || hasMeaning(after) {
		return true
	}
	// 5,- is not negative, 5+ is at least five, and 5B is five billion, although 5 B is five bytes.
	if string(after) == "B" || string(after) == "+" || len(after) > 1 && isMark(after[0]) {
		return true
	}
	isMoney := bytes.ContainsFunc(before, isCurrencySign) || bytes.ContainsFunc(after, isCurrencySign)
	for word := range bytes.FieldsFuncSeq(after, endsWord) {
		if meaningfulSuffixes[string(word)] || isMoney && moneySuffixes[string(word)] {
			return true
		}
	}
	return false
}

func isCurrencySign(r rune) bool { return unicode.Is(unicode.Sc, r) }

// endsWord keeps a unit such as $/m or °K in one piece.
func endsWord(r rune) bool { return !unicode.IsLetter(r) && r != '/' && r != '°' }

func hasMeaning(affix []byte) bool {
	if bytes.ContainsAny(affix, meaningfulCharacters) {
		return true
	}
	for word := range bytes.FieldsFuncSeq(affix, endsWord) {
		var lower [16]byte
		if meaningfulWords[string(appendLower(lower[:0], word))] {
			return true
		}
	}
	return false
}

func appendLower(dst, word []byte) []byte {
	for _, r := range string(word) {
		dst = utf8.AppendRune(dst, unicode.ToLower(r))
	}
	return dst
}

// setOf returns the words of a list that is separated by spaces.
func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
