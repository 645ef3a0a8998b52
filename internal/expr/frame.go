package expr

import (
	"time"
	"unsafe"

	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/interpreter"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A frame is the row that an expression is looking at. The closures take it as their argument, and the interpreter
// reads its variables from it.
type frame struct {
	header record.Header
	// valueColumn is the column that `value` stands for in a formatter, or noColumn.
	valueColumn int
	// variables holds, for each variable of the rewritten expression, the function that reads it from the row.
	variables map[string]func(*frame) ref.Val

	batch *record.Batch
	row   int
	cells []record.Cell
	// scratch holds the texts that the closures build. They are valid until the frame moves to another row.
	scratch []byte
	// respelled is the buffer in which one text is given its stored form.
	respelled []byte
	meter     *meter
	// needsInterpreter says that the closures met an error in this row, or ran out of scratch space. Their result
	// then means nothing, and the interpreter must evaluate the row again.
	needsInterpreter bool
	// faults holds the first fault of each row of the batch so far.
	faults []Fault
}

// begin starts on a batch, and returns f. The caller calls end when it has finished with the batch.
func (f *frame) begin(b *record.Batch) *frame {
	f.batch = b
	f.faults = f.faults[:0]
	return f
}

// moveTo starts on a row of the batch.
func (f *frame) moveTo(row int) {
	f.row = row
	f.cells = f.batch.Row(row)
	f.scratch = f.scratch[:0]
	f.needsInterpreter = false
}

// line returns the row's line in its source.
func (f *frame) line() int64 { return f.batch.Lines[f.row] }

// end gives up scratch space that has grown large, as a call may have many expressions.
func (f *frame) end() {
	const keptBytes = 4 << 10
	if cap(f.scratch) > keptBytes {
		f.scratch = nil
	}
}

// hasRoom reports whether a closure may add bytes to scratch. If not, the row is left to the interpreter.
func (f *frame) hasRoom(bytes int) bool {
	fits := len(f.scratch)+bytes <= min(f.meter.limit/scratchDivisor, record.MaxRecordBytes)
	f.needsInterpreter = f.needsInterpreter || !fits
	return fits
}

// copyToScratch joins texts in the row's scratch space. Appending to the result cannot overwrite a later one.
func (f *frame) copyToScratch(parts ...[]byte) []byte {
	start := len(f.scratch)
	for _, part := range parts {
		f.scratch = append(f.scratch, part...)
	}
	return f.scratch[start:len(f.scratch):len(f.scratch)]
}

// dropRowFault forgets this row's fault, if it has one, because the row is going to be evaluated again.
func (f *frame) dropRowFault() {
	if n := len(f.faults); n > 0 && f.faults[n-1].Row == f.row {
		f.faults = f.faults[:n-1]
	}
}

// noteFault records a fault, unless the row has one already.
func (f *frame) noteFault(column int, err error) {
	if n := len(f.faults); n == 0 || f.faults[n-1].Row != f.row {
		f.faults = append(f.faults, Fault{Row: f.row, Column: column, Err: err})
	}
}

// ResolveName implements interpreter.Activation.
func (f *frame) ResolveName(name string) (any, bool) {
	if read := f.variables[name]; read != nil {
		return read(f), true
	}
	return nil, false
}

// Parent implements interpreter.Activation.
func (f *frame) Parent() interpreter.Activation { return nil }

// text returns a cell's bytes, which are the batch's own, and false if it is null.
func (f *frame) text(column int) ([]byte, bool) {
	c := f.cells[column]
	return f.batch.Bytes(c), !c.IsNull()
}

// view is like text, but returns a string that shares the batch's bytes, which nobody changes
// while the batch is in use. Whatever outlives the batch must copy it.
func (f *frame) view(column int) (string, bool) {
	text, known := f.text(column)
	return unsafe.String(unsafe.SliceData(text), len(text)), known
}

// noteUnreadable records a fault for a cell that could not be read. A blank cell is null without a fault.
func (f *frame) noteUnreadable(column int, text []byte, err error) {
	if !isBlank(text) {
		f.noteFault(column, err)
	}
}

// number reads a cell as a number, and returns false for null. NaN counts as null, and is also a fault in an
// untyped column. The spelling may be nil.
func (f *frame) number(column int, spelling record.Spelling) (number.Number, bool) {
	if i, ok := f.batch.Natural(f.cells[column]); ok {
		return number.Int(i), true
	}
	text, _ := f.text(column)
	n, ok := number.Parse(text)
	if spelling != nil && (!ok || !spelling.KeepsStored()) {
		n, ok = number.ParseSpelled(text, spelling, &f.respelled)
	}
	untypedNaN := n.IsNaN() && f.header.Columns[column].Type == record.Untyped
	if !ok || untypedNaN {
		f.noteUnreadable(column, text, errNotNumber)
	}
	return n, ok && !n.IsNaN()
}

// truth reads a cell as true, false or null.
func (f *frame) truth(column int) truth {
	text, _ := f.text(column)
	t := parseTruth(text)
	if t == unknown {
		f.noteUnreadable(column, text, errNotTruth)
	}
	return t
}

// time reads a cell as a date or a datetime, and returns false for null.
func (f *frame) time(column int, spelling record.Spelling) (time.Time, bool) {
	text, _ := f.text(column)
	t, ok := parseTime(text)
	if !ok && spelling != nil {
		stored, storedType, _ := spelling.Respell(f.respelled[:0], text)
		if storedType != record.Untyped {
			f.respelled = stored
			t, ok = parseTime(stored)
		}
	}
	if !ok {
		f.noteUnreadable(column, text, errNotTime)
	}
	return t, ok
}
