package schema

import (
	"bytes"
	"fmt"
	"unicode"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/record"
)

var stringKind = kind{column: record.String, newCodec: newStringCodec}

// A stringCodec tests the format of a text, and never changes it.
type stringCodec struct {
	noun  string
	valid func(text []byte) bool
}

var stringFormats = map[string]*stringCodec{
	defaultFormat: {"text", func([]byte) bool { return true }},
	"email":       {"an email address", isEmail},
	"uri":         {"a URI with a scheme", isURI},
	"uuid":        {"a UUID", isUUID},
	"binary":      {"base64", isBase64},
}

func newStringCodec(format string, _ object) (codec, error) {
	if c := stringFormats[format]; c != nil {
		return c, nil
	}
	return nil, fmt.Errorf("the format %s is not supported; the formats are %s", record.Quote(format), keysOf(stringFormats))
}

func (c *stringCodec) read(scratch, text []byte) ([]byte, bool) { return scratch, c.valid(text) }

func (c *stringCodec) explain(text []byte) string {
	if c.valid(bytes.TrimSpace(text)) {
		return "is not " + c.noun + accepting("the formatter value.trim()")
	}
	return "is not " + c.noun
}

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

// spanInternational is span with the visible characters beyond ASCII as members.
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

// isEmail accepts dotted words, an @ and a domain of two labels or more.
func isEmail(text []byte) bool {
	for separator := byte('.'); separator != '@'; {
		n := mailboxBytes.spanInternational(text)
		if n == 0 || n == len(text) || text[n] != '.' && text[n] != '@' {
			return false
		}
		separator, text = text[n], text[n+1:]
	}
	for labels := 1; ; labels++ {
		n := domainBytes.spanInternational(text)
		if n == 0 || text[0] == '-' || text[n-1] == '-' {
			return false
		}
		if n == len(text) || text[n] != '.' {
			return n == len(text) && labels > 1
		}
		text = text[n+1:]
	}
}

// isURI accepts a scheme and a colon, then URI characters and percent escapes.
func isURI(text []byte) bool {
	n := schemeBytes.span(text)
	if n == 0 || !isLetter(text[0]) || n == len(text) || text[n] != ':' {
		return false
	}
	for {
		text = text[uriBytes.spanInternational(text):]
		if len(text) < 3 || text[0] != '%' || hexBytes.span(text[1:3]) != 2 {
			return len(text) == 0
		}
		text = text[3:]
	}
}

func isUUID(text []byte) bool {
	for _, digits := range [...]int{8, 4, 4, 4} {
		if hexBytes.span(text) != digits || len(text) == digits || text[digits] != '-' {
			return false
		}
		text = text[digits+1:]
	}
	return len(text) == 12 && hexBytes.span(text) == 12
}

func isBase64(text []byte) bool {
	padding := string(text[base64Bytes.span(text):])
	return len(text)%4 == 0 && (padding == "" || padding == "=" || padding == "==")
}

func isDigit(c byte) bool  { return c-'0' <= 9 }
func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
