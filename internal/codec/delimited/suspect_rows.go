package delimited

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

const (
	// footerRows is how many of a table's last rows may be totals or notes.
	footerRows = 5
	// maxLabelBytes is how much of such a row's label is kept.
	maxLabelBytes = 100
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
	r.footer.remember(b)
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

// A footer remembers enough of the last rows to tell, at the end of the file, whether they
// were totals or notes.
type footer struct {
	rows []rowSummary
	// seen counts all the rows so far.
	seen int64
}

type rowSummary struct {
	line int64
	// label is the start of the first field that has text, and labelColumn is its position.
	label       string
	labelColumn int
	// filled is how many of the width fields have text.
	filled, width int
}

func (f *footer) remember(b *record.Batch) {
	f.seen += int64(b.Len())
	for row := max(b.Len()-footerRows, 0); row < b.Len(); row++ {
		f.rows = append(f.rows, summarize(b, row))
	}
	f.rows = slices.Delete(f.rows, 0, max(len(f.rows)-footerRows, 0))
}

func summarize(b *record.Batch, row int) rowSummary {
	s := rowSummary{line: b.Lines[row], width: b.Width}
	for i, c := range b.Row(row) {
		text := bytes.TrimSpace(b.Bytes(c))
		if len(text) == 0 {
			continue
		}
		if s.filled == 0 {
			s.label = string(text[:min(len(text), maxLabelBytes)])
			s.labelColumn = i
		}
		s.filled++
	}
	return s
}

// totalsLabel matches a field that says "total" or the like, in the commoner languages.
var totalsLabel = regexp.MustCompile(`(?i)^\W*(` +
	`(grand |sub-?)?` +
	`(totals?|totale|totaal|totalt|totaux|sum|summe|summa|suma|somme|gesamt(summe|betrag)?` +
	`|razem|celkem|összesen|toplam|yhteensä|average|итого|всего)` +
	`( ?(général|general|geral|amount|\(.*\)))?` +
	`|合計|合计|総計|总计|總計|합계|총계` +
	`)\W*$`)

func (s rowSummary) hasValues() bool { return s.filled > 1 }

// looksLikeNote reports whether a row has text only in its first field. With two columns
// that is common in data, so there the text must be more than one word.
func (s rowSummary) looksLikeNote() bool {
	if s.filled != 1 || s.labelColumn != 0 {
		return false
	}
	return s.width > 2 || s.width == 2 && strings.Contains(s.label, " ")
}

// warnOfFooter names the last rows that look like totals or notes. It is called at the end of the file.
func (r *reader) warnOfFooter() {
	rows := r.footer.rows
	if len(rows) > 0 && r.footer.seen == int64(len(rows)) {
		rows = rows[1:] // The first record cannot be a footer.
	}
	// In a sparse table, a row with only its first field is usual.
	mayHaveNotes := !r.layout.table.Sparse
	for i, row := range rows {
		valuesFollow := slices.ContainsFunc(rows[i:], rowSummary.hasValues)
		switch {
		case row.hasValues() && totalsLabel.MatchString(row.label):
			r.report.Warn("footer_record", row.line,
				"the record %s looks like a totals row, and is delivered as data", record.Quote(row.label))
		case mayHaveNotes && row.looksLikeNote() && !valuesFollow:
			r.report.Warn("footer_record", row.line,
				"the record %s looks like a note under the table, and is delivered as data", record.Quote(row.label))
		}
	}
}
