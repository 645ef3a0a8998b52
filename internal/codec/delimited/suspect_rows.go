package delimited

import (
	"github.com/rowstream/rowstream/internal/record"
)

// warnOfSuspectRows warns of rows in the batch that are delivered as data but may not be
// data, and of skipped lines that may be. It changes no row.
func (r *reader) warnOfSuspectRows() {
	b := &r.batch
	if b.Len() == 0 {
		return
	}
	if b.Lines[0] == r.layout.table.UnitsLine && !r.repeatsHeader(b.Row(0)) {
		r.report.Warn("header_like_record", b.Lines[0],
			"the record looks like units or a second header row, and is delivered as data")
	}
	r.warnOfRepeatedHeaders()
	if b.Width == 1 && r.blankLine > 0 && b.Lines[b.Len()-1] > r.blankLine {
		r.report.Warn("skipped_line", r.blankLine,
			"blank lines were skipped, though in one column they may be empty values; they can be kept")
		r.blankLine = warnedOfBlankLine
	}
}

// warnOfRepeatedHeaders finds the header where it comes again, as in files that were joined.
// It runs over every row, so it first compares only the length and first byte of one field.
func (r *reader) warnOfRepeatedHeaders() {
	b := &r.batch
	if len(r.headerCells) == 0 || b.Width == 0 {
		return
	}
	name := r.headerCells[0]
	size := int32(len(name))
	for i := 0; i < len(b.Cells); i += b.Width {
		c := b.Cells[i]
		if c.Len != size || size > 0 && b.Data[c.Off] != name[0] {
			continue
		}
		if r.repeatsHeader(b.Cells[i : i+b.Width]) {
			line := b.Lines[i/b.Width]
			r.report.Warn("header_like_record", line, "the record repeats the header, and is delivered as data")
		}
	}
}

func (r *reader) repeatsHeader(cells []record.Cell) bool {
	for i, c := range cells {
		if i < len(r.headerCells) && string(r.batch.Bytes(c)) != r.headerCells[i] {
			return false
		}
	}
	return true
}
