package delimited

import (
	"bytes"
	"fmt"

	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/codec/footer"
	"github.com/rowstream/rowstream/internal/record"
)

// watchFooter is called once the header has been read. It puts a footer.Cutter before the scanner
// if the dialect asks for that. Whatever is left is watched, so that what the cutter kept is warned of.
func (r *reader) watchFooter() error {
	if r.width() == 0 {
		return nil
	}
	if !r.given.GetStrict() {
		r.footer = footer.NewFinder(r.headerCells, r.width())
		r.report.FooterHint.Set(r.hintAtFooter)
	}
	if !r.given.GetDetectFooter() && r.given.GetFooterRecords() == 0 {
		return nil
	}
	cutter := footer.NewCutter(r.scanner, footer.CutOptions{
		Records:     int(r.given.GetFooterRecords()),
		Names:       r.headerCells,
		Width:       r.width(),
		Fields:      r.fields,
		IsBlank:     r.isBlankLine,
		KeepsBlanks: r.given.GetKeepBlankLines(),
		Report:      r.report,
	})
	line := r.scanner.Line()
	if r.first != nil {
		line = r.first.Line
		if err := cutter.Add(&r.batch, *r.first); err != nil {
			return err
		}
		r.first = nil
		r.scanner.TakeFormulas() // The record will be scanned again.
	}
	r.warnOfFormulas()
	r.scanner = r.scanner.Continue(cutter, line)
	r.batch = record.Batch{}
	return nil
}

// isBlankLine reports whether a record is a blank line, or delimiters that would be skipped at the end.
func (r *reader) isBlankLine(b *record.Batch, rec csv.Record) bool {
	if len(rec.Cells) == 1 {
		isValue := r.width() == 1 && (r.given.GetStrict() || r.nulls.Has(rec.Text))
		return isBlank(rec.Text) && !isValue
	}
	for _, c := range rec.Cells {
		if !isBlank(b.Bytes(c)) {
			return false
		}
	}
	return !r.given.GetStrict() && !r.nulls.Has(nil) && !bytes.ContainsAny(rec.Text, `"'`)
}

// showRows shows the finder the rows of the batch that it has not seen.
func (r *reader) showRows() {
	if r.footer != nil {
		r.footer.SeeRows(&r.batch, r.rowsShown)
		r.rowsShown = r.batch.Len()
	}
}

// heeds reports whether the finder wants some kind of record shown at once. Its answer may change
// with the rows that it has yet to see, but only to false.
func (r *reader) heeds(wants func(*footer.Finder) bool) bool {
	if r.footer == nil || !wants(r.footer) {
		return false
	}
	r.showRows()
	return wants(r.footer)
}

// showSkipped tells the finder of a line that holds no record.
func (r *reader) showSkipped(rec csv.Record) {
	if r.allBlank(rec.Cells) && r.heeds((*footer.Finder).HeedsBlanks) {
		r.footer.SeeBlank()
	}
}

// showIrregular shows the finder a record that the batch will not hold as it was written, and
// reports whether it has. Any other is shown later, as a row.
func (r *reader) showIrregular(rec csv.Record) bool {
	isSound := rec.Flaw == csv.NoFlaw && !r.overflows(rec.Cells)
	if r.footer == nil || isSound && len(rec.Cells) >= r.width() {
		return false
	}
	if isSound && !r.heeds((*footer.Finder).HeedsShortRecords) {
		return false
	}
	r.showRows()
	r.footer.See(footer.Row{Batch: &r.batch, Cells: rec.Cells, Line: rec.Line})
	return true
}

// footerAdvice names the option that leaves out a footer.
func (r *reader) footerAdvice() string {
	switch {
	case r.given.GetDetectFooter():
		return "--footer auto keeps what may be data, and --footer N leaves out the last N records"
	case r.given.GetFooterRecords() > 0:
		return "a larger --footer leaves out more records"
	}
	return "--footer auto leaves out a footer, and --footer N the last N records"
}

// hintAtFooter is the report's FooterHint. It reads nothing that changes, apart from the finder.
func (r *reader) hintAtFooter(rejection *record.Rejection) string {
	role := r.footer.Explain(rejection)
	if role == "" {
		return ""
	}
	return fmt.Sprintf("the record may be %s; %s", role, r.footerAdvice())
}

// warnOfFooter is called at the end of the file.
func (r *reader) warnOfFooter() {
	if r.footer == nil {
		return
	}
	suspect, isFooter := r.footer.Suspect()
	text := record.Quote(suspect.Text)
	switch {
	case isFooter:
		r.report.Warn("footer_record", suspect.Line,
			"the record %s looks like %s, and is delivered as data with any below it; %s",
			text, suspect.Role, r.footerAdvice())
	case suspect.Line > 0:
		r.report.Warn("footer_record", suspect.Line,
			"the record %s looks like %s, and is delivered as data; what follows it may be data, "+
				"so --footer auto keeps it", text, suspect.Role)
	}
}
