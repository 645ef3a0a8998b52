package expr

import (
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/ext"

	"github.com/rowstream/rowstream/internal/expr/pattern"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// These are the limits on an expression's text.
const (
	maxLength = 16 << 10
	maxDepth  = 64
)

// celEnv parses expressions, and declares CEL's library. Macros such as exists stay calls, which loop.go compiles.
var celEnv = sync.OnceValues(func() (*cel.Env, error) {
	options := []cel.EnvOption{
		cel.ParserRecursionLimit(maxDepth),
		cel.DefaultUTCTimeZone(true),
		ext.Strings(),
		ext.Math(),
		cel.ClearMacros(),
	}
	return cel.NewEnv(append(options, standIns()...)...)
})

// A compiler turns one parsed expression into terms. It keeps the first error and carries on, so its methods
// return no errors. Their parameter `at` is the parsed node whose position a term, or an error, is given.
type compiler struct {
	source string
	// byteOffsets gives the place in source of each character, as CEL counts in those.
	byteOffsets func() []int
	env         *cel.Env
	info        *ast.SourceInfo
	limits      record.Limits
	header      record.Header
	// valueColumn is the column that `value` stands for in a formatter, or noColumn.
	valueColumn int

	// columns lists the columns that the expression reads.
	columns []int
	// scope holds the names of the variables around the current node, in the order of machine.variables.
	scope []string
	// termCount and foldedBytes measure what has been compiled.
	termCount, foldedBytes int
	// notices are those of the constants.
	notices notice
	// quotedColumns lists the columns whose names the expression has as strings, where it seems to mean them.
	quotedColumns []int
	err           error
}

// compile compiles an expression, and passes the result through finish, which makes it a condition or a field.
// The name `value` stands for valueColumn, unless that is noColumn.
func compile(
	source string, header record.Header, valueColumn int, limits record.Limits, finish func(*compiler, *term) *term,
) (*program, error) {
	if len(source) > maxLength {
		return nil, fault.New(fault.LimitExceeded, "the expression is longer than the limit of %d KiB", maxLength>>10)
	}
	env, err := celEnv()
	if err != nil {
		return nil, err
	}
	done := awaitCompilation(source)
	defer done()
	parsed, issues := env.Parse(source)
	if issues.Err() != nil {
		return nil, syntaxError(source, issues, header)
	}
	c := &compiler{
		source:      source,
		byteOffsets: sync.OnceValue(func() []int { return byteOffsets(source) }),
		env:         env,
		info:        parsed.NativeRep().SourceInfo(),
		limits:      limits.OrDefaults(),
		header:      header,
		valueColumn: valueColumn,
	}
	c.refuseFloorDivision()
	whole := c.term(parsed.NativeRep().Expr())
	root := finish(c, whole)
	c.refuseFailedConstants(root)
	c.checkWholeForQuotedColumn(whole)
	if c.err != nil {
		return nil, c.withQuotedColumnAdvice(c.err)
	}
	p := &program{
		source:     source,
		root:       root,
		columns:    c.columns,
		limits:     c.limits,
		rowsAtOnce: chunkRows,
		advice:     c.warnings(),
	}
	return p, chargeCompiled(c.limits, pattern.Cost{Kept: c.termCount*termBytes + 2*len(source)})
}

func byteOffsets(source string) []int {
	var offsets []int
	for offset := range source {
		offsets = append(offsets, offset)
	}
	return append(offsets, len(source))
}

func (c *compiler) terms(list []ast.Expr) []*term {
	terms := make([]*term, len(list))
	for i, e := range list {
		terms[i] = c.term(e)
	}
	return terms
}

// term compiles a parsed node and all that is below it.
func (c *compiler) term(e ast.Expr) *term {
	switch e.Kind() {
	case ast.LiteralKind:
		return c.parsedLiteral(e)
	case ast.IdentKind:
		return c.identifier(e)
	case ast.CallKind:
		return c.call(e)
	case ast.ListKind:
		return c.list(e, c.terms(e.AsList().Elements()))
	case ast.SelectKind:
		return c.selection(e)
	case ast.MapKind:
		return c.mapLiteral(e)
	default:
		return c.invalid(e, "messages cannot be built here")
	}
}

// call compiles an operator or a function, which are both calls to CEL.
func (c *compiler) call(e ast.Expr) *term {
	name := e.AsCall().FunctionName()
	args := e.AsCall().Args()
	switch name {
	case operators.LogicalAnd:
		return c.and(e, c.condition(c.term(args[0])), c.condition(c.term(args[1])))
	case operators.LogicalOr:
		return c.or(e, c.condition(c.term(args[0])), c.condition(c.term(args[1])))
	case operators.LogicalNot:
		return c.not(e, c.condition(c.term(args[0])))
	case operators.Conditional:
		return c.conditional(e, c.condition(c.term(args[0])), c.term(args[1]), c.term(args[2]))
	case operators.Negate:
		return c.negation(e, c.term(args[0]))
	case operators.In:
		return c.membership(e, c.term(args[0]), args[1])
	case operators.Index:
		if c.isRow(args[0]) {
			return c.rowIndex(args[1])
		}
		return c.index(e, c.term(args[0]), c.term(args[1]))
	}
	rel, isComparison := comparisons[name]
	_, isArithmetic := arithmetics[name]
	if !isComparison && !isArithmetic {
		return c.function(e)
	}
	operands := c.terms(args)
	defer c.checkForQuotedColumns(name, operands, c.err)
	if isComparison {
		return c.comparison(e, rel, operands[0], operands[1])
	}
	return c.arithmetic(e, name, operands[0], operands[1])
}
