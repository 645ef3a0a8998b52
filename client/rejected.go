package client

import (
	"context"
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
// as it came, under the upload's header if it had one: a file to fix and send again.
func (c *Client) ExportRejected(ctx context.Context, dataset string, version int64, w io.Writer) error {
	return c.ExportRejectedAs(ctx, dataset, version, RejectedFormat{}, w)
}

// ExportRejectedAs is like ExportRejected, but writes a file that suits the upload's own dialect.
func (c *Client) ExportRejectedAs(
	ctx context.Context, dataset string, version int64, format RejectedFormat, w io.Writer,
) error {
	out, err := newRejectedWriter(w, format)
	if err != nil {
		return err
	}
	var previous *pb.Rejection
	for rejection, err := range c.Rejections(ctx, dataset, version, OnHeader(out.writeHeader)) {
		if err != nil {
			return err
		}
		if isSameRecord(previous, rejection) {
			continue
		}
		previous = rejection
		if err := out.writeRecord(rejection.GetFields(), rejection.GetNulls()); err != nil {
			return err
		}
	}
	return out.flush()
}

// isSameRecord reports whether two faults are of one record. The first may be nil. Offsets
// alone do not tell, as the groups of an aggregate are numbered apart from the source's rows.
func isSameRecord(a, b *pb.Rejection) bool {
	return a != nil && a.GetOffset() == b.GetOffset() && slices.Equal(a.GetFields(), b.GetFields())
}
