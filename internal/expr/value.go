package expr

import (
	"context"
	"errors"

	"github.com/rowstream/rowstream/internal/record"
)

var errTooLong = errors.New("the result makes the record longer than the limit of 3 MiB")

// A Value is an expression that gives a field.
type Value struct {
	program
	// result describes the results, and has no name.
	result record.Column
	// valueColumn is the column that a formatter's result replaces, or noColumn.
	valueColumn int
	// sharedEnd is the SharedEnd of the batch that is being evaluated.
	sharedEnd int
}

// CompileValue compiles an expression on records with the given header.
func CompileValue(source string, header record.Header, limits record.Limits) (*Value, error) {
	return CompileFormatter(source, header, noColumn, limits)
}

// CompileQuantity is like CompileValue for results that are going to be read as numbers.
func CompileQuantity(source string, header record.Header, limits record.Limits) (*Value, error) {
	return compileValue(source, header, noColumn, limits, (*compiler).asSum)
}

// CompileFormatter is like CompileValue, but in the expression the name `value` stands for the given column.
func CompileFormatter(source string, header record.Header, column int, limits record.Limits) (*Value, error) {
	return compileValue(source, header, column, limits, func(_ *compiler, t *term) *term { return t })
}

// compileValue passes the whole expression through read, before it makes a field of it.
func compileValue(
	source string, header record.Header, column int, limits record.Limits, read func(*compiler, *term) *term,
) (*Value, error) {
	var result record.Column
	p, err := compile(source, header, column, limits, func(c *compiler, t *term) *term {
		t = read(c, t)
		result = c.describe(t)
		if t.kind.isHeldAsNumber() && t.column == noColumn {
			return t // It is printed straight into the batch.
		}
		text := c.toText(t, untypedKind)
		text.column = t.column
		return text
	})
	if err != nil {
		return nil, err
	}
	p.isRule = column != noColumn
	return &Value{program: *p, result: result, valueColumn: column}, nil
}

// describe returns the column that a term's values would make.
func (c *compiler) describe(t *term) record.Column {
	result := record.Column{Type: columnTypes[t.kind], Mixed: t.mixed, Spelling: t.spelling, Computed: t.computed}
	switch {
	case t.column != noColumn:
		result.Type = c.header.Columns[t.column].Type
		result.ItemType = c.header.Columns[t.column].ItemType
		result.Computed = c.header.Columns[t.column].Computed
	case t.kind == listKind && t.element == durationKind:
		result.ItemType = record.Duration
	case t.kind == listKind && t.element != numberKind:
		result.ItemType = columnTypes[t.element]
	case t.kind == durationKind:
		// It is printed as 1h30m0s, which is not the stored form of the type duration.
		result.Computed = record.Durations
	case t.kind == numberKind && t.computed != record.Floats:
		result.Computed = record.Decimals
	}
	return result
}

// Result describes the column that the results make, apart from its name.
func (v *Value) Result() record.Column { return v.result }

// Advice returns a sentence for a caller that refuses the results' type, or "". It is about an
// expression that seems to be meant as a column.
func (v *Value) Advice() string {
	for _, w := range v.advice {
		if w.Code == quotedColumnCode {
			return w.Message
		}
	}
	return ""
}

// Eval sets out[row] for each row of b. It appends new text to b.Data, so the cells are valid only with b. The
// faults, at most one for a row and in the order of the rows, are valid until the next call.
//
// If b has no room for all the results, Eval returns a BatchFullError. Then out and the faults are right for as
// many rows as that error counts, and the caller must evaluate the other rows in a later batch.
func (v *Value) Eval(ctx context.Context, b *record.Batch, out []record.Cell) ([]Fault, error) {
	v.sharedEnd = SharedEnd(b)
	err := v.run(ctx, b, func(m *machine, results *vector) (int, error) {
		for i := range m.rowCount {
			row := m.first + i
			start := len(b.Data)
			if start > v.sharedEnd {
				// Only the first row may pass sharedEnd. It has done so, and must go on alone.
				return i, BatchFullError{Rows: row}
			}
			if i > 0 && v.repeatsMoment(results, uint8(i)) {
				out[row] = out[row-1]
				continue
			}
			cell, err := v.cell(m, results, uint8(i))
			if err != nil {
				b.Data = b.Data[:start]
				return i, err
			}
			out[row] = cell
		}
		return m.rowCount, nil
	})
	return v.faults, err
}

// repeatsMoment reports whether a row has the date or time of the row before, which need not be printed again.
func (v *Value) repeatsMoment(results *vector, i uint8) bool {
	bothKnown := results.states[i] == known && results.states[i-1] == known
	return v.root.kind.isTemporal() && bothKnown && results.numbers[i] == results.numbers[i-1]
}

// cell puts the result for a row of the chunk in the batch.
func (v *Value) cell(m *machine, results *vector, i uint8) (record.Cell, error) {
	b := m.batch
	switch {
	case results.states[i] != known:
		return record.Null, nil
	case v.root.kind.isText():
		return v.textCell(m, results.texts[i], i)
	}
	start := len(b.Data)
	data, err := appendHeldNumber(b.Data, results.numbers[i], v.root.kind)
	if err != nil {
		results.fail(i, err)
		return record.Null, nil
	}
	b.Data = data
	return b.Since(start), v.checkRoom(m, m.first+int(i), 0)
}

// shortValueBytes is the length up to which a value is added without checking the size of its record. Short
// values cannot use up the room that a message has beyond a record.
const shortValueBytes = 256

// textCell puts a text in the batch, if both the batch and the record have room for it.
func (v *Value) textCell(m *machine, text string, i uint8) (record.Cell, error) {
	b := m.batch
	row := m.first + int(i)
	isLong := len(text) > shortValueBytes
	if isLong && len(text)+b.RowBytes(row) > record.MaxRecordBytes+v.replacedBytes(b, row) {
		m.noteFault(i, noColumn, errTooLong)
		return record.Null, nil
	}
	if v.root.column != noColumn {
		return b.Cell(row, v.root.column), nil
	}
	if isLong {
		// A long field that comes through unchanged, as from most formatters, needs no copy.
		for _, column := range v.columns {
			if c := b.Cell(row, column); view(b.Bytes(c)) == text {
				return c, nil
			}
		}
	}
	if err := v.checkRoom(m, row, len(text)); err != nil {
		return record.Null, err
	}
	return b.AddString(text), nil
}

// checkRoom returns an error unless the batch has room for more bytes of a row. The first row may use
// the whole limit, since a smaller batch would not help it. Any other row must stay within sharedEnd.
func (v *Value) checkRoom(m *machine, row, bytes int) error {
	switch {
	case len(m.batch.Data)+bytes <= v.sharedEnd:
		return nil
	case row > 0:
		return BatchFullError{Rows: row}
	default:
		return m.checkBatch(m.batch, bytes)
	}
}

// replacedBytes returns the size of the field that a formatter's result replaces.
func (v *Value) replacedBytes(b *record.Batch, row int) int {
	if v.valueColumn < 0 {
		return 0
	}
	return int(max(b.Cell(row, v.valueColumn).Len, 0))
}
