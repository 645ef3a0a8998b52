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

// readHeader passes over what precedes the table, and names the columns.
// isRecord may be nil; see codec.ReadOptions.
func (r *reader) readHeader(isRecord func([]string) bool) error {
	givenNames := r.given.GetColumns()
	first, err := r.findFirst()
	if errors.Is(err, io.EOF) {
		return r.nameColumns(givenNames, codec.GivenNames)
	}
	if err != nil {
		return err
	}
	if isRecord != nil {
		r.reconsiderHeader(first, isRecord)
	}
	table := r.layout.table
	// If the sample ends within this record, the table is wider than it showed.
	hasMoreText := table.Width < len(first.Cells) && !r.allBlank(first.Cells[table.Width:])
	if table.Width == 0 || hasMoreText {
		table.Width = len(first.Cells)
	}
	r.fields = max(table.Fields, table.Width)
	if table.HasHeader {
		return r.useHeader(first, table.Width)
	}
	if r.isOwnHeader(first) {
		r.report.Warn("skipped_line", first.Line,
			"%s only repeats the names of the columns, and was skipped", record.Quote(string(first.Text)))
		r.report.Skipped.Add(1)
	} else {
		r.first = &first
	}
	if len(givenNames) > 0 {
		return r.nameColumns(givenNames, codec.GivenNames)
	}
	for i := range table.Width {
		r.header.Columns = append(r.header.Columns, record.Column{Name: record.ColumnName(i)})
	}
	r.header.Generated = true
	return nil
}

// reconsiderHeader takes a detected header for data, if the caller knows it to be that.
func (r *reader) reconsiderHeader(first csv.Record, isRecord func([]string) bool) {
	table := &r.layout.table
	isDetected := r.given.GetHeader() == nil && len(r.given.GetColumns()) == 0 && !r.given.GetStrict()
	fields, _ := r.batch.Strings(first.Cells)
	if !isDetected || !table.HasHeader || !isRecord(fields) {
		return
	}
	table.HasHeader = false
	table.Width = len(fields)
	table.UnitsLine = 0
	r.report.Warn("no_header", 0,
		"the first record names no column and is read as data, like that of the upload before")
}

// isOwnHeader reports whether the first record of a file that is said to have no header is
// the header that an export of such a file has: the given names, or column_1, column_2...
func (r *reader) isOwnHeader(rec csv.Record) bool {
	if r.given.GetStrict() || !r.given.GetNoHeader() {
		return false
	}
	fields, _ := r.batch.Strings(rec.Cells)
	if slices.Equal(fields, r.given.GetColumns()) {
		return true
	}
	for i, field := range fields {
		if field != record.ColumnName(i) {
			return false
		}
	}
	return true
}

// useHeader names the columns after the first width fields of a header record, unless the
// request gives the names.
func (r *reader) useHeader(rec csv.Record, width int) error {
	names, _ := r.batch.Strings(rec.Cells)
	r.headerCells = slices.Clone(names)
	if givenNames := r.given.GetColumns(); len(givenNames) > 0 {
		if r.given.GetStrict() && len(givenNames) != len(names) {
			return fault.New(fault.ColumnMismatch,
				"line %d: the header has %d columns, and %d names were given", rec.Line, len(names), len(givenNames))
		}
		return r.nameColumns(givenNames, codec.GivenNames)
	}
	if err := r.checkHeader(rec); err != nil {
		return err
	}
	if unused := len(names) - width; unused > 0 {
		r.report.WarnN(int64(unused), "empty_column", rec.Line,
			"column %d has no name and no values, and was left out", width+1)
		names = names[:width]
	}
	if r.keepBOM {
		names[0] = csv.ByteOrderMark + names[0]
		r.keepBOM = false
	}
	return r.nameColumns(names, rec.Line)
}

// findFirst returns the header or, if there is none, the first data record.
func (r *reader) findFirst() (csv.Record, error) {
	table := r.layout.table
	keepsBlank := r.given.GetStrict() || r.given.GetKeepBlankLines() && !table.HasHeader
	for number := 0; ; number++ {
		rec, err := r.nextRecord()
		if errors.Is(err, io.EOF) && r.given.GetHeaderRecord() > 0 {
			return rec, fault.New(fault.InvalidDialect,
				"the header is to be record %d, counting from 0, but the input has only %d", table.First, number)
		}
		if err != nil {
			return rec, err
		}
		blank := isBlank(rec.Text) || table.HasHeader && r.allBlank(rec.Cells)
		switch {
		case number == 0 && r.layout.sepLine: // It is skipped without a warning.
		case number >= table.First && (keepsBlank || !blank || r.beginsExport(rec)):
			r.headerRecord = number
			return rec, nil
		case !blank:
			r.report.Warn("skipped_line", rec.Line,
				"%s stands above the table, and was skipped", record.Quote(string(rec.Text)))
			r.fenced = r.fenced || isFence(rec.Text)
		}
		r.report.Skipped.Add(1)
	}
}

// beginsExport reports whether a blank line is the first record of a file without a header
// that marks its nulls. There a line of tabs is a record, and so is a lone null.
func (r *reader) beginsExport(rec csv.Record) bool {
	table := r.layout.table
	if table.HasHeader || len(r.given.GetNullValues()) == 0 {
		return false
	}
	if len(rec.Cells) == 1 {
		return table.Width <= 1 && r.nulls.Has(rec.Text)
	}
	return len(rec.Cells) >= table.Width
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

// checkHeader refuses a header record that has a flaw, or warns of it.
func (r *reader) checkHeader(rec csv.Record) error {
	switch {
	case rec.Flaw == csv.BadEncoding:
		return fault.New(fault.MalformedInput, "line %d: the header %s is not valid %s; give the file's encoding",
			rec.Line, record.Quote(string(rec.Text)), r.stream.Encoding())
	case rec.Flaw == csv.StrayQuote && r.given.GetStrict():
		return fault.New(fault.MalformedInput,
			"line %d: the header %s has a stray quote", rec.Line, record.Quote(string(rec.Text)))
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

// isFence reports whether a line opens or closes a block of code in Markdown.
func isFence(text []byte) bool { return bytes.HasPrefix(text, []byte("```")) }
