// Package sink says what the pipeline needs of a place that records are stored in. Each
// kind of sink is a package below it.
//
// A sink is made from a request's message, and making it cannot fail or reach anything.
// It may assume that the caller's grant has been checked before Begin is called.
//
// What only some sinks can do is an optional interface of the [Writer]: [Constrained]
// and [RejectionKeeper].
package sink

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// A Sink is what a request names as its destination.
type Sink interface {
	Describe() Description
	// Begin checks that the destination can be written to, and changes nothing that a
	// reader could see. The caller must call the writer's Abort.
	Begin(ctx context.Context, opts Options) (Writer, error)
}

// A Description is what is known of a sink before it is written to.
type Description struct {
	// Resource is what the caller needs a grant to write.
	Resource access.Resource
	// Label names the sink in the log, such as dataset:people or sql:shop/orders.
	Label string
}

// Options describe a write.
type Options struct {
	// DryRun says that only Start and Abort will be called, to check the records.
	DryRun bool
	// From is what the records are read from. It is zero if the caller sends them.
	From access.Resource
}

// A Writer takes the records of one call, and stores all of them or none. The calls are
// Start, Write for each batch, Commit, and in any case Abort.
type Writer interface {
	// Start matches the records' columns to the destination's.
	Start(ctx context.Context, layout Layout, report *record.Report) error
	// Write takes a batch's rows, and may change the batch. Nobody sees them before Commit.
	Write(ctx context.Context, b *record.Batch) error
	// Commit makes the records visible, all at once. It returns the version that they
	// became, or nil if the destination has no versions.
	Commit(ctx context.Context, outcome Outcome) (*pb.Dataset, error)
	// Abort undoes whatever has not been committed, and releases the writer.
	Abort()
}

// A Layout describes the records of a write.
type Layout struct {
	Header record.Header
	// Rejected describes the fields of the rejections.
	Rejected record.Header
	// Schema is a Table Schema that the records have passed as they are now, or empty.
	Schema string
	// Typed says, if there is no Schema, that the types in Header are worth keeping.
	Typed bool
	// Locale is that of the file which the untyped columns come from.
	Locale record.Locale
}

// An Outcome is what is known once all the records have been written.
type Outcome struct {
	Summary *pb.Summary
	// Found is the order and the mark that were detected in the file, if any.
	Found record.Locale
	// Keys holds the records' unique keys under the last schema that they passed, or is nil.
	Keys *keyset.Set
}

// A Constrained writer's destination has rules of its own. The pipeline applies them
// last, so that a record that breaks them is a rejection like any other.
type Constrained interface {
	Constraints() Constraints
}

// Constraints are what a destination asks of new records.
type Constraints struct {
	// Dataset is the name by which a foreign key refers to the destination itself.
	Dataset string
	// Appends says that the new records join others that are there.
	Appends bool
	// Schema is the Table Schema that they must pass, or empty.
	Schema string
	// Header is that of the records that are there.
	Header record.Header
	// UnnamedWidth is the number of columns of the latest upload, if that had no header and had
	// rows rejected. Otherwise it is 0.
	UnnamedWidth int
	// Rejected describes the rows that the latest upload rejected. It may be nil.
	Rejected *record.RejectedRows
	// Keys holds the unique keys of the records that are there, or is nil.
	Keys rules.StoredKeys
}

// A RejectionKeeper stores a write's rejections with its records.
type RejectionKeeper interface {
	// Reject is called between Start and Commit. The faults of one record come in one call.
	Reject(ctx context.Context, rejections []record.Rejection) error
}
