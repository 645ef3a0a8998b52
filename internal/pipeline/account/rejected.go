package account

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A RejectedError ends a call at an invalid record.
type RejectedError struct {
	// Rejections holds every fault of that record.
	Rejections []record.Rejection

	cause *fault.Error
}

func (e *RejectedError) Error() string { return e.cause.Error() }
func (e *RejectedError) Unwrap() error { return e.cause }

// refuse returns the error for the first record among the rejections.
func (g *gate) refuse(rejections []record.Rejection) *RejectedError {
	first := rejections[0]
	faults := 1
	for faults < len(rejections) && !startsRecord(rejections, faults) {
		faults++
	}
	message := placeOf(first) + ": " + first.Message
	if faults > 1 {
		message += fmt.Sprintf(" (the record has %d faults)", faults)
	}
	reason := fault.RecordRejected
	if g.skips {
		reason = fault.TooManyRejections
		message = fmt.Sprintf("more than the %d records allowed were rejected; the last is at %s", g.allowed, message)
	}
	cause := fault.New(reason, "%s", message).
		With("line", strconv.FormatInt(first.Line, 10)).
		With("column", first.Column).
		With("code", first.Code).
		With("rule", first.Rule)
	return &RejectedError{Rejections: slices.Clone(rejections[:faults]), cause: cause}
}

func placeOf(r record.Rejection) string {
	place := fmt.Sprintf("line %d", r.Line)
	if r.Column != "" {
		place += ", column " + record.Quote(r.Column)
	}
	if r.Rule != "" {
		place += ", rule " + record.Quote(r.Rule)
	}
	return place
}
