package dataset

import (
	"slices"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// matchColumns returns the upload's column for each of the dataset's, or -1. It
// returns nil if they are the same. Columns without names go by position.
func matchColumns(name string, stored, upload record.Header, report *record.Report) ([]int, error) {
	if len(upload.Columns) == 0 || slices.Equal(stored.Names(), upload.Names()) {
		return nil, nil
	}
	if upload.Generated {
		if len(upload.Columns) != len(stored.Columns) {
			return nil, fault.New(fault.ColumnMismatch, "the upload has %d columns without names, and dataset %q has %d", len(upload.Columns), name, len(stored.Columns))
		}
		return nil, nil
	}
	columns := slices.Repeat([]int{-1}, len(stored.Columns))
	for from, c := range upload.Columns {
		to := stored.Index(c.Name)
		switch {
		case to < 0:
			return nil, fault.New(fault.ColumnMismatch, "dataset %q has no column %s; the nearest is %s",
				name, record.Quote(c.Name), record.Quote(stored.Nearest(c.Name))).With("column", c.Name)
		case columns[to] >= 0:
			return nil, fault.New(fault.ColumnMismatch, "the columns %s and %s both match %s in dataset %q",
				record.Quote(upload.Columns[columns[to]].Name), record.Quote(c.Name), record.Quote(stored.Columns[to].Name), name).With("column", c.Name)
		}
		columns[to] = from
	}
	for to, from := range columns {
		if from < 0 {
			report.Warn("missing_column", 0, "the upload has no column %s, so it is null in these records", record.Quote(stored.Columns[to].Name))
		}
	}
	return columns, nil
}
