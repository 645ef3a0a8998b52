package spelling

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
)

// An export is in the stored forms, whatever its dataset's schema states. This file finds out
// whether a file that is appended under that schema is one.

// An ExportTest compares a field's own reading of a value with the stored form's.
type ExportTest interface {
	// MayDiffer is a quick test. It is false only for a text that the field reads as an export would be read.
	MayDiffer(text []byte) bool
	Compare(text []byte) Fit
}

// A Fit is the result of ExportTest.Compare.
type Fit uint8

// These are the fits.
const (
	// Alike is for a text that both read as the same value, and Neither for one that both refuse.
	Alike Fit = iota
	Neither
	// OnlyStated is for one that no export has, and OnlyStored for one that the field refuses.
	OnlyStated
	OnlyStored
	// Different is for one that they read as two values.
	Different
)

// exportVotes is the state of the test.
type exportVotes struct {
	// open says that the answer is not known yet, and isExport is the answer.
	open, isExport bool
	// first holds the first value of each Fit, and its column. The column is nil if there has been none.
	first [Different + 1]struct {
		column *Column
		example
	}
}

func (e *exportVotes) has(fit Fit) bool { return e.first[fit].column != nil }

func (e *exportVotes) isWaiting() bool {
	return e.open && (e.has(OnlyStored) || e.has(Different))
}

// IsExport reports whether all the fields are to be read in the stored forms, with empty for null.
// The answer holds for the latest batch.
func (c *Column) IsExport() bool { return c.detector.export.isExport }

// fitOf compares the readings of a cell.
func (c *Column) fitOf(b *record.Batch, cell record.Cell) Fit {
	// These types read a JSON number or boolean in the stored form, whatever their field states.
	readsLiterals := c.isNumeric() || c.field.Type == record.Boolean
	if cell.IsNull() || c.literals && readsLiterals && b.IsLiteral(cell) {
		return Alike
	}
	fit := c.field.Export.Compare(b.Bytes(cell))
	if fit != Neither {
		return fit
	}
	// A value in some third spelling shows that the file is no export. A mere fault shows nothing.
	if c.hasSpellings() && c.mayBeSpelled(bytes.TrimSpace(b.Bytes(cell))) {
		return OnlyStated
	}
	return Alike
}

// firstUnlike returns the first of some rows that bears on the test, or else to.
func (d *Detector) firstUnlike(b *record.Batch, from, to int) int {
	for _, c := range d.fields {
		if c.field.Export == nil {
			continue
		}
		for row := from; row < to; row++ {
			cell := b.Cell(row, c.position)
			if c.field.Export.MayDiffer(b.Bytes(cell)) && c.fitOf(b, cell) != Alike {
				to = row
			}
		}
	}
	return to
}

func (d *Detector) voteOnExport(b *record.Batch, from, to int) {
	for _, c := range d.fields {
		if c.field.Export == nil {
			continue
		}
		for row := from; row < to && !d.export.has(OnlyStated); row++ {
			cell := b.Cell(row, c.position)
			fit := c.fitOf(b, cell)
			first := &d.export.first[fit]
			if fit != Alike && (first.column == nil || b.Lines[row] < first.line) {
				first.column = c
				first.example = example{string(b.Bytes(cell)), b.Lines[row]}
			}
		}
	}
}

func (d *Detector) decideExport() {
	e := &d.export
	switch {
	case e.has(OnlyStated):
		e.open = false
	case e.has(OnlyStored) && d.options.Fields:
		e.open = false
		e.isExport = true
		first := e.first[OnlyStored]
		d.options.Report.WarnOfColumn(
			detectedCode,
			first.line,
			"the file is read in the stored forms, as an export, "+
				"since %s in column %s does not fit the dataset's schema",
			record.Quote(first.text),
			record.Quote(first.column.name),
		)
		for _, c := range d.fields {
			c.close(asField)
		}
	case e.isWaiting() && !d.options.Fields:
		// The fields' readings hold whatever comes later, so the rows are not held for it.
		d.giveUpOnExport()
	}
}

// giveUpOnExport leaves the values to the fields, although they are all in the stored forms.
func (d *Detector) giveUpOnExport() {
	e := &d.export
	e.open = false
	first := e.first[Different]
	if first.column == nil {
		first = e.first[OnlyStored]
	}
	d.options.Report.WarnOfColumn(ambiguousCode, first.line,
		"%s in column %s is read as the dataset's schema states, and not as it would be in an export; "+
			"if the file is one, give --spelling stored",
		record.Quote(first.text), record.Quote(first.column.name))
}
