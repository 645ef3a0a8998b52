package advice

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	endToken tokenKind = iota
	wordToken
	numberToken
	symbolToken
	// A stringToken includes its quotes, which may be curly, and any prefix such as r.
	stringToken
	// An unclosedToken runs from an opening quote to the end of the source.
	unclosedToken
	// A columnToken is a name in backticks, or a column's name that is written bare and is no plain word.
	columnToken
)

type token struct {
	kind tokenKind
	text string
	// key is the text in lower case of a word or a symbol, and the name of a column. Otherwise it is "".
	key string
	// start is the offset in the source, in bytes.
	start int
}

func (t token) end() int { return t.start + len(t.text) }

// is reports whether the token is one of some symbols, or of some words in any case.
func (t token) is(keys ...string) bool { return t.kind != columnToken && slices.Contains(keys, t.key) }

var (
	gap          = regexp.MustCompile(`^(?:[ \t\r\n\f]|//.*)*`)
	openingQuote = regexp.MustCompile("^(?:(?i:b?r?)(?:\"\"\"|'''|[\"'])|[`“”„‘’])")
	wordText     = regexp.MustCompile(`^[\pL_][\pL\pM\pN_]*`)
	numberText   = regexp.MustCompile(`^(?:0x[[:xdigit:]]+|(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)[uU]?`)
	symbolText   = regexp.MustCompile(`^(?s:[=!]==|[=!<>]=|<>|=[<>~]|&&|\|\||\*\*|::|\?\?|.)`)
)

// tokenize splits a source of valid UTF-8. The last token is an endToken.
func tokenize(source string, columns columnIndex) []token {
	folded := foldCase(source)
	var tokens []token
	for at := len(gap.FindString(source)); at < len(source); at += len(gap.FindString(source[at:])) {
		next := scanToken(source[at:])
		name := columns.oddNameAt(folded[at:])
		isMember := at > 0 && source[at-1] == '.'
		if name != "" && !isMember && next.kind != stringToken && next.kind != unclosedToken {
			next = token{kind: columnToken, text: source[at : at+len(name)], key: name}
		}
		next.start = at
		tokens = append(tokens, next)
		at = next.end()
	}
	return append(tokens, token{start: len(source)})
}

// scanToken returns the token that rest starts with.
func scanToken(rest string) token {
	if opening := openingQuote.FindString(rest); opening != "" {
		return scanQuoted(rest, opening)
	}
	if text := wordText.FindString(rest); text != "" {
		return token{kind: wordToken, text: text, key: strings.ToLower(text)}
	}
	if text := numberText.FindString(rest); text != "" {
		return token{kind: numberToken, text: text}
	}
	text := symbolText.FindString(rest)
	return token{kind: symbolToken, text: text, key: text}
}

// scanQuoted returns the string or quoted name that rest starts with.
func scanQuoted(rest, opening string) token {
	quote := strings.TrimLeft(opening, "bBrR")
	closers := []string{quote}
	switch quote {
	case "“", "”", "„":
		closers = []string{"“", "”", `"`}
	case "‘", "’":
		closers = []string{"‘", "’", "'"}
	}
	hasEscapes := !strings.ContainsAny(opening, "rR`")
	for at := len(opening); at < len(rest); at++ {
		closer := slices.IndexFunc(closers, func(c string) bool { return strings.HasPrefix(rest[at:], c) })
		switch {
		case rest[at] == '\\' && hasEscapes, opening == "'" && strings.HasPrefix(rest[at:], "''"):
			at++
		case closer >= 0 && quote == "`":
			return token{kind: columnToken, text: rest[:at+1], key: rest[1:at]}
		case closer >= 0:
			return token{kind: stringToken, text: rest[:at+len(closers[closer])]}
		}
	}
	return token{kind: unclosedToken, text: rest}
}

// foldCase puts a text of valid UTF-8 in lower case, as far as that moves no character to another offset.
func foldCase(text string) string {
	return strings.Map(func(r rune) rune {
		lower := unicode.ToLower(r)
		if utf8.RuneLen(lower) != utf8.RuneLen(r) {
			return r
		}
		return lower
	}, text)
}

// maxNameBytes is the length of the longest column name that is looked for. It bounds the work for each token.
const maxNameBytes = 100

// A columnIndex finds columns by name, in any case.
type columnIndex struct {
	// names has each name under what foldCase makes of it.
	names map[string]string
	// oddLengths says for each length in bytes whether a name that is no plain word has it.
	oddLengths []bool
}

func newColumnIndex(columns []string) columnIndex {
	index := columnIndex{names: map[string]string{}, oddLengths: make([]bool, maxNameBytes+1)}
	for _, name := range columns {
		// A name without a letter, such as 2024, is more likely to be meant as what it spells.
		if len(name) > maxNameBytes || !utf8.ValidString(name) || !strings.ContainsFunc(name, unicode.IsLetter) {
			continue
		}
		index.names[foldCase(name)] = name
		if !plainName.MatchString(name) {
			index.oddLengths[len(name)] = true
		}
	}
	return index
}

func (x columnIndex) has(name string) bool { return x.names[foldCase(name)] != "" }

// oddNameAt returns the longest name that is no plain word and that a folded text starts with, or "".
func (x columnIndex) oddNameAt(folded string) string {
	for length := min(len(folded), maxNameBytes); length > 0; length-- {
		if !x.oddLengths[length] {
			continue
		}
		name := x.names[folded[:length]]
		last, _ := utf8.DecodeLastRuneInString(name)
		following, _ := utf8.DecodeRuneInString(folded[length:])
		splitsWord := isWordCharacter(last) && isWordCharacter(following)
		if name != "" && !splitsWord && !plainName.MatchString(name) {
			return name
		}
	}
	return ""
}

func isWordCharacter(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }
