package pipeline

import (
	"github.com/rowstream/rowstream/internal/query"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source"
)

// This file decides when a source's optional abilities may be used. All of them need a
// plan without rules, as rules must see every field of every row.

// counter returns the source's Counter, if its count is all that the call needs.
func (b *builder) counter() (source.Counter, bool) {
	if !b.onlyCounts || !b.rules.beforeQuery.Empty() || !query.OnlySlices(b.plan.Query) {
		return nil, false
	}
	counter, ok := b.source.Reader.(source.Counter)
	return counter, ok
}

// countedRecords stands for a source that has been counted. It is skipped, and never read.
type countedRecords struct {
	record.Reader
	remaining int64
}

func (c *countedRecords) Remaining() int64 { return c.remaining }
func (c *countedRecords) Skip(n int64)     { c.remaining -= min(n, c.remaining) }

// narrowSource tells a Narrower which columns and how many records the query takes.
func (b *builder) narrowSource() {
	narrower, ok := b.source.Reader.(source.Narrower)
	if !ok || !b.rules.beforeQuery.Empty() {
		return
	}
	columns, limit := query.Needs(b.plan.Query, b.source.Reader.Header())
	if b.plan.skipsRejected() {
		limit = 0 // The rows that the source rejects must not count towards it.
	}
	if b.rules.checksAfterQuery() {
		columns = nil // Those rules report a rejected row with all the fields that it came with.
	}
	narrower.Narrow(columns, limit)
}

// storedCSV returns the source, if its own text is the plan's output.
func (b *builder) storedCSV() source.CSVReader {
	if !b.rules.beforeQuery.Empty() || b.plan.hasQuery() || b.plan.Resume.Records > 0 {
		return nil
	}
	reader, _ := b.source.Reader.(source.CSVReader)
	return reader
}

// bookmarker returns the source's Bookmarker, if the plan can start again after any
// record. Each record must be taken alone, and no rejection may have been passed over.
func (b *builder) bookmarker() source.Bookmarker {
	if !b.rules.beforeQuery.Empty() || b.plan.skipsRejected() || !query.IsStateless(b.plan.Query) {
		return nil
	}
	bookmarker, _ := b.source.Reader.(source.Bookmarker)
	return bookmarker
}

// checkpoint returns how the read can be resumed, or nil.
func (b *builder) checkpoint() *Checkpoint {
	if bookmarker := b.bookmarker(); bookmarker != nil {
		revision := b.plan.Resume.Revision
		if revision == "" {
			revision = bookmarker.Bookmark(-1)
		}
		return &Checkpoint{Revision: revision, Bookmark: bookmarker.Bookmark}
	}
	if b.source.Revision == "" {
		return nil
	}
	return &Checkpoint{Revision: b.source.Revision, References: b.references}
}
