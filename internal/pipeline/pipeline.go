package pipeline

import (
	"context"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules"
	"github.com/rowstream/rowstream/internal/sink"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// A Pipeline is an opened plan, and the reader of its output. Closing it closes every stage.
type Pipeline struct {
	// Reader is the last stage. It is a record.Seeker if the source is one, and no stage needs to see the records.
	record.Reader
	// Checkpoint says how the read can be resumed. It is nil if it cannot be.
	Checkpoint *Checkpoint

	account *account.Account
	// storedCSV is the source, if that has plain CSV and the plan leaves its records as they are.
	storedCSV source.CSVReader
	// layout describes the output for a sink.
	layout sink.Layout
	// lastRules is the stage that last checked the output, or nil.
	lastRules *rules.Stage
	// findings has the spellings of the source's fields, once it has been read.
	findings *spelling.Findings
}

// A Checkpoint holds what a later call needs in order to resume.
type Checkpoint struct {
	// Revision is for Position.Revision.
	Revision string
	// Bookmark, unless it is nil, gives a new Revision after each record of the latest batch.
	// The earlier records cannot be had again, so only a stream of records can be resumed by it.
	Bookmark func(offset int64) string
	// References lists the revisions that foreign keys were looked up in. If they differ in
	// the later call, other rows may be rejected, and it must not go on.
	References string
}

// Open opens a plan for reading. It finds the columns, and reads no further. The caller
// closes the result.
func Open(ctx context.Context, env Env, plan Plan) (*Pipeline, error) {
	return (&builder{env: env, plan: plan}).open(ctx)
}

// Count returns the number of a plan's records, and reads no more of them than it must.
func Count(ctx context.Context, env Env, plan Plan) (int64, error) {
	p, err := (&builder{env: env, plan: plan, onlyCounts: true}).open(ctx)
	if err != nil {
		return 0, err
	}
	defer p.Close()
	return record.Count(ctx, p.Reader)
}

// HasCSV reports whether EachCSV may be called.
func (p *Pipeline) HasCSV() bool { return p.storedCSV != nil }

// EachCSV is a faster way to read all the output, for a caller that wants it as plain CSV.
// It calls f with whole lines, and returns the number of records.
func (p *Pipeline) EachCSV(ctx context.Context, f func(lines []byte) error) (int64, error) {
	var total int64
	for {
		lines, records, err := p.storedCSV.NextCSV(ctx)
		if errors.Is(err, io.EOF) {
			return total, nil
		}
		if err != nil {
			return total, err
		}
		p.account.AddRead(records)
		total += records
		if err := f(lines); err != nil {
			return total, err
		}
	}
}
