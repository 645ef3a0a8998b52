package expr

import (
	"slices"

	"cel.dev/cel-go/common/ast"

	"github.com/rowstream/rowstream/internal/expr/advice"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// identifier compiles a name. A loop's variable comes first, then a formatter's `value`, then a column, and last
// `offset`.
func (c *compiler) identifier(e ast.Expr) *term {
	name := e.AsIdent()
	for place, variable := range slices.Backward(c.scope) {
		if variable == name {
			return c.variable(&term{kind: anyKind, at: e}, place)
		}
	}
	switch {
	case name == "value" && c.valueColumn >= 0:
		return c.column(e, c.valueColumn)
	case name == "offset" && c.header.Index(name) < 0:
		return c.offset(e)
	}
	return c.namedColumn(e, name)
}

func (c *compiler) namedColumn(at ast.Expr, name string) *term {
	column, err := c.header.Find(name)
	if err == nil {
		return c.column(at, column)
	}
	if hint := advice.UnknownName(name); hint != "" && at.Kind() == ast.IdentKind {
		err = fault.New(fault.UnknownColumn, "unknown column %s; %s", record.Quote(name), hint).With("column", name)
	}
	c.failWith(at, err)
	return c.null(at, nullKind)
}

// column returns the term for a column, of the kind that its type gives it, and notes that the expression reads it.
func (c *compiler) column(at ast.Expr, column int) *term {
	if !slices.Contains(c.columns, column) {
		c.columns = append(c.columns, column)
	}
	// The spelling is taken now, since a formatter after this expression may change it in the header.
	r := reader{spelling: c.header.Columns[column].Spelling}
	var k kind
	k, r.computed = kindOfColumn(c.header.Columns[column])
	var eval evaluator
	switch {
	case k.isText():
		eval = textCells(column)
	case k.isNumber():
		eval = numberCells(column, r.typedNumber)
	case k == truthKind:
		eval = parsedCells(column, readTruth)
	default:
		eval = parsedCells(column, r.instant)
	}
	t := c.varying(at, k, eval)
	t.column = column
	t.computed = r.computed
	t.element = itemKinds[c.header.Columns[column].ItemType]
	if k == untypedKind {
		t.spelling = r.spelling
	}
	return t
}

// textCells evaluates a column as the text of its cells.
func textCells(column int) evaluator {
	return func(m *machine, rows selection, out *vector) {
		cells, stride := m.column(column, rows)
		texts := lane[string](out)
		data := view(m.batch.Data)
		for i, row := range rows {
			cell := cells[i*stride]
			if cell.IsNull() {
				out.setNull(row)
				continue
			}
			texts[row] = data[cell.Off:][:cell.Len]
		}
	}
}

// parsedCells evaluates a column by reading each cell. One that cannot be read is null, and is a fault of its
// row whatever else the expression does, unless it is blank.
func parsedCells[T scalar](column int, read func(*machine, string) (T, error)) evaluator {
	return func(m *machine, rows selection, out *vector) {
		cells, stride := m.column(column, rows)
		results := lane[T](out)
		for i, row := range rows {
			text := view(m.batch.Bytes(cells[i*stride]))
			if text == "" {
				out.setNull(row)
				continue
			}
			m.row = row
			result, err := read(m, text)
			results[row] = result
			if err == nil {
				continue
			}
			out.setNull(row)
			if err != errNull && !isBlank(text) { //nolint:errorlint // It is never wrapped.
				m.noteFault(row, column, err)
			}
		}
	}
}

// numberCells is parsedCells with a quick pass for the cells that hold a few digits and nothing else.
func numberCells(column int, read func(*machine, string) (number.Number, error)) evaluator {
	general := parsedCells(column, read)
	return func(m *machine, rows selection, out *vector) {
		cells, stride := m.column(column, rows)
		numbers := lane[number.Number](out)
		others := m.newSelection()
		for i, natural := range m.batch.Naturals(m.naturals[:], cells, stride) {
			numbers[rows[i]] = number.Int(natural)
			if natural < 0 {
				others = append(others, rows[i])
			}
		}
		if len(others) > 0 {
			general(m, others, out)
		}
	}
}

// offset returns the term for the record's place in its source.
func (c *compiler) offset(at ast.Expr) *term {
	return c.varying(at, integerKind, func(m *machine, rows selection, out *vector) {
		numbers := lane[number.Number](out)
		for _, row := range rows {
			numbers[row] = number.Int(m.batch.Offsets[m.first+int(row)])
		}
	})
}

// isRow reports whether e is the name `row`, and no loop has taken that name for its variable.
func (c *compiler) isRow(e ast.Expr) bool {
	return e.Kind() == ast.IdentKind && e.AsIdent() == "row" && !slices.Contains(c.scope, "row")
}

// selection compiles x.y. That is a column if x is `row`, or if a column is named "x.y", and else a map's entry.
func (c *compiler) selection(e ast.Expr) *term {
	operand := e.AsSelect().Operand()
	field := e.AsSelect().FieldName()
	switch {
	case c.isRow(operand):
		return c.namedColumn(e, field)
	case operand.Kind() == ast.IdentKind && c.header.Index(operand.AsIdent()+"."+field) >= 0:
		return c.namedColumn(e, operand.AsIdent()+"."+field)
	}
	return c.index(e, c.term(operand), c.literal(e, textDatum(field)))
}

// presence compiles has(x.y).
func (c *compiler) presence(at, arg ast.Expr) *term {
	if arg.Kind() != ast.SelectKind {
		return c.invalid(at, "has takes a column as row.name, or a key of a map as map.key")
	}
	operand := arg.AsSelect().Operand()
	field := arg.AsSelect().FieldName()
	if c.isRow(operand) {
		_, err := c.header.Find(field)
		return c.literal(at, truthDatum(err == nil))
	}
	return c.membership(at, c.literal(arg, textDatum(field)), operand)
}

// rowIndex compiles row[key].
func (c *compiler) rowIndex(key ast.Expr) *term {
	t := c.term(key)
	if name, isName := t.constantText(); isName {
		return c.namedColumn(key, name)
	}
	if t.constant == nil || t.constant.cause != nil || t.kind != integerKind {
		return c.invalid(key, "row takes a column's name or position, written out")
	}
	position := clampedInt(t.constant.value.number)
	width := len(c.header.Columns)
	if position >= 0 && position < width {
		return c.column(key, position)
	}
	c.failWith(key, fault.New(fault.UnknownColumn, "there is no row[%d]: the %d columns count from 0", position, width))
	return c.null(key, nullKind)
}
