package main

import (
	"bufio"
	"errors"
	"io"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	// sampleRecords is how many records set the widths of a table's columns. With the two
	// lines of the heading, they make 200 lines.
	sampleRecords = 198
	// widestColumn is the most that a column is padded to. No value is cut.
	widestColumn = 60
	// columnGap separates two columns.
	columnGap = "  "
)

// writeTable lays records out for a person to read, and closes rows. If reading fails, the
// records that came before the failure are still written.
func writeTable(w io.Writer, rows *client.Rows) error {
	defer rows.Close()
	table := &tableWriter{out: bufio.NewWriter(w), columns: rows.Header().GetColumns()}
	for rec, err := range rows.All() {
		if err != nil || table.writeFailed {
			return errors.Join(err, table.flush())
		}
		table.add(rec)
	}
	return table.flush()
}

// A tableWriter aligns records in columns. It holds back the first sampleRecords of them to
// choose the widths, and writes the rest as they come, so its memory does not grow.
// A text/tabwriter would hold every record, and would count a wide character as one cell.
type tableWriter struct {
	out     *bufio.Writer
	columns []*pb.Column
	// sample holds the records that wait for the widths.
	sample [][]string
	// widths is nil until the sample has been written.
	widths []int
	// writeFailed says that out has an error, which flush returns.
	writeFailed bool
}

// add takes a record, whose fields it changes and may keep.
func (t *tableWriter) add(rec client.Record) {
	cells := rec.Fields
	for i := range cells {
		if rec.IsNull(i) {
			cells[i] = "NULL"
		} else {
			cells[i] = quoteControls(cells[i])
		}
	}
	if t.widths != nil {
		t.writeLine(cells)
		return
	}
	t.sample = append(t.sample, cells)
	if len(t.sample) == sampleRecords {
		t.writeSample()
	}
}

// flush writes whatever is still held back.
func (t *tableWriter) flush() error {
	if t.widths == nil {
		t.writeSample()
	}
	return t.out.Flush()
}

// writeSample chooses the widths, and writes the heading and the records that were held back.
func (t *tableWriter) writeSample() {
	t.widths = make([]int, len(t.columns))
	names := make([]string, len(t.columns))
	underlines := make([]string, len(t.columns))
	for i, column := range t.columns {
		names[i] = quoteControls(column.GetName())
		width := uniseg.StringWidth(names[i])
		for _, cells := range t.sample {
			width = max(width, uniseg.StringWidth(cells[i]))
		}
		t.widths[i] = min(width, widestColumn)
		underlines[i] = strings.Repeat("-", t.widths[i])
	}
	if len(t.columns) > 0 {
		t.writeLine(names)
		t.writeLine(underlines)
		for _, cells := range t.sample {
			t.writeLine(cells)
		}
	}
	t.sample = nil
}

// writeLine aligns numbers to the right, and everything else to the left.
func (t *tableWriter) writeLine(cells []string) {
	var line strings.Builder
	for i, cell := range cells {
		padding := strings.Repeat(" ", max(t.widths[i]-uniseg.StringWidth(cell), 0))
		switch t.columns[i].GetType() {
		case "integer", "number":
			line.WriteString(padding + cell + columnGap)
		default:
			line.WriteString(cell + padding + columnGap)
		}
	}
	_, err := t.out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	t.writeFailed = err != nil
}
