package expr

import (
	"strconv"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A term is a compiled subexpression. It always has a node for the interpreter. If it is a common form, it also has
// the one closure that suits its kind.
type term struct {
	kind kind
	node ast.Expr
	// column is the column that the term merely reads, or noColumn.
	column int
	// mixed says that the term is untyped text, which in some rows is a number that was computed.
	mixed bool
	// spelling, which may be nil, is how untyped text writes numbers and dates.
	spelling record.Spelling
	// constant is the value of a literal, and nil for any other term.
	constant ref.Val

	// These are the closures. The boolean that text and number return is false for null. A text may share the bytes
	// of the batch, of the frame's scratch space or of a literal, and must not be changed.
	text  func(*frame) ([]byte, bool)
	truth func(*frame) truth
	// number also serves dates and times, which it gives as microseconds since 1970.
	number func(*frame) (number.Number, bool)
	// predicate, which a condition may have as well, decides many rows at once.
	predicate columnPredicate
}

// literal returns the term for a constant.
func (c *compiler) literal(at ast.Expr, value ref.Val) term {
	t := term{node: c.factory.NewLiteral(c.id(at), value), column: noColumn, constant: value}
	switch v := value.(type) {
	case types.Null:
		t.kind = nullKind
		t.node = c.node(at, "@null")
	case types.String:
		text := []byte(v)
		t.kind = stringKind
		t.text = func(*frame) ([]byte, bool) { return text, true }
	case types.Bool:
		t.kind = truthKind
		t.truth = func(*frame) truth { return truthOf(bool(v)) }
	case types.Timestamp:
		// CEL has no literal for a time, so this one becomes a variable.
		name := "@time" + strconv.FormatInt(t.node.ID(), 10)
		t.node = c.variable(at, name, cel.TimestampType, func(*frame) ref.Val { return v })
		t.kind = timeKind
		t.number = func(*frame) (number.Number, bool) { return number.Int(v.UnixMicro()), true }
	case types.Int, types.Uint, types.Double:
		n, _ := toNumber(v)
		t.kind = numberKind
		t.number = func(*frame) (number.Number, bool) { return n, true }
		if _, whole := n.Int(); whole {
			t.kind = integerKind
		}
	}
	return t
}

// readAs reads untyped text as a number, a time or a truth, and a string literal as a time.
// It returns any other term as it is, so the caller must still check the kind of the result.
func (c *compiler) readAs(t term, want kind) term {
	if want.isNumber() {
		want = numberKind
	}
	text, isLiteral := t.constant.(types.String)
	canBeRead := want.isNumber() || want.isTime() || want == truthKind
	switch {
	case want.isTime() && isLiteral:
		when, ok := parseTime([]byte(text))
		if !ok {
			c.fail(t.node, "%s %v", record.Quote(string(text)), errNotTime)
		}
		t = c.literal(t.node, types.Timestamp{Time: when})
		t.kind = want
		return t
	case t.kind != untypedKind || !canBeRead:
		return t
	case t.column >= 0:
		read := c.readColumn(t.node, t.column, want)
		read.column = noColumn // Its value is no longer the cell as it stands.
		return read
	case want == truthKind:
		return c.interpreted(t.node, want, "@truth", t)
	}
	t = c.respelled(t, t.spelling)
	if want.isTime() {
		return c.interpreted(t.node, want, "@time", t)
	}
	read := c.interpreted(t.node, want, "number", t)
	if t.text != nil {
		read.number = func(f *frame) (number.Number, bool) {
			text, _ := t.text(f)
			n, ok := number.Parse(text)
			if !ok && !isBlank(text) {
				f.needsInterpreter = true
			}
			return n, ok && !n.IsNaN()
		}
	}
	return read
}

// coerce reads each of two terms as what the other is: in `age > 30`, an untyped age is read as a number.
func (c *compiler) coerce(left, right term) (term, term) {
	return c.readAs(left, right.kind), c.readAs(right, left.kind)
}

// toText spells a term as a cell would hold it. The result has the kind k, which is stringKind or untypedKind.
func (c *compiler) toText(t term, k kind) term {
	if t.column >= 0 {
		t = c.readColumn(t.node, t.column, k)
	}
	if t.kind.isText() {
		t.kind = k
		t.column = noColumn
		t.constant = nil
		if k != untypedKind {
			t.spelling = nil
		}
		return t
	}
	function := "@text"
	if t.kind == dateKind {
		function = "@dateText"
	}
	text := c.interpreted(t.node, k, function, t)
	if write := t.writer(); write != nil {
		text.text = func(f *frame) ([]byte, bool) {
			// The space is set aside first, since the operand may add to scratch too.
			var space [scalarBytes]byte
			return write(f, f.copyToScratch(space[:])[:0])
		}
	}
	return text
}

// A writer evaluates a term with its closure, and appends the value to dst as the text of a cell.
// It returns false for null, and what it has appended then means nothing.
type writer func(f *frame, dst []byte) ([]byte, bool)

// writer returns the term's writer, or nil if it has no closure or is a time.
func (t term) writer() writer {
	switch {
	case t.text != nil:
		return func(f *frame, dst []byte) ([]byte, bool) {
			text, ok := t.text(f)
			return append(dst, text...), ok
		}
	case t.truth != nil:
		return func(f *frame, dst []byte) ([]byte, bool) {
			value := t.truth(f)
			return strconv.AppendBool(dst, value == yes), value != unknown
		}
	case t.number != nil && t.kind.isNumber():
		return func(f *frame, dst []byte) ([]byte, bool) {
			n, ok := t.number(f)
			if ok && !isInteger(n) && t.kind == integerKind {
				f.needsInterpreter = true
			}
			return n.Append(dst), ok
		}
	}
	return nil
}
