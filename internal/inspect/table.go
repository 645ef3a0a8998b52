package inspect

import (
	"context"
	"errors"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

const (
	// A response shows at most this many records, of at most this size in all.
	shownRecords = 10
	shownBytes   = 256 << 10
	// fieldBytes is added to the size of a record for each field, so that empty ones count too.
	fieldBytes = 4
)

// A table is what has been seen of a source's records.
type table struct {
	columns []column
	codecs  *codecs
	report  *record.Report

	// records and bytes measure what has been looked at, and sampled says that there may be more.
	records, bytes int64
	sampled        bool
	shown          []*pb.Record
}

func newTable(header record.Header, codecs *codecs, report *record.Report) *table {
	t := &table{columns: make([]column, len(header.Columns)), codecs: codecs, report: report}
	_, passed := schema.Describe(header)
	for i, given := range header.Columns {
		t.columns[i] = newColumn(given, passed.Columns[i].Type)
	}
	return t
}

// read looks at a source's records, up to the request's limits.
func (t *table) read(ctx context.Context, r record.Reader, req Request) error {
	for !t.sampled {
		if err := ctx.Err(); err != nil {
			return err
		}
		b, err := r.Next(ctx)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, errCut), err != nil && req.isFull(t.records, t.bytes):
			t.sampled = true // A fault beyond the limit is no part of the call.
		case err != nil:
			return err
		default:
			rows := t.count(b, req)
			for i := range t.columns {
				t.columns[i].addRows(b, i, rows, t.codecs)
			}
		}
		if t.codecs.err != nil {
			return t.codecs.err
		}
	}
	return nil
}

// count goes through a batch's rows and rejections in the source's order, and returns how many of the rows
// are within the limits. A record that the source rejects counts too, and becomes a warning.
func (t *table) count(b *record.Batch, req Request) (rows int) {
	rejections := b.Rejections
	for rows < b.Len() || len(rejections) > 0 {
		if req.isFull(t.records, t.bytes) {
			t.sampled = true
			break
		}
		t.records++
		if len(rejections) > 0 && (rows == b.Len() || rejections[0].Offset <= b.Offsets[rows]) {
			t.report.Warn(rejections[0].Code, rejections[0].Line, "%s", rejections[0].Message)
			rejections = rejections[1:]
			continue
		}
		t.bytes += int64(b.RowBytes(rows) + fieldBytes*b.Width)
		if len(t.shown) < shownRecords && t.bytes < shownBytes {
			fields, nulls := b.Strings(b.Row(rows))
			t.shown = append(t.shown, &pb.Record{Offset: b.Offsets[rows], Fields: fields, Nulls: nulls})
		}
		rows++
	}
	return rows
}
