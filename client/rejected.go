package client

import (
	"context"
	"encoding/csv"
	"io"
	"iter"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Rejections yields every rejection of the upload that made a version of a
// dataset; version 0 is the newest. It ends after an error.
func (c *Client) Rejections(
	ctx context.Context, dataset string, version int64, opts ...CallOption,
) iter.Seq2[*pb.Rejection, error] {
	return func(yield func(*pb.Rejection, error) bool) {
		req := &pb.ReadRejectionsRequest{Dataset: &pb.DatasetSource{Name: dataset, Version: version}}
		retry := c.newRetrier()
		if version <= 0 {
			// The newest version may be another one by the next try.
			retry.limit = 0
		}
		for {
			// Each try starts at the first rejection, and skips those that were yielded before.
			yielded := retry.furthest
			var seen int64
			err := c.eachRejection(ctx, req, opts, func(r *pb.Rejection) bool {
				seen++
				return seen <= yielded || yield(r, nil)
			})
			if err == nil {
				return
			}
			retry.reached(seen)
			if err := retry.wait(ctx, err); err != nil {
				yield(nil, err)
				return
			}
		}
	}
}

// eachRejection makes one call, and passes its rejections to use until that returns false.
func (c *Client) eachRejection(
	ctx context.Context, req *pb.ReadRejectionsRequest, opts []CallOption, use func(*pb.Rejection) bool,
) error {
	call, err := startRequest(ctx, c.records.ReadRejections, req)
	if err != nil {
		return err
	}
	defer call.cancel()
	responses := newResponses(call, &pb.ReadRejectionsResponse{}, opts)
	for {
		if ok, err := responses.next(); !ok {
			return err
		}
		for _, rejection := range responses.msg.GetRejections() {
			if !use(rejection) {
				return nil
			}
		}
	}
}

// ExportRejected writes the records that an upload rejected as CSV, each once and
// as it came, under the upload's header: a file to fix and send again.
//
// If the upload had no header, the names are column_1, column_2 and so on. Without them, a first
// record of text could be taken for a header. A read that is told of no header skips them.
func (c *Client) ExportRejected(ctx context.Context, dataset string, version int64, w io.Writer) error {
	out := csv.NewWriter(w)
	wroteHeader := false // The header comes again with each retry.
	writeHeader := OnHeader(func(header *pb.Header) {
		if wroteHeader {
			return
		}
		wroteHeader = true
		_ = out.Write(columnNames(header)) // out.Error reports a failure at the end.
	})
	var previous *pb.Rejection
	for rejection, err := range c.Rejections(ctx, dataset, version, writeHeader) {
		if err != nil {
			return err
		}
		if isSameRecord(previous, rejection) {
			continue
		}
		previous = rejection
		if err := writeRecord(out, w, rejection.GetFields()); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func columnNames(header *pb.Header) (names []string) {
	for _, column := range header.GetColumns() {
		names = append(names, column.GetName())
	}
	return names
}

// writeRecord writes one record through out, which writes to w.
func writeRecord(out *csv.Writer, w io.Writer, fields []string) error {
	err := out.Write(fields)
	if len(fields) == 1 && fields[0] == "" {
		// encoding/csv has written a blank line, which is no record.
		out.Flush()
		_, err = io.WriteString(w, "\"\"\n")
	}
	return err
}

// isSameRecord reports whether two faults are of one record. The first may be nil. Offsets
// alone do not tell, as the groups of an aggregate are numbered apart from the source's rows.
func isSameRecord(a, b *pb.Rejection) bool {
	return a != nil && a.GetOffset() == b.GetOffset() && slices.Equal(a.GetFields(), b.GetFields())
}
