package store

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// matchColumns returns the upload's column for each of the dataset's, or -1. It
// returns nil if they are the same. Columns without names go by position.
func matchColumns(name string, stored, upload record.Header, report *record.Report) ([]int, error) {
	if len(upload.Columns) == 0 || slices.Equal(stored.Names(), upload.Names()) {
		return nil, nil
	}
	columns, err := stored.Match(upload, "dataset "+record.Quote(name))
	if err != nil {
		return nil, err
	}
	for to, from := range columns {
		if from < 0 {
			report.Warn("missing_column", 0, "the upload has no column %s, so it is null in these records",
				record.Quote(stored.Columns[to].Name))
		}
	}
	return columns, nil
}
