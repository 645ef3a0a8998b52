// Package textform recognises the forms of text that both schemas and expressions know: addresses,
// identifiers, ISO 8601 times and durations, and dates in strptime patterns.
//
// It assumes that text is valid UTF-8. Spaces around a value are the caller's to trim, except for IsPlaceholder.
package textform

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// A byteClass is a set of ASCII characters.
type byteClass [256]bool

const alphanumerics = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

var (
	mailboxBytes = newByteClass(alphanumerics + "!#$%&'*+-/=?^_`{|}~")
	domainBytes  = newByteClass(alphanumerics + "-")
	schemeBytes  = newByteClass(alphanumerics + "+-.")
	uriBytes     = newByteClass(alphanumerics + "-._~:/?#[]@!$&'()*+,;=")
	base64Bytes  = newByteClass(alphanumerics + "+/")
	hexBytes     = newByteClass("0123456789abcdefABCDEF")
)

func newByteClass(members string) *byteClass {
	var class byteClass
	for i := range len(members) {
		class[members[i]] = true
	}
	return &class
}

// span returns the length of the run of members at the start of text.
func (class *byteClass) span(text []byte) int {
	for i, c := range text {
		if !class[c] {
			return i
		}
	}
	return len(text)
}

// spanInternational is like span, but also takes every printable character beyond ASCII for a member.
func (class *byteClass) spanInternational(text []byte) int {
	n := class.span(text)
	for n < len(text) && text[n] >= utf8.RuneSelf {
		r, size := utf8.DecodeRune(text[n:])
		if !unicode.IsPrint(r) {
			break
		}
		n += size
		n += class.span(text[n:])
	}
	return n
}

// IsEmail reports whether text is words joined by dots, an @, and a domain of two labels or more.
// It does not accept the rarer forms, with a quoted name or a numeric address in brackets.
func IsEmail(text []byte) bool {
	for {
		n := mailboxBytes.spanInternational(text)
		if n == 0 || n == len(text) {
			return false
		}
		separator := text[n]
		text = text[n+1:]
		if separator != '.' {
			return separator == '@' && isDomain(text)
		}
	}
}

// isDomain reports whether text is two labels or more, joined by dots. No label may begin or end with a hyphen.
func isDomain(text []byte) bool {
	for labels := 1; ; labels++ {
		n := domainBytes.spanInternational(text)
		if n == 0 || text[0] == '-' || text[n-1] == '-' {
			return false
		}
		if n == len(text) {
			return labels > 1
		}
		if text[n] != '.' {
			return false
		}
		text = text[n+1:]
	}
}

// IsURI reports whether text is a scheme and a colon, followed by URI characters and percent escapes.
func IsURI(text []byte) bool {
	n := schemeBytes.span(text)
	hasScheme := n > 0 && isLetter(text[0])
	if !hasScheme || n == len(text) || text[n] != ':' {
		return false
	}
	const escapeBytes = len("%20")
	for {
		text = text[uriBytes.spanInternational(text):]
		atEscape := len(text) >= escapeBytes && text[0] == '%' && hexBytes.span(text[1:escapeBytes]) == 2
		if !atEscape {
			return len(text) == 0
		}
		text = text[escapeBytes:]
	}
}

// IsUUID reports whether text is 32 hexadecimal digits in groups of 8, 4, 4, 4 and 12, joined by hyphens.
func IsUUID(text []byte) bool {
	for _, digits := range [...]int{8, 4, 4, 4} {
		if hexBytes.span(text) != digits || len(text) == digits || text[digits] != '-' {
			return false
		}
		text = text[digits+1:]
	}
	return len(text) == 12 && hexBytes.span(text) == 12
}

// IsBase64 reports whether text is in the standard base64 alphabet, and padded to a multiple of four characters.
func IsBase64(text []byte) bool {
	padding := string(text[base64Bytes.span(text):])
	return len(text)%4 == 0 && (padding == "" || padding == "=" || padding == "==")
}

// isLetter reports whether c is an ASCII letter. Setting bit 0x20 turns upper case into lower.
func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// CountCharacters is utf8.RuneCount for valid text, without its allocation.
func CountCharacters(text []byte) int {
	n := 0
	for _, c := range text {
		if utf8.RuneStart(c) {
			n++
		}
	}
	return n
}

// IsPlaceholder reports whether a field is a usual way to write that there is no value, such as "N/A".
func IsPlaceholder(field string) bool {
	switch strings.ToLower(strings.TrimSpace(field)) {
	case "na", "n/a", "nan", "null", "none", "nil", "?", `\n`, "#n/a":
		return true
	}
	return false
}
