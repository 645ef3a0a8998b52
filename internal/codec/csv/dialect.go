package csv

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const maxDelimiterRunes = 8

// A Dialect says how fields are separated and quoted.
type Dialect struct {
	// Delimiter is one to eight characters.
	Delimiter string
	// Quote is one character, or empty if fields are never quoted.
	Quote string
	// Escape is one character that, in a quoted field, makes a following quote
	// or escape literal; before anything else it is text. It may be empty. A
	// doubled quote is a literal quote either way.
	Escape string
	// SkipSpaces drops the spaces that follow a delimiter.
	SkipSpaces bool
}

// RFC4180 returns the dialect of commas and doubled double quotes.
func RFC4180() Dialect { return Dialect{Delimiter: ",", Quote: `"`} }

// Validate returns a fault.InvalidDialect if no file could be read with d.
func (d Dialect) Validate() error {
	var problem string
	all := d.Delimiter + " " + d.Quote + " " + d.Escape
	switch {
	case !utf8.ValidString(all) || strings.ContainsAny(all, "\r\n"):
		problem = "each must be text without a line end"
	case d.Delimiter == "" || utf8.RuneCountInString(d.Delimiter) > maxDelimiterRunes:
		problem = "the delimiter must be 1 to 8 characters"
	case utf8.RuneCountInString(d.Quote) > 1 || utf8.RuneCountInString(d.Escape) > 1:
		problem = "the quote and the escape must be one character each"
	case strings.ContainsAny(d.Delimiter, d.Quote+d.Escape):
		problem = "the delimiter must not hold the quote or the escape"
	case d.Quote == "" && d.Escape != "":
		problem = "an escape needs a quote"
	default:
		return nil
	}
	return fault.New(fault.InvalidDialect, "delimiter %s, quote %s, escape %s: %s",
		record.Quote(d.Delimiter), record.Quote(d.Quote), record.Quote(d.Escape), problem)
}

// A syntax is a valid Dialect as bytes. An absent quote or escape is nil.
type syntax struct {
	delimiter, quote, escape []byte
	skipSpaces               bool
	// unwrapsFormulas says that a field such as ="007" stands for its text.
	unwrapsFormulas bool
}

func newSyntax(d Dialect) *syntax {
	s := &syntax{delimiter: []byte(d.Delimiter), skipSpaces: d.SkipSpaces}
	if d.Quote != "" {
		s.quote = []byte(d.Quote)
	}
	if d.Escape != "" && d.Escape != d.Quote {
		s.escape = []byte(d.Escape)
	}
	return s
}

// suitsFastPath reports whether single bytes alone give records their shape.
func (s *syntax) suitsFastPath() bool {
	return len(s.delimiter) == 1 && len(s.quote) <= 1 && !s.skipSpaces
}

// nextMark finds the first mark in the text of a quoted field: a quote, or an escape that
// precedes a quote or another escape. It returns the mark's position, or -1, and its size.
// If the mark makes the next character literal, as the first of two quotes does,
// escapedSize is the size of that character, and otherwise it is 0.
func (s *syntax) nextMark(text []byte) (at, size, escapedSize int) {
	if s.escape == nil {
		at = bytes.Index(text, s.quote)
		if at < 0 {
			return -1, 0, 0
		}
		return at, len(s.quote), prefixLen(text[at+len(s.quote):], s.quote)
	}
	for at = range text {
		if size := prefixLen(text[at:], s.quote); size > 0 {
			return at, size, prefixLen(text[at+size:], s.quote)
		}
		if size := prefixLen(text[at:], s.escape); size > 0 {
			rest := text[at+size:]
			escapedSize = max(prefixLen(rest, s.quote), prefixLen(rest, s.escape))
			if escapedSize > 0 {
				return at, size, escapedSize
			}
		}
	}
	return -1, 0, 0
}

// prefixLen returns the length of prefix if text begins with it, else 0.
func prefixLen(text, prefix []byte) int {
	if len(prefix) == 0 || len(text) == 0 || text[0] != prefix[0] {
		return 0
	}
	// Most prefixes are one byte, and need no call.
	if len(prefix) == 1 || bytes.HasPrefix(text, prefix) {
		return len(prefix)
	}
	return 0
}

// unescape appends the value of a quoted field's content to b.Data.
func (s *syntax) unescape(b *record.Batch, content record.Cell) record.Cell {
	text := b.Bytes(content)
	start := len(b.Data)
	for {
		at, size, escapedSize := s.nextMark(text)
		if at < 0 {
			b.Data = append(b.Data, text...)
			return b.Since(start)
		}
		next := at + size + escapedSize
		switch {
		case escapedSize == 0: // A stray quote stays.
			b.Data = append(b.Data, text[:next]...)
		case s.escape == nil: // The first quote of the pair stands for both.
			b.Data = append(b.Data, text[:at+size]...)
		default:
			b.Data = append(b.Data, text[:at]...)
			b.Data = append(b.Data, text[at+size:next]...)
		}
		text = text[next:]
	}
}
