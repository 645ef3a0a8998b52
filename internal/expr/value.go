package expr

import (
	"bytes"
	"context"
	"errors"

	"cel.dev/cel-go/common/types"

	"github.com/rowstream/rowstream/internal/record"
)

var errTooLong = errors.New("the result makes the record longer than the limit of 3 MiB")

// A Value is an expression that gives a field.
type Value struct {
	program
	// sharedEnd is the SharedEnd of the batch that is being evaluated.
	sharedEnd int
}

// CompileValue compiles an expression on records with the given header.
func CompileValue(source string, header record.Header, limits record.Limits) (*Value, error) {
	return CompileFormatter(source, header, noColumn, limits)
}

// CompileFormatter is like CompileValue, but in the expression the name `value` stands for the given column.
func CompileFormatter(source string, header record.Header, column int, limits record.Limits) (*Value, error) {
	p, err := compile(source, header, column, anyKind, limits)
	if err != nil {
		return nil, err
	}
	return &Value{program: *p}, nil
}

// Type returns the type of the results.
func (v *Value) Type() record.Type {
	if v.root.column >= 0 {
		return v.frame.header.Columns[v.root.column].Type
	}
	return columnTypes[v.root.kind]
}

// Spelling returns how untyped results write numbers and dates, or nil.
func (v *Value) Spelling() record.Spelling { return v.root.spelling }

// Mixed reports whether the results have no type, but some are numbers.
func (v *Value) Mixed() bool { return v.root.mixed }

// Eval sets out[row] for each row of b. It appends new text to b.Data, so the cells are valid only with b. The
// faults, at most one for a row and in the order of the rows, are valid until the next call.
//
// If b has no room for all the results, Eval returns a BatchFullError. Then out and the faults are right for as
// many rows as that error counts, and the caller must evaluate the other rows in a later batch.
func (v *Value) Eval(ctx context.Context, b *record.Batch, out []record.Cell) ([]Fault, error) {
	f := v.frame.begin(b)
	defer f.end()
	write := v.root.writer()
	v.sharedEnd = SharedEnd(b)
	for row := range b.Len() {
		start := len(b.Data)
		if start > v.sharedEnd {
			// Only the first row may pass sharedEnd. It has done so, and must go on alone.
			return f.faults, BatchFullError{Rows: row}
		}
		f.moveTo(row)
		c, err := v.cell(ctx, write)
		if err != nil {
			b.Data = b.Data[:start]
			f.dropRowFault()
			return f.faults, err
		}
		out[row] = c
	}
	return f.faults, nil
}

// checkRoom returns an error unless the batch has room for more bytes of the frame's row. The first row may use
// the whole limit, since a smaller batch would not help it. Any other row must stay within sharedEnd.
func (v *Value) checkRoom(bytes int) error {
	f := &v.frame
	switch {
	case len(f.batch.Data)+bytes <= v.sharedEnd:
		return nil
	case f.row > 0:
		return BatchFullError{Rows: f.row}
	default:
		return f.meter.checkBatch(f.batch, f.row, bytes)
	}
}

// shortValueBytes is the length up to which a value is added without checking the size of its record. Short
// values cannot use up the room that a message has beyond a record.
const shortValueBytes = 256

// cell evaluates the frame's row, with the closures if they can, and otherwise with the interpreter.
// The writer is that of v.root, and may be nil.
func (v *Value) cell(ctx context.Context, write writer) (record.Cell, error) {
	f := &v.frame
	b := f.batch
	switch {
	case v.root.column >= 0:
		c := f.cells[v.root.column]
		if c.Len > shortValueBytes && !v.fitsRecord(int(c.Len)) {
			return record.Null, nil
		}
		return c, nil
	case v.root.text != nil:
		text, known := v.root.text(f)
		if !f.needsInterpreter {
			return v.add(text, known)
		}
	case write != nil:
		// A number or a truth is short, and is written in place.
		start := len(b.Data)
		data, known := write(f, b.Data)
		if !f.needsInterpreter && !known {
			b.Data = data[:start]
			return record.Null, nil
		}
		if !f.needsInterpreter {
			b.Data = data
			return b.Since(start), v.checkRoom(0)
		}
	}
	f.dropRowFault()
	return v.interpretCell(ctx)
}

// interpretCell evaluates the frame's row with the interpreter, and adds the result to the batch.
func (v *Value) interpretCell(ctx context.Context) (record.Cell, error) {
	f := &v.frame
	value, err := v.interpret(ctx)
	if value == nil {
		return record.Null, err
	}
	if text, ok := value.(types.String); ok {
		return v.add([]byte(record.Printable(string(text))), true)
	}
	f.scratch, err = appendValue(f.scratch[:0], value, v.root.kind)
	if err != nil {
		f.noteFault(noColumn, err)
	}
	return v.add(f.scratch, err == nil)
}

// add puts a result in the batch, if both the batch and the record have room for it.
// A result that is not known is null.
func (v *Value) add(text []byte, known bool) (record.Cell, error) {
	f := &v.frame
	b := f.batch
	if !known {
		return record.Null, nil
	}
	if len(text) > shortValueBytes {
		if !v.fitsRecord(len(text)) {
			return record.Null, nil
		}
		// A long field that comes through unchanged, as from most formatters, needs no copy.
		for _, column := range v.columns {
			if c := f.cells[column]; bytes.Equal(b.Bytes(c), text) {
				return c, nil
			}
		}
	}
	if err := v.checkRoom(len(text)); err != nil {
		return record.Null, err
	}
	return b.Add(text), nil
}

// fitsRecord reports whether the frame's record has room for a result, and notes a fault if not.
func (v *Value) fitsRecord(size int) bool {
	b := v.frame.batch
	row := v.frame.row
	fits := size+b.RowBytes(row) <= record.MaxRecordBytes+v.replacedBytes(b, row)
	if !fits {
		v.frame.noteFault(noColumn, errTooLong)
	}
	return fits
}

// replacedBytes returns the size of the field that a formatter's result replaces.
func (v *Value) replacedBytes(b *record.Batch, row int) int {
	if v.frame.valueColumn < 0 {
		return 0
	}
	return int(max(b.Cell(row, v.frame.valueColumn).Len, 0))
}
