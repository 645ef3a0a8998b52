package delimited

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const byteOrderMark = "\ufeff"

// readHeader passes over what precedes the table, and names the columns.
func (r *reader) readHeader() error {
	table, own := r.layout.table, r.given.GetColumns()
	first, err := r.findFirst()
	if errors.Is(err, io.EOF) {
		return r.nameColumns(own, 0)
	}
	if err != nil {
		return err
	}
	names, _ := r.batch.Strings(first.Cells)
	// If the sample ends within this record, the table is wider than it showed.
	if table.Width == 0 || table.Width < len(names) && !r.allBlank(first.Cells[table.Width:]) {
		table.Width = len(names)
	}
	if r.fields = max(table.Fields, table.Width); !table.HasHeader {
		r.first = &first
		if len(own) > 0 {
			return r.nameColumns(own, 0)
		}
		for i := range table.Width {
			r.header.Columns = append(r.header.Columns, record.Column{Name: record.ColumnName(i)})
		}
		r.header.Generated = true
		return nil
	}
	r.headerCells = slices.Clone(names)
	if len(own) > 0 {
		if r.given.GetStrict() && len(own) != len(names) {
			return fault.New(fault.ColumnMismatch, "line %d: the header has %d columns, and %d names were given", first.Line, len(names), len(own))
		}
		return r.nameColumns(own, 0)
	}
	if err := r.checkHeader(first); err != nil {
		return err
	}
	if unused := len(names) - table.Width; unused > 0 {
		r.report.WarnN(int64(unused), "empty_column", first.Line, "column %d has no name and no values, and was left out", table.Width+1)
		names = names[:table.Width]
	}
	if r.keepBOM {
		names[0], r.keepBOM = byteOrderMark+names[0], false
	}
	return r.nameColumns(names, first.Line)
}

// findFirst returns the header or, if there is none, the first data record.
func (r *reader) findFirst() (csv.Record, error) {
	table := r.layout.table
	keepsBlank := r.given.GetStrict() || r.given.GetKeepBlankLines() && !table.HasHeader
	for number := 0; ; number++ {
		rec, err := r.nextRecord()
		if errors.Is(err, io.EOF) && r.given.GetHeaderRecord() > 0 {
			return rec, fault.New(fault.InvalidDialect, "the header is to be record %d, counting from 0, but the input has only %d", table.First, number)
		}
		if err != nil {
			return rec, err
		}
		blank := isBlank(rec.Text) || table.HasHeader && r.allBlank(rec.Cells)
		switch {
		case number == 0 && r.layout.sepLine:
		case number >= table.First && (keepsBlank || !blank):
			r.headerRecord = number
			return rec, nil
		case !blank:
			r.report.Warn("skipped_line", rec.Line, "%s stands above the table, and was skipped", record.Quote(string(rec.Text)))
			r.fenced = r.fenced || isFence(rec.Text)
		}
		r.report.Skipped.Add(1)
	}
}

// nextRecord waits for a record of any width.
func (r *reader) nextRecord() (csv.Record, error) {
	for {
		r.scanner.Attach(&r.batch, 0)
		if rec, ok, err := r.scanner.Next(&r.batch); ok || err != nil {
			return rec, err
		}
		if err := r.scanner.Fill(); err != nil {
			return csv.Record{}, err
		}
	}
}

func (r *reader) checkHeader(rec csv.Record) error {
	switch {
	case rec.Flaw == csv.BadEncoding:
		return fault.New(fault.MalformedInput, "line %d: the header %s is not valid %s; give the file's encoding",
			rec.Line, record.Quote(string(rec.Text)), r.stream.Encoding())
	case rec.Flaw == csv.StrayQuote && r.given.GetStrict():
		return fault.New(fault.MalformedInput, "line %d: the header %s has a stray quote", rec.Line, record.Quote(string(rec.Text)))
	case rec.Flaw == csv.StrayQuote:
		r.report.Warn("stray_quote", rec.Line, "the header has a stray quote, which was kept as text")
	}
	return nil
}

func (r *reader) nameColumns(names []string, line int64) (err error) {
	r.header, err = codec.NameColumns(names, line, r.given.GetStrict(), r.report)
	return err
}

func isBlank(text []byte) bool { return len(bytes.Trim(text, " \t")) == 0 }

func isFence(text []byte) bool { return bytes.HasPrefix(text, []byte("```")) }
