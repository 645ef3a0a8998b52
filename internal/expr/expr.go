// Package expr evaluates CEL expressions over batches of records.
//
// CEL parses an expression. The compiler gives each part of it a kind, so that it behaves as a person with a CSV file
// expects: a column without a type is read as what it meets, numbers mix, and null spreads as in SQL. Each part
// becomes a term, whose evaluator fills a vector with its values for up to 256 rows at a time.
//
// There is one such evaluator for everything, loops included, so each function is written once. The few functions that
// are left to CEL's library are checked by CEL's checker; see library.go. A meter bounds memory and work; see meter.go.
//
// The package assumes that each batch has the header that the expression was compiled for, that its text is valid
// UTF-8, and that its typed columns are in their stored forms. A compiled expression is for one goroutine.
package expr

import (
	"context"

	"github.com/rowstream/rowstream/internal/record"
)

// noColumn stands in place of a column's index where there is none.
const noColumn = -1

// A program is a compiled expression.
type program struct {
	source  string
	root    *term
	columns []int
	limits  record.Limits
	// isRule says that the expression decides whether a record is valid, so that no fault may be passed over.
	isRule bool
	// rowsAtOnce is the size of the next chunk. It shrinks where rows need much memory or work.
	rowsAtOnce int
	// faults and notices are those of the latest batch, in the order of its rows.
	faults  []Fault
	notices []rowNotice
	// advice holds the warnings that compiling gave, until they are reported.
	advice []record.Warning
}

// Columns lists the columns that the expression reads.
func (p *program) Columns() []int { return p.columns }

// A consumer takes the results for the rows of the machine's chunk. With an error, it returns for how many of
// them it has finished.
type consumer func(m *machine, results *vector) (rows int, err error)

// run evaluates a batch, one chunk after another. An error ends the call, unless it is the consumer's.
func (p *program) run(ctx context.Context, b *record.Batch, consume consumer) error {
	m := takeMachine(p.limits)
	defer m.giveBack()
	m.isRule = p.isRule
	p.faults = p.faults[:0]
	p.notices = p.notices[:0]
	for first := 0; first < b.Len(); {
		if err := ctx.Err(); err != nil {
			return err
		}
		m.startChunk(b, first, min(p.rowsAtOnce, b.Len()-first))
		results, passed := m.evaluateChunk(p.root)
		switch {
		case passed != noLimit && m.rowCount == 1:
			return m.limitError(passed)
		case passed != noLimit:
			p.rowsAtOnce = max(m.rowCount/4, 1)
			continue
		case m.hasAmpleRoom():
			p.rowsAtOnce = min(2*p.rowsAtOnce, chunkRows)
		}
		rows, err := consume(m, results)
		p.collect(m, results, rows)
		if err != nil {
			return err
		}
		first += rows
	}
	return nil
}

// collect keeps the faults and the notices of the first rows of a chunk.
func (p *program) collect(m *machine, results *vector, rows int) {
	if !m.hasRemarks && !results.hasGaps {
		return
	}
	for row := range rows {
		if results.states[row] == failed {
			m.noteFault(uint8(row), noColumn, results.errs[row])
		}
		if f := m.faults[row]; f.Err != nil {
			p.faults = append(p.faults, f)
		}
		if m.notices[row] != 0 {
			p.notices = append(p.notices, rowNotice{m.first + row, m.notices[row]})
		}
	}
}
