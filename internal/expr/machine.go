package expr

import (
	"sync"
	"unsafe"

	"github.com/rowstream/rowstream/internal/record"
)

// An evaluator writes a term's values for some rows into out, in which those rows start as known. It leaves the
// other rows alone, so two evaluators can fill one vector.
type evaluator func(m *machine, rows selection, out *vector)

// A machine is the memory in which an expression is evaluated. A program has one only while it works on
// a batch, so the thousands of expressions that a call may have share a few.
type machine struct {
	meter
	// isRule is that of the program.
	isRule bool
	batch  *record.Batch
	// The chunk is the rowCount rows of the batch from first on.
	first, rowCount int
	// row is the row for which a function of single values is being called.
	row uint8

	// These are stacks, of which the first used.vectors and used.selections are in use.
	vectors    []*vector
	selections []*[chunkRows]uint8
	used       mark
	// touched counts the vectors that have been used for this batch.
	touched int
	// variables holds the values of the variables that are in scope, outermost first.
	variables []*vector

	// faults holds each row's first fault, and notices its notices. hasRemarks says that there may be any.
	faults     [chunkRows]Fault
	notices    [chunkRows]notice
	hasRemarks bool

	// arena holds the texts that have been built for the chunk.
	arena []byte
	// spareTexts and spareCollections are allocated in bulk, and handed out for lists.
	spareTexts       []string
	spareCollections []collection

	// These are buffers for one step at a time.
	respelled []byte
	cells     [chunkRows]record.Cell
	naturals  [chunkRows]int64
	shorts    [chunkRows]record.Short
}

var machines = sync.Pool{New: func() any { return new(machine) }}

func takeMachine(limits record.Limits) *machine {
	m, _ := machines.Get().(*machine)
	m.meter = meter{maxBytes: int(limits.ExpressionBytes), maxCost: limits.ExpressionCost}
	return m
}

// giveBack ends the use of a machine, which then keeps nothing of the call alive.
func (m *machine) giveBack() {
	rows := 1
	if m.batch != nil {
		rows = min(m.batch.Len(), chunkRows)
	}
	for _, v := range m.vectors[:m.touched] {
		v.forget(rows)
	}
	m.touched = 0
	m.clearRemarks()
	m.isRule = false
	m.batch = nil
	m.spareTexts = nil
	m.spareCollections = nil
	if cap(m.respelled) > arenaBytes {
		m.respelled = nil
	}
	machines.Put(m)
}

// startChunk turns to some rows of a batch, which is nil for a constant. All earlier results become invalid.
func (m *machine) startChunk(b *record.Batch, first, rowCount int) {
	m.release(mark{})
	m.batch = b
	m.first = first
	m.rowCount = rowCount
	m.variables = m.variables[:0]
	m.arena = m.arena[:0]
	m.clearRemarks()
	m.restart(rowCount)
}

func (m *machine) clearRemarks() {
	if m.hasRemarks {
		clear(m.faults[:])
		clear(m.notices[:])
		m.hasRemarks = false
	}
}

// evaluateChunk evaluates a term for all the chunk's rows, or returns the limit that they have passed.
func (m *machine) evaluateChunk(t *term) (results *vector, passed limit) {
	defer func() {
		cause := recover()
		var isLimit bool
		passed, isLimit = cause.(limit)
		if cause != nil && !isLimit {
			panic(cause)
		}
	}()
	return m.evaluate(t, allRows[:m.rowCount]), noLimit
}

// evaluate returns a term's values in a new vector, which lasts until the calling evaluator returns.
func (m *machine) evaluate(t *term, rows selection) *vector {
	out := m.newVector()
	m.evaluateInto(t, rows, out)
	return out
}

// evaluateInto runs a term's evaluator, and then lets go of all that it needed on the way.
func (m *machine) evaluateInto(t *term, rows selection, out *vector) {
	if len(rows) == 0 {
		return
	}
	before := m.used
	heldBefore := m.held
	t.eval(m, rows, out)
	m.release(before)
	if m.rowCount == 1 && m.held > heldBefore {
		m.keepOnlyResult(heldBefore, t.kind, out)
	}
	if m.loops > 0 && t.constant == nil {
		m.chargeStep(t.kind, rows, out)
	}
}

// A mark counts the vectors and the selections that are in use.
type mark struct{ vectors, selections int }

// release takes back the vectors and selections that were handed out since m.used was before.
func (m *machine) release(before mark) {
	if m.rowCount == 1 {
		// Only a row on its own may hold long values.
		for _, v := range m.vectors[before.vectors:m.used.vectors] {
			v.forget(1)
		}
	}
	m.used = before
}

// newVector returns a vector whose rows are all known.
func (m *machine) newVector() *vector {
	if m.used.vectors == len(m.vectors) {
		m.vectors = append(m.vectors, new(vector))
	}
	v := m.vectors[m.used.vectors]
	m.used.vectors++
	m.touched = max(m.touched, m.used.vectors)
	if v.hasGaps {
		clear(v.states[:])
		v.hasGaps = false
	}
	return v
}

// newSelection returns an empty selection with room for every row.
func (m *machine) newSelection() selection {
	if m.used.selections == len(m.selections) {
		m.selections = append(m.selections, new([chunkRows]uint8))
	}
	m.used.selections++
	return m.selections[m.used.selections-1][:0]
}

// knownRows returns those of rows in which all the operands have a value. In the others, out gets none.
func (m *machine) knownRows(rows selection, out *vector, operands ...*vector) selection {
	hasGaps := false
	for _, operand := range operands {
		if !operand.hasGaps {
			continue
		}
		hasGaps = true
		for _, row := range rows {
			out.inherit(row, operand)
		}
	}
	if !hasGaps {
		return rows
	}
	kept := m.newSelection()
	for _, row := range rows {
		if out.states[row] == known {
			kept = append(kept, row)
		}
	}
	return kept
}

// column returns a column's cells for some rows: that of rows[i] is at i*stride. They are valid until the next call.
func (m *machine) column(column int, rows selection) (cells []record.Cell, stride int) {
	all := m.batch.Column(column, m.first, m.first+m.rowCount)
	if len(rows) == m.rowCount {
		return all, m.batch.Width
	}
	for i, row := range rows {
		m.cells[i] = all[int(row)*m.batch.Width]
	}
	return m.cells[:len(rows)], 1
}

// noteFault records a fault, unless the row has one already.
func (m *machine) noteFault(row uint8, column int, err error) {
	if m.faults[row].Err == nil {
		m.faults[row] = Fault{Row: m.first + int(row), Column: column, Err: err}
		m.hasRemarks = true
	}
}

// passOverFailures is for the values that a list or math.least takes, of which some may be null. It makes a fault
// of each failure among them, and leaves null in its place. In a rule, it fails the row in out instead, also
// for a cell that could not be read.
func (m *machine) passOverFailures(rows selection, values, out *vector) {
	if !values.hasGaps {
		return
	}
	for _, row := range rows {
		switch {
		case values.states[row] == known:
		case m.isRule && values.states[row] == failed:
			out.inherit(row, values)
		case m.isRule && m.faults[row].Err != nil:
			out.fail(row, m.faults[row].Err)
		case values.states[row] == failed:
			m.noteFault(row, noColumn, values.errs[row])
			values.states[row] = null
		}
	}
}

// view returns a string that shares bytes which nobody changes while it is in use. Whatever outlives
// the chunk must copy it.
func view(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// bytesOf returns a string's own bytes, which must not be changed.
func bytesOf(text string) []byte { return unsafe.Slice(unsafe.StringData(text), len(text)) }
