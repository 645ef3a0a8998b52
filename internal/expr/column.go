package expr

import (
	"fmt"
	"slices"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/value/number"
)

// identifier compiles a name. A loop's variable comes first, then a formatter's `value`, then a column, and last
// `offset`.
func (c *compiler) identifier(e ast.Expr) term {
	name := e.AsIdent()
	switch {
	case slices.Contains(c.locals, name):
		return term{node: c.factory.NewIdent(c.id(e), name), column: noColumn}
	case name == "value" && c.frame.valueColumn >= 0:
		return c.column(e, c.frame.valueColumn)
	case name == "offset" && c.frame.header.Index(name) < 0:
		return c.offset(e)
	}
	return c.namedColumn(e, name)
}

func (c *compiler) namedColumn(at ast.Expr, name string) term {
	column, err := c.frame.header.Find(name)
	if err != nil {
		c.failWith(at, err)
		return c.literal(at, types.NullValue)
	}
	return c.column(at, column)
}

// column returns the term for a column, of the kind that its type gives it, and notes that the expression reads it.
func (c *compiler) column(at ast.Expr, column int) term {
	if !slices.Contains(c.columns, column) {
		c.columns = append(c.columns, column)
	}
	return c.readColumn(at, column, kindOfColumn(c.frame.header.Columns[column].Type))
}

// readColumn returns the term that reads a column as the given kind.
func (c *compiler) readColumn(at ast.Expr, column int, k kind) term {
	t := term{kind: k, column: column}
	// The spelling is taken now, since a formatter after this expression may change it in the header.
	spelling := c.frame.header.Columns[column].Spelling
	if k == untypedKind {
		t.spelling = spelling
	}
	if spelling != nil && (k.isNumber() || k.isTime()) {
		spelling.Use()
	}
	// The interpreter sees a variable of celType, and gets its value from read.
	var celType *cel.Type
	var read func(*frame) ref.Val
	switch {
	case k.isText():
		celType = cel.StringType
		t.text = func(f *frame) ([]byte, bool) { return f.text(column) }
		read = func(f *frame) ref.Val {
			text, ok := f.view(column)
			return orNull(types.String(text), ok)
		}
	case k.isNumber():
		celType = cel.DynType // Each cell may be an integer or a double.
		t.number = func(f *frame) (number.Number, bool) { return f.number(column, spelling) }
		read = func(f *frame) ref.Val {
			n, ok := f.number(column, spelling)
			return orNull(fromNumber(n), ok)
		}
	case k.isTime():
		celType = cel.TimestampType
		t.number = func(f *frame) (number.Number, bool) {
			when, ok := f.time(column, spelling)
			return number.Int(when.UnixMicro()), ok
		}
		read = func(f *frame) ref.Val {
			when, ok := f.time(column, spelling)
			return orNull(types.Timestamp{Time: when}, ok)
		}
	default:
		celType = cel.BoolType
		t.truth = func(f *frame) truth { return f.truth(column) }
		read = func(f *frame) ref.Val {
			value := f.truth(column)
			return orNull(types.Bool(value == yes), value != unknown)
		}
	}
	t.node = c.variable(at, fmt.Sprintf("@column%d_%d", column, k), celType, read)
	return t
}

// offset returns the term for the record's place in its source.
func (c *compiler) offset(at ast.Expr) term {
	read := func(f *frame) ref.Val { return types.Int(f.batch.Offsets[f.row]) }
	return term{
		kind:   integerKind,
		node:   c.variable(at, "@offset", cel.IntType, read),
		column: noColumn,
		number: func(f *frame) (number.Number, bool) { return number.Int(f.batch.Offsets[f.row]), true },
	}
}

// isRow reports whether e is the name `row`, and no loop has taken that name for its variable.
func (c *compiler) isRow(e ast.Expr) bool {
	return e.Kind() == ast.IdentKind && e.AsIdent() == "row" && !slices.Contains(c.locals, "row")
}

// selection compiles x.y and has(x.y). These are about a column if x is `row`, or if a column is named "x.y".
func (c *compiler) selection(e ast.Expr) term {
	s := e.AsSelect()
	operand := s.Operand()
	field := s.FieldName()
	switch {
	case c.isRow(operand) && s.IsTestOnly():
		_, err := c.frame.header.Find(field)
		return c.literal(e, types.Bool(err == nil))
	case c.isRow(operand):
		return c.namedColumn(e, field)
	case operand.Kind() == ast.IdentKind && c.frame.header.Index(operand.AsIdent()+"."+field) >= 0:
		return c.namedColumn(e, operand.AsIdent()+"."+field)
	case s.IsTestOnly():
		node := c.factory.NewPresenceTest(c.id(e), c.term(operand).node, field)
		return term{kind: truthKind, node: node, column: noColumn}
	default:
		return term{node: c.factory.NewSelect(c.id(e), c.term(operand).node, field), column: noColumn}
	}
}

// rowIndex compiles row[key].
func (c *compiler) rowIndex(key ast.Expr) term {
	switch k := c.term(key).constant.(type) {
	case types.String:
		return c.namedColumn(key, string(k))
	case types.Int:
		width := len(c.frame.header.Columns)
		if k >= 0 && int64(k) < int64(width) {
			return c.column(key, int(k))
		}
		c.failWith(key, fault.New(fault.UnknownColumn, "there is no row[%d]: the %d columns count from 0", k, width))
	default:
		c.fail(key, "row takes a column's name or position, written out")
	}
	return c.literal(key, types.NullValue)
}
