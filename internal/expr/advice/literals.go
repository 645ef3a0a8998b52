package advice

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// These find the values that start with a digit and are several tokens.
var (
	bareDate       = regexp.MustCompile(`^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?)?\b`)
	bareTime       = regexp.MustCompile(`^\d\d?:\d\d(?::\d\d(?:\.\d+)?)?\b`)
	bareDuration   = regexp.MustCompile(`^(?:\d+(?:\.\d+)?(?:ms|[wdhms]))+\b`)
	commaGroups    = regexp.MustCompile(`^[1-9]\d{0,2}(?:,\d\d)*(?:,\d{3})+(?:\.\d+)?\b`)
	underscored    = regexp.MustCompile(`^\d+(?:_\d+)+(?:\.\d+)?\b`)
	decimalComma   = regexp.MustCompile(`^\d+,\d+\b`)
	groupSeparator = strings.NewReplacer(",", "", "_", "")
)

// number reads a value that starts with a digit.
func (t *translator) number() phrase {
	first := t.peek()
	switch {
	case t.acceptText(bareDate):
		t.note(first, "a date is written in quotes")
		return quoted(t.textSince(first))
	case t.separator != ":" && t.acceptText(bareTime):
		t.note(first, "a time is written in quotes")
		return quoted(t.textSince(first))
	case t.acceptText(bareDuration):
		t.note(first, `a duration is written duration("7d")`)
		return call("duration", quoted(t.textSince(first)))
	case t.acceptText(underscored), t.separator != "," && t.acceptText(commaGroups):
		t.note(first, "a number has no thousands separators")
		return newPhrase(primary, groupSeparator.Replace(t.textSince(first)))
	case t.separator != "," && t.acceptText(decimalComma):
		t.explain(first, "a fraction is written with a point, as in 1.5, and a list in square brackets")
		return phrase{}
	}
	t.take()
	_, err := strconv.ParseInt(first.text, 10, 64)
	if err != nil && strings.Trim(first.text, "0123456789") == "" {
		t.note(first, `an integer beyond 64 bits is written number("...")`)
		return call("number", quoted(first.text))
	}
	return newPhrase(primary, first.text)
}

// acceptText takes the tokens that a pattern matches, if it matches at the next.
func (t *translator) acceptText(pattern *regexp.Regexp) bool {
	const maxValueBytes = 64
	start := t.peek().start
	end := start + len(pattern.FindString(t.source[start:min(start+maxValueBytes, len(t.source))]))
	for t.peek().start < end {
		t.take()
	}
	return end > start
}

// textSince returns the source from a token to the last that was taken.
func (t *translator) textSince(first token) string { return t.source[first.start:t.ahead(-1).end()] }

// escape finds a backslash, with what follows it if that makes an escape of CEL.
var escape = regexp.MustCompile(
	`\\(?:[abfnrtv"'\\?` + "`" + `]|[xX][[:xdigit:]]{2}|u[[:xdigit:]]{4}|U[[:xdigit:]]{8}|[0-3][0-7]{2})?`)

// text reads a string.
func (t *translator) text() phrase {
	literal := t.take()
	opening := openingQuote.FindString(literal.text)
	if opening[0] >= utf8.RuneSelf {
		t.note(literal, `curly quotes are written as straight ones, " or '`)
		_, closingBytes := utf8.DecodeLastRuneInString(literal.text)
		return quoted(literal.text[len(opening) : len(literal.text)-closingBytes])
	}
	if len(opening) > 1 {
		return newPhrase(primary, literal.text)
	}
	content := literal.text[1 : len(literal.text)-1]
	switch {
	case opening == `"` && t.comparisonFollows() && t.columns.has(content):
		return t.column(literal, content)
	case strings.ContainsAny(content, "\r\n"):
		t.explain(literal, `a line break in a string is written \n`)
	case opening == "'" && strings.Contains(content, "''") && !strings.Contains(content, `\`):
		t.note(literal, "a text with an apostrophe is written in double quotes")
		return quoted(strings.ReplaceAll(content, "''", "'"))
	case hasStrayBackslash(content):
		t.note(literal, `a pattern with backslashes is written r"\d+"`)
		// An escaped quote or backslash would mean something else in a raw string.
		t.incomplete = t.incomplete || strings.Contains(content, opening) || strings.Contains(content, `\\`)
		return newPhrase(primary, "r", literal.text)
	}
	return newPhrase(primary, literal.text)
}

// comparisonFollows reports whether a comparison comes next, other than one that searches a column of lists.
func (t *translator) comparisonFollows() bool {
	n := 0
	if t.peek().is("not") {
		n++
	}
	if t.ahead(n).is("in") {
		return t.ahead(n+1).is("(", "[")
	}
	return operators[t.ahead(n).key].precedence == comparison
}

func hasStrayBackslash(content string) bool {
	return slices.Contains(escape.FindAllString(content, -1), `\`)
}

// unclosed notes a quote that nothing closes.
func (t *translator) unclosed(literal token) {
	opening := openingQuote.FindString(literal.text)
	text := "the quote " + opening + " is not closed"
	switch {
	case strings.ContainsAny(literal.text, "“”„‘’"):
		text += `; curly quotes are written as straight ones, " or '`
	case strings.Contains(literal.text, `\`+opening):
		text += `; a backslash in a string is written \\`
	}
	t.explain(literal, text)
}

// plainText returns the text of a string literal, and reports whether it is one and has no escapes.
func plainText(literal string) (string, bool) {
	if len(literal) < 2 || !strings.ContainsAny(literal[:1], `"'`) {
		return "", false
	}
	content := literal[1 : len(literal)-1]
	return content, strings.HasSuffix(literal, literal[:1]) && !strings.ContainsAny(content, `\`+literal[:1])
}
