package query

import (
	"regexp"
	"strings"

	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
)

// This file reads the short form NAME=VALUE, which may stand for a column's name in a group's key and
// in a select. Only the header can tell the two apart, as a column's name may contain "=" too.

// maxEchoedName bounds the bytes of a name in an error's metadata.
const maxEchoedName = 80

// A named is the two sides of NAME=VALUE, without their outer spaces. Either may be empty.
type named struct{ name, value string }

// cutNamed cuts a text at its first "=". It reports false if there is none, if that is part of a
// comparison such as == or >=, or if the whole text names a column.
func cutNamed(text string, source record.Header) (named, bool) {
	name, value, found := strings.Cut(text, "=")
	isComparison := strings.HasPrefix(value, "=") || strings.TrimRight(name, "<>!") != name
	if !found || isComparison || source.Knows(text) {
		return named{}, false
	}
	return named{name: strings.TrimSpace(name), value: strings.TrimSpace(value)}, true
}

// reversed returns the text with its sides exchanged.
func (n named) reversed() string { return n.value + "=" + n.name }

// plainWords matches a text that has no sign of being an expression.
var plainWords = regexp.MustCompile(`^[\pL\pM\pN_ ]*$`)

// isExpression reports whether a text is more than a word, and compiles. It is for choosing a message.
func isExpression(text string, source record.Header) bool {
	if plainWords.MatchString(text) {
		return false
	}
	_, err := expr.CompileValue(text, source, record.Limits{}.OrDefaults())
	return err == nil
}

// hasOperator reports whether a text that names no column may have been meant as an expression.
func hasOperator(text string) bool { return strings.ContainsAny(text, "([=<>+*/") }
