package query

import (
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// checkColumns refuses a step's header if it has no columns, too many, or two of one name.
func checkColumns(h record.Header) error {
	if len(h.Columns) == 0 {
		return fault.New(fault.InvalidRequest, "no column would be left")
	}
	if len(h.Columns) > record.MaxColumns {
		return fault.New(fault.LimitExceeded, "there would be more than the limit of %d columns", record.MaxColumns)
	}
	seen := make(map[string]bool, len(h.Columns))
	for _, c := range h.Columns {
		if seen[c.Name] {
			return fault.New(fault.InvalidRequest, "two columns would be named %s", record.Quote(c.Name))
		}
		seen[c.Name] = true
	}
	return nil
}

// checkRowSize refuses a row that a step has made longer than a record may be.
func checkRowSize(b *record.Batch, row int) error {
	if b.RowBytes(row) > record.MaxRecordBytes {
		return fault.New(fault.LimitExceeded,
			"the query makes record %d longer than the limit of 3 MiB", b.Offsets[row])
	}
	return nil
}
