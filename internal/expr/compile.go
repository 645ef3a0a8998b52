package expr

import (
	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/expr/pattern"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// These are the limits on an expression's text.
const (
	maxLength = 16 << 10
	maxDepth  = 64
)

// A compiler rewrites one parsed expression into terms. It keeps the first error and carries on, so its methods
// return no errors. Their parameter `at` is the parsed node whose position a new node, or an error, is given.
type compiler struct {
	source  string
	env     *cel.Env
	info    *ast.SourceInfo
	factory ast.ExprFactory
	// lastID is the highest id that any node has.
	lastID int64
	limits record.Limits

	frame frame
	// declarations declares the frame's variables to CEL's checker.
	declarations []cel.EnvOption
	// columns lists the columns that the expression reads.
	columns  []int
	patterns patterns
	// accumulations holds the lists of one element that loops append, by their nodes' ids.
	accumulations map[int64]accumulation
	// locals holds the variables of the loops around the current node.
	locals  []string
	hasLoop bool
	err     error
}

// compile compiles an expression. For a condition want is truthKind, and for a field it is anyKind.
// The name `value` stands for valueColumn, unless that is noColumn.
func compile(
	source string, header record.Header, valueColumn int, want kind, limits record.Limits,
) (*program, error) {
	if len(source) > maxLength {
		return nil, fault.New(fault.LimitExceeded, "the expression is longer than the limit of %d KiB", maxLength>>10)
	}
	env, err := baseEnv()
	if err != nil {
		return nil, err
	}
	done := awaitCompilation(source)
	defer done()
	parsed, issues := env.Parse(source)
	if issues.Err() != nil {
		return nil, issueError(source, issues, syntaxHint(source))
	}
	limits = limits.OrDefaults()
	c := &compiler{
		source:  source,
		env:     env,
		info:    parsed.NativeRep().SourceInfo(),
		factory: ast.NewExprFactory(),
		lastID:  ast.MaxID(parsed.NativeRep()),
		limits:  limits,
		frame: frame{
			header:      header,
			valueColumn: valueColumn,
			variables:   map[string]func(*frame) ref.Val{},
			meter:       &meter{limit: int(limits.ExpressionBytes)},
		},
		patterns:      patterns{},
		accumulations: map[int64]accumulation{},
	}
	root, err := c.rewrite(parsed.NativeRep().Expr(), want)
	if err != nil {
		return nil, err
	}
	maxCost := limits.ExpressionCost
	checked, err := c.plan(parsed, maxCost)
	return &program{root: root, checked: checked, columns: c.columns, frame: c.frame, maxCost: maxCost}, err
}

// rewrite compiles the top node of a parsed expression, and replaces that node with the result.
// It charges the new nodes to the call's limit on compiled expressions.
func (c *compiler) rewrite(top ast.Expr, want kind) (term, error) {
	firstID := c.lastID
	root := c.term(top)
	if want == truthKind {
		root = c.condition(root)
	} else if root.kind == listKind {
		c.fail(top, "a list cannot be a field; join() it")
	}
	if c.err != nil {
		return term{}, c.err
	}
	top.SetKindCase(root.node)
	cost := pattern.Cost{Kept: int(c.lastID-firstID)*nodeBytes + 2*len(c.source)}
	return root, chargeCompiled(c.limits, cost)
}

// plan checks the rewritten expression, and readies it for the interpreter. Cost
// is tracked only where there is a loop.
func (c *compiler) plan(rewritten *cel.Ast, maxCost uint64) (cel.Program, error) {
	env, err := c.env.Extend(c.declarations...)
	if err != nil {
		return nil, err
	}
	checked, issues := env.Check(rewritten)
	if issues.Err() != nil {
		return nil, issueError(c.source, issues, "")
	}
	options := []cel.ProgramOption{cel.CustomDecoratorV2(metering(c.frame.meter, c.patterns, c.accumulations))}
	if c.hasLoop {
		options = append(options, cel.CostLimit(maxCost))
	}
	// A program keeps its environment alive, and needs none of the declarations.
	planned, err := c.env.Program(checked, options...)
	if err != nil {
		return nil, fault.New(fault.InvalidExpression, "in %s: %w", record.Quote(c.source), err)
	}
	return planned, nil
}

// id returns a new node's id, with the position of at.
func (c *compiler) id(at ast.Expr) int64 {
	c.lastID++
	if place, ok := c.info.GetOffsetRange(at.ID()); ok {
		c.info.SetOffsetRange(c.lastID, place)
	}
	return c.lastID
}

// node returns a node that calls a function.
func (c *compiler) node(at ast.Expr, function string, args ...term) ast.Expr {
	return c.factory.NewCall(c.id(at), function, nodes(args)...)
}

func nodes(terms []term) []ast.Expr {
	list := make([]ast.Expr, len(terms))
	for i, t := range terms {
		list[i] = t.node
	}
	return list
}

// interpreted returns a call that only the interpreter can evaluate. The caller may add a closure to it.
func (c *compiler) interpreted(at ast.Expr, k kind, function string, args ...term) term {
	return term{kind: k, node: c.node(at, function, args...), column: noColumn}
}

// variable returns a node for a variable, whose value the interpreter gets from read. It declares each name once.
func (c *compiler) variable(at ast.Expr, name string, t *cel.Type, read func(*frame) ref.Val) ast.Expr {
	if c.frame.variables[name] == nil {
		c.frame.variables[name] = read
		c.declarations = append(c.declarations, cel.Variable(name, t))
	}
	return c.factory.NewIdent(c.id(at), name)
}

func (c *compiler) terms(list []ast.Expr) []term {
	terms := make([]term, len(list))
	for i, e := range list {
		terms[i] = c.term(e)
	}
	return terms
}

// term compiles a parsed node and all that is below it.
func (c *compiler) term(e ast.Expr) term {
	switch e.Kind() {
	case ast.LiteralKind:
		return c.literal(e, e.AsLiteral())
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
	case ast.ComprehensionKind:
		return c.loop(e)
	default:
		c.fail(e, "messages cannot be built here")
		return term{node: e, column: noColumn}
	}
}

func (c *compiler) mapLiteral(e ast.Expr) term {
	var entries []ast.EntryExpr
	for _, entry := range e.AsMap().Entries() {
		pair := entry.AsMapEntry()
		key := c.element(c.term(pair.Key()))
		value := c.element(c.term(pair.Value()))
		entries = append(entries, c.factory.NewMapEntry(entry.ID(), key, value, false))
	}
	return term{node: c.factory.NewMap(c.id(e), entries), column: noColumn}
}

func (c *compiler) list(at ast.Expr, elements []term) term {
	list := make([]ast.Expr, len(elements))
	for i, t := range elements {
		list[i] = c.element(t)
	}
	return term{kind: listKind, node: c.factory.NewList(c.id(at), list, nil), column: noColumn}
}

// element returns a term's node for a list or a map. One that may be a collection
// itself has its type hidden, since CEL's checker takes time and memory that are
// cubic in the depth of a type, and each map(x, {x: x}) would double its size.
func (c *compiler) element(t term) ast.Expr {
	mayNest := t.kind == listKind || t.kind == anyKind
	if !mayNest || t.node.Kind() == ast.IdentKind || t.constant != nil {
		return t.node
	}
	return c.node(t.node, "dyn", t)
}

// call compiles an operator or a function, which are both calls to CEL.
func (c *compiler) call(e ast.Expr) term {
	call := e.AsCall()
	name := call.FunctionName()
	args := call.Args()
	switch name {
	case operators.LogicalAnd, operators.LogicalOr:
		return c.logic(e, name, c.condition(c.term(args[0])), c.condition(c.term(args[1])))
	case operators.LogicalNot:
		return c.not(e, c.condition(c.term(args[0])))
	case operators.Conditional:
		return c.conditional(e, c.condition(c.term(args[0])), c.term(args[1]), c.term(args[2]))
	case operators.Negate:
		return c.arithmetic(e, operators.Multiply, c.literal(e, types.Int(-1)), c.term(args[0]))
	case operators.In:
		return c.membership(e, c.term(args[0]), args[1])
	case operators.Index:
		if c.isRow(args[0]) {
			return c.rowIndex(args[1])
		}
		return c.interpreted(e, anyKind, name, c.terms(args)...)
	}
	if _, ok := comparisons[name]; ok {
		return c.comparison(e, name, c.term(args[0]), c.term(args[1]))
	}
	if _, ok := arithmetics[name]; ok {
		return c.arithmetic(e, name, c.term(args[0]), c.term(args[1]))
	}
	return c.function(e)
}
