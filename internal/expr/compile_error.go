package expr

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common"
	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// issueError turns the first complaint of CEL's parser or checker into an error. The hint is added to its message.
func issueError(source string, issues *cel.Issues, hint string) error {
	first := issues.Errors()[0]
	message := strings.TrimSuffix(first.Message, " (in container '')")
	if strings.Contains(message, "recursion") {
		return fault.New(fault.LimitExceeded, "the expression is nested deeper than the limit of %d", maxDepth)
	}
	const maxMessageBytes = 200
	err := fault.New(fault.InvalidExpression, "%s%s", record.Clip(message, maxMessageBytes), hint)
	return withPosition(err, source, first.Location)
}

// withPosition adds the expression and a position in it to an error.
// The position counts characters from 1, through all the lines.
func withPosition(err *fault.Error, source string, at common.Location) error {
	position := max(at.Column(), 0) + 1
	linesBefore := min(max(at.Line()-1, 0), strings.Count(source, "\n"))
	for _, line := range strings.SplitAfter(source, "\n")[:linesBefore] {
		position += utf8.RuneCountInString(line)
	}
	err = err.With("position", strconv.Itoa(position))
	return fmt.Errorf("in %s, at position %d: %w", record.Quote(source), position, err)
}

var (
	quotedText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`)
	loneEquals = regexp.MustCompile(`[^=!<>]=[^=]`)
	longDigits = regexp.MustCompile(`\d{19}`)
	wordLogic  = regexp.MustCompile(`(?i)\s(and|or)\s`)
)

// syntaxHint guesses at the mistake in an expression that does not parse.
func syntaxHint(source string) string {
	switch code := quotedText.ReplaceAllString(source, `""`); {
	case loneEquals.MatchString(code):
		return "; equality is =="
	case strings.Contains(source, `\`):
		return `; a pattern with backslashes is written r"\d+"`
	case longDigits.MatchString(code):
		return `; an integer beyond 64 bits is written number("12345678901234567890")`
	case wordLogic.MatchString(code):
		return "; and is &&, or is ||"
	}
	return `; a column whose name is not a plain word is row["its name"]`
}

// fail records that the expression is invalid at a node, unless there is an earlier error.
func (c *compiler) fail(at ast.Expr, format string, args ...any) {
	c.failWith(at, fault.New(fault.InvalidExpression, format, args...))
}

// failWith is like fail for an error of any reason. The error must be, or wrap, a *fault.Error.
func (c *compiler) failWith(at ast.Expr, err error) {
	if known, ok := errors.AsType[*fault.Error](err); ok && c.err == nil {
		c.err = withPosition(known, c.source, c.info.GetStartLocation(at.ID()))
	}
}
