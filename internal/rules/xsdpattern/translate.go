// Package xsdpattern rewrites the patterns of Table Schemas in the syntax of package regexp.
//
// The standard asks for XML Schema's regular expressions (https://www.w3.org/TR/xmlschema-2/#regexs), and
// published schemas also use Python's escapes. What the package does not know, it copies for regexp to judge.
package xsdpattern

import (
	"errors"
	"regexp"
	"strings"
)

// An Alphabet says what \w and \d, and their opposites, stand for.
type Alphabet int

const (
	// ASCII is the alphabet of package regexp.
	ASCII Alphabet = iota
	// Unicode is that of XML Schema, with "_" in \w.
	Unicode
)

// A Reserve is asked before a translation takes so many more bytes. Its error ends the translation.
type Reserve func(bytes int) error

// A translator consumes a pattern and writes its translation.
type translator struct {
	rest     string
	out      []byte
	alphabet Alphabet
	reserve  Reserve
	// last is what a repeat would apply to, and open holds the groups that have yet to be closed.
	last atom
	open []atom
}

// An atom is a character, a class or a group that reaches to the end of the translation.
type atom struct {
	start int
	// copies is the most times that repeats within the atom multiply any part of it.
	copies int
}

// Translate returns a pattern in the syntax of package regexp. Its groups do not capture.
func Translate(source string, alphabet Alphabet, reserve Reserve) (string, error) {
	t := translator{rest: source, alphabet: alphabet, reserve: reserve, last: atom{copies: 1}}
	for t.rest != "" {
		if err := t.next(); err != nil {
			return "", err
		}
	}
	return string(t.out), nil
}

var (
	lookAround = regexp.MustCompile(`^\(\?<?[=!]`)
	// flags matches a group that only sets flags, such as (?i).
	flags = regexp.MustCompile(`^\(\?[a-zA-Z-]*\)`)
	// capture matches the start of a group that has a name.
	capture = regexp.MustCompile(`^\(\?P?<\w+>`)
)

// next translates the next piece of the pattern.
func (t *translator) next() error {
	switch {
	case t.rest[0] == '(':
		return t.openGroup()
	case t.rest[0] == ')' && len(t.open) > 0:
		t.out = append(t.out, t.take(1)...)
		t.last = t.open[len(t.open)-1]
		t.open = t.open[:len(t.open)-1]
		t.noteCopies()
	case t.rest[0] == '[':
		class, err := t.class(0)
		t.addAtom(class)
		return err
	case strings.HasPrefix(t.rest, `\Q`):
		var quoted string
		quoted, t.rest, _ = strings.Cut(t.rest[len(`\Q`):], `\E`)
		for _, r := range quoted {
			t.addAtom(regexp.QuoteMeta(string(r)))
		}
	case t.rest[0] == '{' && repeatCounts.MatchString(t.rest):
		return t.repeat()
	default:
		text, isSet := t.character()
		if isSet {
			text = "[" + text + "]"
		}
		t.addAtom(text)
	}
	return nil
}

func (t *translator) openGroup() error {
	if lookAround.MatchString(t.rest) {
		return errors.New("look-ahead and look-behind are not supported, as in XML Schema")
	}
	if setting := flags.FindString(t.rest); setting != "" {
		t.out = append(t.out, t.take(len(setting))...)
		return nil
	}
	t.open = append(t.open, atom{start: len(t.out), copies: 1})
	t.last = atom{start: len(t.out), copies: 1}
	named := capture.FindString(t.rest)
	if named == "" && strings.HasPrefix(t.rest, "(?") {
		t.out = append(t.out, t.take(len("(?"))...)
		return nil
	}
	t.take(max(len(named), 1))
	t.out = append(t.out, "(?:"...)
	return nil
}

func (t *translator) take(size int) string {
	taken := t.rest[:size]
	t.rest = t.rest[size:]
	return taken
}

func (t *translator) addAtom(text string) {
	t.last = atom{start: len(t.out), copies: 1}
	t.out = append(t.out, text...)
}

// noteCopies passes the copies of the last atom on to the group around it.
func (t *translator) noteCopies() {
	if len(t.open) > 0 {
		group := &t.open[len(t.open)-1]
		group.copies = max(group.copies, t.last.copies)
	}
}
