package codec

import (
	"fmt"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// Repair says what becomes of a row that cannot be read without losing or
// guessing something: one with too many fields or a stray quote.
type Repair int

const (
	// KeepDamaged delivers it with a warning.
	KeepDamaged Repair = iota
	// RejectDamaged rejects it, for rows that are validated or stored.
	RejectDamaged
)

// ReadOptions say how a file is read.
type ReadOptions struct {
	// Dialect may be nil.
	Dialect *pb.Dialect
	Report  *record.Report
	Repair  Repair
	// Live says that the input may pause for long, so rows must not wait for more.
	Live bool
	// IsRecord, which may be nil, reports whether a first row that would be taken for the header is data.
	IsRecord func(fields []string) bool
}

// A Reader reads a file's records.
type Reader interface {
	record.Reader
	// Dialect returns how the file has been read so far, with nothing left unset.
	Dialect() *pb.Dialect
}

// GivenNames is the line to pass to NameColumns for names that the request gives.
const GivenNames = 0

// NameColumns makes the names on a line of a file distinct and not empty, with a warning for
// each change. A strict read refuses a repeated name instead. Names that the request gives
// are never changed, and are refused if they would have to be.
func NameColumns(names []string, line int64, strict bool, report *record.Report) (record.Header, error) {
	header, err := record.NameColumns(names, func(occurrence int, problem, name string) error {
		switch {
		case line == GivenNames:
			return record.RefuseRenaming(occurrence, problem, name)
		case strict && occurrence > 1:
			return fault.New(fault.MalformedInput, "line %d: %s", line, problem)
		}
		report.Warn("renamed_column", line, "%s, and is called %s", problem, record.Quote(name))
		return nil
	})
	if line != GivenNames && fault.ReasonOf(err) == fault.LimitExceeded {
		return header, fmt.Errorf("line %d: %w", line, err)
	}
	return header, err
}
