package expr

import (
	"fmt"
	"slices"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"

	"github.com/rowstream/rowstream/internal/expr/advice"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// In SQL, "Main Sector" is a column, and here it is a string. This file finds the strings that seem to be meant
// as columns. It leaves alone those that may well be values, as in kind == "price".

const quotedColumnCode = "quoted_column_name"

// quotedColumn returns the column whose name a string literal spells, or noColumn.
func (c *compiler) quotedColumn(t *term) int {
	text, isText := t.constantText()
	if !isText || isBlank(text) || t.at.Kind() != ast.LiteralKind {
		return noColumn
	}
	return c.header.Index(text)
}

// needsBrackets reports whether a column has no plain name, so that someone would think of quoting it.
func (c *compiler) needsBrackets(column int) bool {
	name := c.header.Columns[column].Name
	return advice.Column(name) != name
}

// checkForQuotedColumns looks at the operands of a call that has just been compiled, before which
// the compiler's error was errBefore. A name is suspect if the call was refused, is about nothing but constants, or
// asks for an order.
func (c *compiler) checkForQuotedColumns(function string, operands []*term, errBefore error) {
	varies := slices.ContainsFunc(operands, func(t *term) bool { return t.constant == nil })
	rel, isComparison := comparisons[function]
	wasRefused := errBefore == nil && c.err != nil
	if varies && !wasRefused && (!isComparison || rel.ignoresOrder()) {
		return
	}
	for _, operand := range operands {
		column := c.quotedColumn(operand)
		isLabel := column != noColumn && function == operators.Add && !wasRefused && !c.needsBrackets(column)
		if column != noColumn && !isLabel {
			c.quotedColumns = append(c.quotedColumns, column)
		}
	}
}

// checkWholeForQuotedColumn looks at an expression that may be nothing but a name in quotes.
func (c *compiler) checkWholeForQuotedColumn(whole *term) {
	if column := c.quotedColumn(whole); column != noColumn && (c.err != nil || c.needsBrackets(column)) {
		c.quotedColumns = append(c.quotedColumns, column)
	}
}

// quotedColumnAdvice returns the advice for the first suspect name, or "". Whoever also
// reads that column knows how to.
func (c *compiler) quotedColumnAdvice() string {
	for _, column := range c.quotedColumns {
		if !slices.Contains(c.columns, column) {
			name := c.header.Columns[column].Name
			return fmt.Sprintf("%s is a string; the column of that name is %s", record.Quote(name), advice.Column(name))
		}
	}
	return ""
}

func (c *compiler) withQuotedColumnAdvice(err error) error {
	if advice := c.quotedColumnAdvice(); advice != "" && fault.ReasonOf(err) == fault.InvalidExpression {
		return fmt.Errorf("%w; %s", err, advice)
	}
	return err
}
