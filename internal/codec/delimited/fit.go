package delimited

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/record"
)

// fit adds a record of any shape to the batch, or rejects or skips it.
func (r *reader) fit(rec csv.Record) {
	if rec.Switched {
		d := r.scanner.Dialect()
		r.report.Warn("guessed_dialect", rec.Line,
			"from here on the quote is taken to be %s and the escape %s; give them if that is wrong",
			record.Quote(d.Quote), record.Quote(cmp.Or(d.Escape, d.Quote)))
	}
	if r.skips(rec) {
		r.report.Skipped.Add(1)
		r.showSkipped(rec)
		return
	}
	isShown := r.showIrregular(rec)
	r.fitRecord(rec)
	if isShown {
		r.rowsShown = r.batch.Len()
	}
}

// fitRecord adds a record to the batch, or rejects it.
func (r *reader) fitRecord(rec csv.Record) {
	offset := r.offset
	r.offset++
	if r.isOneValue(rec) {
		r.report.Warn("one_column", rec.Line,
			"the header has one column, so %s was read as one value; give the header record if that is wrong",
			record.Quote(string(rec.Text)))
		rec.Cells = []record.Cell{r.batch.Add(rec.Text)}
	}
	if code, message := r.reasonToReject(rec); code != "" {
		r.reject(rec.Cells, record.Rejection{Line: rec.Line, Offset: offset, Code: code, Message: message})
		return
	}
	r.warnOfRepairs(rec)
	r.appendCells(rec.Cells)
	r.batch.EndRow(offset, rec.Line)
}

// warnOfRepairs reports each way in which a record that is delivered differs from its text.
func (r *reader) warnOfRepairs(rec csv.Record) {
	if rec.Flaw == csv.StrayQuote {
		r.report.Warn("stray_quote", rec.Line,
			"a quote is stray or never closed, and was kept as text; check the record")
	}
	switch cells := rec.Cells; {
	case r.overflows(cells):
		r.warnOfLongRecord(cells, rec.Line)
	case len(cells) > r.fields && !r.allBlank(cells):
		r.report.Warn("extra_delimiter", rec.Line,
			"%s; the extra ones were empty and were dropped, but check that the others are in place",
			r.describeWidth(cells))
	case len(cells) < r.width() && !isBlank(rec.Text):
		r.report.Warn("short_record", rec.Line,
			"the record has %d of %d fields, and was padded", len(cells), r.width())
	}
}

// appendCells adds a record's cells to the batch, cut or padded to the number of columns.
// Nulls then fill the row up to the width at which records are scanned.
func (r *reader) appendCells(cells []record.Cell) {
	b := &r.batch
	kept := min(len(cells), r.width())
	start := len(b.Cells)
	b.Cells = append(b.Cells, cells[:kept]...)
	if r.keepBOM && kept > 0 {
		b.Cells[start] = b.AddString(csv.ByteOrderMark + string(b.Bytes(cells[0])))
		r.keepBOM = false
	}
	pad := record.Null
	if kept < r.width() && r.padsWithText {
		pad = b.AddString(r.given.GetPadValue())
	}
	for range r.width() - kept {
		b.Cells = append(b.Cells, pad)
	}
	for range r.fields - r.width() {
		b.Cells = append(b.Cells, record.Null)
	}
}

// skips reports whether a line holds no record. It warns of a comment, and notes the first blank line.
func (r *reader) skips(rec csv.Record) bool {
	isLoneNull := r.width() == 1 && r.nulls.Has(rec.Text)
	if r.given.GetStrict() || isLoneNull {
		return false
	}
	fields := len(rec.Cells)
	regular := fields == r.fields || fields == r.width()
	skipsBlank := !r.given.GetKeepBlankLines()
	if isBlank(rec.Text) && (!regular || r.width() == 1) {
		if skipsBlank && r.blankLine == 0 {
			r.blankLine = rec.Line
		}
		return skipsBlank
	}
	// Some delimiters, but too few for a row, count as a blank line.
	if fields > 1 && fields < r.width() && r.allBlank(rec.Cells) {
		return skipsBlank
	}
	closesFence := r.fenced && isFence(rec.Text)
	mayBeComment := !regular && r.layout.table.MayHaveComments
	if closesFence || mayBeComment && isComment(rec) {
		r.report.Warn("skipped_line", rec.Line,
			"%s looks like a comment, and was skipped", record.Quote(string(rec.Text)))
		return true
	}
	return false
}

// isComment reports whether a record, which is not blank, looks like a comment or a code fence.
func isComment(rec csv.Record) bool {
	if bytes.HasPrefix(rec.Text, []byte("# ")) {
		return true
	}
	return len(rec.Cells) == 1 && (rec.Text[0] == '#' || isFence(rec.Text))
}

// isOneValue reports whether a record of several fields, under a header of one, is to be
// read as one value, such as "1,5". That is so only if the delimiter is a mere guess, and
// the record does not begin with a quote.
func (r *reader) isOneValue(rec csv.Record) bool {
	if r.width() != 1 || len(r.headerCells) != 1 || !r.overflows(rec.Cells) {
		return false
	}
	delimiterIsStated := r.given.GetStrict() || r.given.GetDelimiter() != "" || r.layout.sepLine
	if delimiterIsStated || len(r.given.GetColumns()) > 0 {
		return false
	}
	quote := r.scanner.Dialect().Quote
	return quote == "" || !bytes.HasPrefix(rec.Text, []byte(quote))
}

// reasonToReject returns why a record is rejected, or an empty code if it is not.
func (r *reader) reasonToReject(rec csv.Record) (code, message string) {
	strict := r.given.GetStrict()
	rejectsDamaged := r.repair == codec.RejectDamaged
	switch {
	case rec.Flaw == csv.BadEncoding:
		return "bad_encoding",
			fmt.Sprintf("the record has bytes that are not valid %s; check the file's encoding", r.stream.Encoding())
	case rec.Flaw == csv.StrayQuote && rejectsDamaged:
		return "stray_quote",
			"a quote is stray or never closed; a field that holds a quote is enclosed in quotes, and the quote doubled"
	case strict && len(rec.Cells) < r.width():
		return "too_few_fields", r.describeWidth(rec.Cells)
	case strict && len(rec.Cells) > r.width(), rejectsDamaged && r.overflows(rec.Cells):
		return "too_many_fields", r.describeWidth(rec.Cells)
	}
	return "", ""
}

func (r *reader) describeWidth(cells []record.Cell) string {
	widths := fmt.Sprintf("the record has %d fields for %d columns", len(cells), r.width())
	if r.overflows(cells) && len(cells) <= len(r.headerCells) && len(r.given.GetColumns()) == 0 {
		return widths + " (the unnamed last column was left out, as it began empty; name it with --columns)"
	}
	return widths
}

// overflows reports whether a record has text beyond the last column.
func (r *reader) overflows(cells []record.Cell) bool {
	return len(cells) > r.width() && !r.allBlank(cells[r.width():])
}

func (r *reader) allBlank(cells []record.Cell) bool {
	return !slices.ContainsFunc(cells, func(c record.Cell) bool { return c.Len > 0 && !isBlank(r.batch.Bytes(c)) })
}

func (r *reader) warnOfLongRecord(cells []record.Cell, line int64) {
	r.report.Warn("long_record", line,
		"%s, and the extra ones were dropped; check the delimiter and the header record", r.describeWidth(cells))
}

// reject adds a rejection to the batch, with a printable copy of the record's fields.
// The first field that had to be made printable is named as the one at fault.
func (r *reader) reject(cells []record.Cell, rejection record.Rejection) {
	rejection.Fields, rejection.Nulls = r.batch.Strings(cells)
	for i, field := range rejection.Fields {
		printable := record.Printable(field)
		rejection.Fields[i] = printable
		if printable == field || rejection.Value != "" {
			continue
		}
		rejection.Value = printable
		if i < r.width() {
			rejection.Column = r.header.Columns[i].Name
		}
	}
	r.batch.Rejections = append(r.batch.Rejections, rejection)
}

// dropExtraFields narrows the batch to the columns. Where every record of a file ends in a
// delimiter, the records are scanned wider than that, so that they take the fast path.
func (r *reader) dropExtraFields() {
	b := &r.batch
	width := r.width()
	if b.Width == width {
		return
	}
	kept := 0
	for row := range b.Len() {
		cells := b.Row(row)
		if r.overflows(cells) {
			if r.repair == codec.RejectDamaged {
				r.reject(cells, record.Rejection{
					Line:    b.Lines[row],
					Offset:  b.Offsets[row],
					Code:    "too_many_fields",
					Message: r.describeWidth(cells),
				})
				continue
			}
			r.warnOfLongRecord(cells, b.Lines[row])
		}
		copy(b.Cells[kept*width:], cells[:width])
		b.Offsets[kept] = b.Offsets[row]
		b.Lines[kept] = b.Lines[row]
		kept++
	}
	b.Width = width
	b.Truncate(kept)
	slices.SortFunc(b.Rejections, func(x, y record.Rejection) int { return cmp.Compare(x.Offset, y.Offset) })
}
