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

	"github.com/rowstream/rowstream/internal/expr/advice"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// syntaxError turns the first complaint of CEL's parser into an error.
func syntaxError(source string, issues *cel.Issues, header record.Header) error {
	first := issues.Errors()[0]
	if strings.Contains(first.Message, "recursion") {
		return fault.New(fault.LimitExceeded, "the expression is nested deeper than the limit of %d", maxDepth)
	}
	message, position := advice.Syntax(source, first.Message, positionOf(source, first.Location), header.Names())
	return withPosition(fault.New(fault.InvalidExpression, "%s", message), source, position)
}

// positionOf counts the characters up to a location from 1, through all the lines.
func positionOf(source string, at common.Location) int {
	position := max(at.Column(), 0) + 1
	linesBefore := min(max(at.Line()-1, 0), strings.Count(source, "\n"))
	for _, line := range strings.SplitAfter(source, "\n")[:linesBefore] {
		position += utf8.RuneCountInString(line)
	}
	return position
}

// withPosition adds the expression and a position in it to an error.
func withPosition(err *fault.Error, source string, position int) error {
	err = err.With("position", strconv.Itoa(position))
	return fmt.Errorf("in %s, at position %d: %w", record.Quote(source), position, err)
}

// fail records that the expression is invalid at a node, unless there is an earlier error.
func (c *compiler) fail(at ast.Expr, format string, args ...any) {
	if c.err == nil {
		c.failWith(at, fault.New(fault.InvalidExpression, format, args...))
	}
}

// invalid is fail for a caller that has to return a term. That is null, which may stand anywhere.
func (c *compiler) invalid(at ast.Expr, format string, args ...any) *term {
	c.fail(at, format, args...)
	return c.null(at, nullKind)
}

// failWith is like fail for an error of any reason. The error must be nil, or be or wrap a *fault.Error.
func (c *compiler) failWith(at ast.Expr, err error) {
	if known, ok := errors.AsType[*fault.Error](err); ok && c.err == nil {
		c.err = withPosition(known, c.source, positionOf(c.source, c.info.GetStartLocation(at.ID())))
	}
}

var (
	quotedText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`)
	// commentedOperand captures a comment that is one word or number, and perhaps more arithmetic.
	commentedOperand = regexp.MustCompile(`^[^\n]*?[\w)\]] *// *([\w.]+) *(?:$|[-+*/%<>=!][^\n]*$)`)
)

// refuseFloorDivision refuses a // 2, which to CEL is a and a comment.
func (c *compiler) refuseFloorDivision() {
	if !strings.Contains(c.source, "//") {
		return
	}
	groups := commentedOperand.FindStringSubmatch(quotedText.ReplaceAllString(c.source, `""`))
	if groups == nil {
		return
	}
	if _, isNumber := number.ParseString(groups[1]); isNumber || c.header.Index(groups[1]) >= 0 {
		err := fault.New(fault.InvalidExpression, "// starts a comment; a whole quotient is written floor(a / b)")
		c.err = withPosition(err, c.source, utf8.RuneCountInString(c.source[:strings.LastIndex(c.source, "//")])+1)
	}
}
