package advice

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/record"
)

const (
	// maxMessageBytes bounds a message of Syntax.
	maxMessageBytes = 400
	// maxRewriteBytes is the length of the longest expression that a message gives in our spelling.
	maxRewriteBytes = 240
)

// Syntax returns the whole message for an expression that CEL's parser refused at a position (characters from 1),
// given the parser's own complaint, and the position to report.
//
// The message names each habit of another language that the expression has, as far as there is room. It ends with the
// whole expression in our spelling if that is certain and short.
func Syntax(source, complaint string, position int, columns []string) (message string, at int) {
	source = string([]rune(source)) // Each invalid byte becomes one character, as it does for the parser.
	t := newTranslator(source, columns)
	if t.peek().kind == endToken {
		return "the expression is empty", 1
	}
	rewritten := t.translate()
	if len(t.notes) == 0 {
		return plainComplaint(source, complaint, position), position
	}
	ending := ""
	if !t.incomplete && len(rewritten) <= maxRewriteBytes {
		ending = "; write " + rewritten
	}
	slices.SortStableFunc(t.notes, func(a, b note) int { return a.start - b.start })
	message = record.Clip(t.notes[0].text, maxMessageBytes)
	if len(message)+len(ending) > maxMessageBytes {
		ending = ""
	}
	for _, n := range t.notes[1:] {
		if len(message)+len("; ")+len(n.text)+len(ending) <= maxMessageBytes {
			message += "; " + n.text
		}
	}
	return message + ending, utf8.RuneCountInString(source[:t.notes[0].start]) + 1
}

// plainComplaint words a complaint about an expression in which the translator found no fault.
func plainComplaint(source, complaint string, position int) string {
	// What ANTLR says has this prefix, and speaks of its grammar. The rest is cel-go's own, and is plain.
	if complaint != "" && !strings.HasPrefix(complaint, "Syntax error") {
		return record.Clip(complaint, maxRewriteBytes)
	}
	characters := []rune(source)
	rest := strings.TrimSpace(string(characters[min(max(position-1, 0), len(characters)):]))
	if rest == "" {
		return "the expression ends too soon"
	}
	return "unexpected " + show(scanToken(rest))
}

// show quotes a token for a message.
func show(t token) string {
	const maxShownBytes = 40
	text := record.Clip(t.text, maxShownBytes)
	if t.kind == stringToken && text == t.text && !strings.ContainsAny(text, "\r\n") {
		return "string " + text
	}
	return record.Quote(text)
}
