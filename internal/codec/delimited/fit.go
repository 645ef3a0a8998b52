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
	b, cells := &r.batch, rec.Cells
	if rec.Switched {
		d := r.scanner.Dialect()
		r.report.Warn("guessed_dialect", rec.Line, "from here on the quote is taken to be %s and the escape %s; give them if that is wrong",
			record.Quote(d.Quote), record.Quote(cmp.Or(d.Escape, d.Quote)))
	}
	if r.skips(rec) {
		r.report.Skipped.Add(1)
		return
	}
	offset := r.offset
	r.offset++
	if r.width() == 1 && len(cells) > 1 && r.mayJoin(rec) {
		r.report.Warn("one_column", rec.Line, "the header has one column, so %s was read as one value; give the header record if that is wrong", record.Quote(string(rec.Text)))
		cells = []record.Cell{b.Add(rec.Text)}
	}
	if code, message := r.refusal(rec, cells); code != "" {
		r.reject(cells, record.Rejection{Line: rec.Line, Offset: offset, Code: code, Message: message})
		return
	}
	if rec.Flaw == csv.StrayQuote {
		r.report.Warn("stray_quote", rec.Line, "a quote is stray or never closed, and was kept as text; check the record")
	}
	if r.overflows(cells) {
		r.warnLong(cells, rec.Line)
	} else if len(cells) > r.fields && !r.allBlank(cells) {
		r.report.Warn("extra_delimiter", rec.Line, "%s; the extra ones were empty and were dropped, but check that the others are in place", r.describeWidth(cells))
	}
	kept := min(len(cells), r.width())
	b.Cells = append(b.Cells, cells[:kept]...)
	if r.keepBOM && kept > 0 {
		b.Cells[len(b.Cells)-kept], r.keepBOM = b.AddString(byteOrderMark+string(b.Bytes(cells[0]))), false
	}
	pad := record.Null
	if kept < r.width() {
		if !isBlank(rec.Text) {
			r.report.Warn("short_record", rec.Line, "the record has %d of %d fields, and was padded", kept, r.width())
		}
		if r.given.PadValue != nil {
			pad = b.AddString(r.given.GetPadValue())
		}
	}
	for i := kept; i < r.fields; i++ {
		if i == r.width() {
			pad = record.Null
		}
		b.Cells = append(b.Cells, pad)
	}
	b.EndRow(offset, rec.Line)
}

// skips reports whether a line holds no record.
func (r *reader) skips(rec csv.Record) bool {
	regular := len(rec.Cells) == r.fields || len(rec.Cells) == r.width()
	switch {
	case r.given.GetStrict():
		return false
	case isBlank(rec.Text) && (!regular || r.width() == 1):
		if r.blankLine == 0 && !r.given.GetKeepBlankLines() {
			r.blankLine = rec.Line
		}
		return !r.given.GetKeepBlankLines()
	case !regular && r.allBlank(rec.Cells) && len(rec.Cells) > 1 && len(rec.Cells) < r.width():
		return !r.given.GetKeepBlankLines()
	case r.fenced && isFence(rec.Text), !regular && r.layout.table.Remarks && isComment(rec):
		r.report.Warn("skipped_line", rec.Line, "%s looks like a comment, and was skipped", record.Quote(string(rec.Text)))
		return true
	}
	return false
}

func isComment(rec csv.Record) bool {
	return bytes.HasPrefix(rec.Text, []byte("# ")) || len(rec.Cells) == 1 && (rec.Text[0] == '#' || isFence(rec.Text))
}

// mayJoin reports whether a record may be one value that holds a delimiter
// which nothing in the file or the request vouches for.
func (r *reader) mayJoin(rec csv.Record) bool {
	quote := r.scanner.Dialect().Quote
	return !r.given.GetStrict() && r.given.GetDelimiter() == "" && len(r.given.GetColumns()) == 0 && !r.layout.sepLine &&
		len(r.headerCells) == 1 && r.overflows(rec.Cells) && (quote == "" || !bytes.HasPrefix(rec.Text, []byte(quote)))
}

// refusal returns why a record is rejected, or "".
func (r *reader) refusal(rec csv.Record, cells []record.Cell) (code, message string) {
	switch strict := r.given.GetStrict(); {
	case rec.Flaw == csv.BadEncoding:
		return "bad_encoding", fmt.Sprintf("the record has bytes that are not valid %s; check the file's encoding", r.stream.Encoding())
	case rec.Flaw == csv.StrayQuote && r.repair == codec.RejectDamaged:
		return "stray_quote", "a quote is stray or never closed; a field that holds a quote is enclosed in quotes, and the quote doubled"
	case strict && len(cells) < r.width():
		return "too_few_fields", r.describeWidth(cells)
	case strict && len(cells) > r.width(), r.repair == codec.RejectDamaged && r.overflows(cells):
		return "too_many_fields", r.describeWidth(cells)
	}
	return "", ""
}

func (r *reader) describeWidth(cells []record.Cell) string {
	return fmt.Sprintf("the record has %d fields for %d columns", len(cells), r.width())
}

// overflows reports whether a record has text beyond the last column.
func (r *reader) overflows(cells []record.Cell) bool {
	return len(cells) > r.width() && !r.allBlank(cells[r.width():])
}

func (r *reader) allBlank(cells []record.Cell) bool {
	return !slices.ContainsFunc(cells, func(c record.Cell) bool { return c.Len > 0 && !isBlank(r.batch.Bytes(c)) })
}

func (r *reader) warnLong(cells []record.Cell, line int64) {
	r.report.Warn("long_record", line, "%s, and the extra ones were dropped; check the delimiter and the header record", r.describeWidth(cells))
}

func (r *reader) reject(cells []record.Cell, rejection record.Rejection) {
	rejection.Fields, rejection.Nulls = r.batch.Strings(cells)
	for i, field := range rejection.Fields {
		if rejection.Fields[i] = record.Printable(field); rejection.Fields[i] != field && rejection.Value == "" {
			if rejection.Value = rejection.Fields[i]; i < r.width() {
				rejection.Column = r.header.Columns[i].Name
			}
		}
	}
	r.batch.Rejections = append(r.batch.Rejections, rejection)
}

// narrow drops from the batch the fields that were scanned beyond the last column.
func (r *reader) narrow() {
	b, width := &r.batch, r.width()
	if b.Width == width {
		return
	}
	kept := 0
	for row := range b.Len() {
		cells := b.Row(row)
		if r.overflows(cells) {
			if r.repair == codec.RejectDamaged {
				r.reject(cells, record.Rejection{Line: b.Lines[row], Offset: b.Offsets[row], Code: "too_many_fields", Message: r.describeWidth(cells)})
				continue
			}
			r.warnLong(cells, b.Lines[row])
		}
		copy(b.Cells[kept*width:], cells[:width])
		b.Offsets[kept], b.Lines[kept] = b.Offsets[row], b.Lines[row]
		kept++
	}
	b.Width = width
	b.Truncate(kept)
	slices.SortFunc(b.Rejections, func(x, y record.Rejection) int { return cmp.Compare(x.Offset, y.Offset) })
}
