package sniff

import (
	"slices"

	"github.com/rowstream/rowstream/internal/value/textform"
)

// A Table says where in a sample the table lies.
type Table struct {
	// First is the number of the header record or, without a header, of the
	// first data record. Blank lines count.
	First     int
	HasHeader bool
	// Width is the number of columns. Fields is the usual number of fields in a
	// record, which is larger if the records end in empty ones.
	Width, Fields int
	// UnitsLine is the line of a first data record that looks like more header, or 0.
	UnitsLine int64
	// DoubtfulLine is the line of a header that was detected, but could as well be data, or 0.
	DoubtfulLine int64
	// MayHaveComments says that no data record begins as a comment does, so a line that
	// does may be skipped.
	MayHaveComments bool
}

// FindTable looks for the header, below any comments and titles.
func (g DialectGuess) FindTable() Table {
	if len(g.rows) == 0 {
		return Table{HasHeader: true}
	}
	rows := g.rows[leadingComments(g.rows):]
	if isOneColumn(rows, g.Dialect.Delimiter) || g.hasUnusualHeader(rows) {
		return Table{First: rows[0].number, HasHeader: !startsWithData(rows), Width: 1, Fields: 1}
	}
	rows = withoutNotes(firstTable(rows))
	rows = rows[preamble(rows):]
	t := Table{First: rows[0].number, HasHeader: !startsWithData(rows)}
	t.measure(rows)
	if t.HasHeader && mayBeData(rows) {
		t.DoubtfulLine = rows[0].line
	}
	return t
}

// TableAt describes the table that starts at a given record.
func (g DialectGuess) TableAt(number int, hasHeader bool) Table {
	t := Table{First: number, HasHeader: hasHeader}
	if rows := g.rowsFrom(number); len(rows) > 0 {
		t.measure(withoutNotes(firstTable(rows)))
	}
	return t
}

// rowsFrom returns the sample's rows from a given record on.
func (g DialectGuess) rowsFrom(number int) []row {
	at := slices.IndexFunc(g.rows, func(r row) bool { return r.number >= number })
	if at < 0 {
		return nil
	}
	return g.rows[at:]
}

// measure fills in all but First and HasHeader, for a table that starts with rows[0].
func (t *Table) measure(rows []row) {
	first, below := rows[0], rows[1:]
	usual := len(first.fields)
	if len(below) > 0 {
		usual, _ = usualWidth(below)
	}
	widest := 0
	for _, r := range rows {
		widest = max(widest, r.span)
	}
	if t.HasHeader {
		t.Width = min(len(first.fields), widest)
	} else {
		t.Width = max(min(len(first.fields), usual), widest)
	}

	t.Fields = max(t.Width, usual)
	asWideAsFirst := func(r row) bool { return len(r.fields) == len(first.fields) && r.span > 1 }
	if len(first.fields) < usual && slices.ContainsFunc(below, asWideAsFirst) {
		t.Fields = t.Width // Some rows do without the extra delimiter, so the others may be shifted.
	}

	isDataLikeComment := func(r row) bool { return isComment(r.text) && len(r.fields) == usual }
	t.MayHaveComments = !slices.ContainsFunc(below, isDataLikeComment)

	if t.HasHeader && len(below) > 1 && looksLikeUnits(below[0], below[1:]) {
		t.UnitsLine = below[0].line
	}
}

// looksLikeUnits reports whether a data row has words over numeric columns, and none that
// stands for a missing value.
func looksLikeUnits(r row, below []row) bool {
	return namesNumericColumns(r, below) && !slices.ContainsFunc(r.fields, textform.IsPlaceholder)
}
