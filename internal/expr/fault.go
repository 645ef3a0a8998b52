package expr

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// A Fault is why an expression took something for null in one row.
type Fault struct {
	// Row is the row's index in its batch.
	Row int
	// Column is the cell that could not be read, or -1 if evaluation failed.
	Column int
	Err    error
}

// Describe returns the message for a fault in b, such as `"x" in column "age" is not a number`.
func (f Fault) Describe(header record.Header, b *record.Batch) string {
	if f.Column < 0 {
		const maxMessageBytes = 300
		return record.Clip(record.Printable(f.Err.Error()), maxMessageBytes)
	}
	value := record.Quote(string(b.Bytes(b.Cell(f.Row, f.Column))))
	return value + " in column " + record.Quote(header.Columns[f.Column].Name) + " " + f.Err.Error()
}

// FaultsBefore returns the faults of the first rows, and clears the others. It changes faults in place.
func FaultsBefore(faults []Fault, rows int) []Fault {
	return slices.DeleteFunc(faults, func(f Fault) bool { return f.Row >= rows })
}

// Warn counts faults in a report, for callers that go on with null. It clears
// them, so that their errors are not kept until the next batch.
func Warn(report *record.Report, header record.Header, b *record.Batch, faults []Fault) {
	for _, f := range faults {
		line := b.Lines[f.Row]
		if f.Column >= 0 {
			message := lazyText(func() string { return f.Describe(header, b) + ", and counts as null" })
			report.Warn("unreadable_value", line, "%s", message)
		} else {
			report.Warn("expression_failed", line, "an expression failed, and counts as null: %v", f.Err)
		}
	}
	clear(faults)
}

// lazyText is text that is built only if it is printed.
type lazyText func() string

func (l lazyText) String() string { return l() }
