package spelling

import "bytes"

// This file has the part of momentScanner that consumes single words, numbers and separators.

// wordSeparator stands for the words for year and month in Chinese, Japanese and Korean.
const wordSeparator = 'Y'

// separator consumes what stands between the parts of a date, with any spaces after it. It returns 0 if there is none.
func (s *momentScanner) separator() byte {
	if len(s.rest) == 0 {
		return 0
	}
	c := s.rest[0]
	switch {
	case c == '/' || c == '-' || c == '.' || c == '_' || c == '\\':
		s.rest = s.rest[1:]
	case s.spaces():
		return ' '
	case s.accept("年") || s.accept("月") || s.accept("년") || s.accept("월"):
		c = wordSeparator
	default:
		return 0
	}
	s.spaces()
	return c
}

func (s *momentScanner) ordinal() bool {
	if len(s.rest) == 0 || !isLetter(s.rest[0]) {
		return false
	}
	return s.accept("st") || s.accept("nd") || s.accept("rd") || s.accept("th")
}

// name consumes one of the names, or three or more of its first letters and any point after them.
// It returns the name's position from 1, or 0.
func (s *momentScanner) name(names []string) int {
	size := 0
	for size < len(s.rest) && isLetter(s.rest[size]) {
		size++
	}
	if size < 3 {
		return 0
	}
	for i, name := range names {
		if size <= len(name) && s.accept(name[:size]) {
			s.accept(".")
			return i + 1
		}
	}
	return 0
}

// gap consumes a comma, spaces or both.
func (s *momentScanner) gap() bool {
	hasComma := s.accept(",")
	return s.spaces() || hasComma
}

// spaces consumes spaces, also those that do not break a line.
func (s *momentScanner) spaces() bool {
	before := len(s.rest)
	for len(s.rest) > 0 && !isDigit(s.rest[0]) && (s.accept(" ") || s.accept("\u00a0") || s.accept("\u202f")) {
		continue
	}
	return len(s.rest) < before
}

// accept consumes a word, in any case.
func (s *momentScanner) accept(word string) bool {
	const caseBit = 0x20
	if len(s.rest) < len(word) || s.rest[0]|caseBit != word[0]|caseBit {
		return false
	}
	if !bytes.EqualFold(s.rest[:len(word)], []byte(word)) {
		return false
	}
	s.rest = s.rest[len(word):]
	return true
}

// take consumes so many digits, which must be there, and returns their value.
func (s *momentScanner) take(digits int) int {
	value := atoi(s.rest[:digits])
	s.rest = s.rest[digits:]
	return value
}

func atoi(digits []byte) int {
	value := 0
	for _, c := range digits {
		value = value*10 + int(c-'0')
	}
	return value
}

// isLetter reports whether c is an ASCII letter. Setting bit 0x20 turns upper case into lower.
func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
