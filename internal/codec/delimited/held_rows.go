package delimited

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
)

// maxHeldRuns bounds the memory of heldRows. Past it, the rows are taken for data.
const maxHeldRuns = 4096

// heldRows holds back empty rows, such as ",,", until it is known what they are. They are
// data if a record follows them, and a spreadsheet's padding if the file ends first.
// Since they have no content, only their positions are kept.
type heldRows struct {
	runs []emptyRun
	// confirmed is how many of the first runs are known to be data, and wait to be released.
	confirmed int
	batch     record.Batch
}

// An emptyRun is some empty rows on consecutive lines. The offset and line are those of the first.
type emptyRun struct{ offset, line, rows int64 }

// hold takes the empty rows off the end of b. If b has anything else, the rows that were
// held before are confirmed, and must be released before b is delivered.
func (h *heldRows) hold(b *record.Batch, quote string) {
	keep := startOfEmptyTail(b, quote)
	hasRecords := keep > 0 || len(b.Rejections) > 0
	if hasRecords || len(h.runs) > maxHeldRuns {
		h.confirmed = len(h.runs)
	}
	for row := keep; row < b.Len(); row++ {
		h.add(b.Offsets[row], b.Lines[row])
	}
	b.Truncate(keep)
}

// add holds one row, as part of the last unconfirmed run if it continues that.
func (h *heldRows) add(offset, line int64) {
	if len(h.runs) > h.confirmed {
		last := &h.runs[len(h.runs)-1]
		if last.line+last.rows == line {
			last.rows++
			return
		}
	}
	h.runs = append(h.runs, emptyRun{offset: offset, line: line, rows: 1})
}

// startOfEmptyTail returns the first of the empty rows that nothing in b follows, not even
// a rejected record. If there are none, it returns b.Len().
func startOfEmptyTail(b *record.Batch, quote string) int {
	start := b.Len()
	if b.Width <= 1 {
		return start
	}
	lastRejected := int64(-1)
	if n := len(b.Rejections); n > 0 {
		lastRejected = b.Rejections[n-1].Offset
	}
	for start > 0 && b.Offsets[start-1] > lastRejected && isOnlyDelimiters(b, b.Row(start-1), quote) {
		start--
	}
	return start
}

// isOnlyDelimiters reports whether every cell is empty, and neither quoted nor null.
func isOnlyDelimiters(b *record.Batch, cells []record.Cell, quote string) bool {
	for _, c := range cells {
		if c.Len != 0 {
			return false
		}
		// An empty field that was quoted lies at its closing quote.
		if quote != "" && bytes.HasPrefix(b.Data[c.Off:], []byte(quote)) {
			return false
		}
	}
	return true
}

// release returns a batch of confirmed rows, or nil if there are none. The batch is valid
// until the next call.
func (h *heldRows) release(width int) *record.Batch {
	if h.confirmed == 0 {
		return nil
	}
	b := &h.batch
	b.Reset(width)
	for h.confirmed > 0 && !b.Full() {
		run := &h.runs[0]
		b.Cells = append(b.Cells, make([]record.Cell, width)...)
		b.EndRow(run.offset, run.line)
		run.offset++
		run.line++
		run.rows--
		if run.rows == 0 {
			h.runs = h.runs[1:]
			h.confirmed--
		}
	}
	return b
}

// count returns the number of rows that are held.
func (h *heldRows) count() (rows int64) {
	for _, run := range h.runs {
		rows += run.rows
	}
	return rows
}
