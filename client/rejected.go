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
func (c *Client) Rejections(ctx context.Context, dataset string, version int64, opts ...CallOption) iter.Seq2[*pb.Rejection, error] {
	return func(yield func(*pb.Rejection, error) bool) {
		req := &pb.ReadRejectionsRequest{Dataset: &pb.DatasetSource{Name: dataset, Version: version}}
		// Only a version that is named can be asked for again.
		attempts := tries{limit: c.retries * int(min(version, 1))}
		for {
			seen, given := int64(0), attempts.furthest
			err := c.eachRejection(ctx, req, opts, func(r *pb.Rejection) bool {
				seen++
				return seen <= given || yield(r, nil)
			})
			if err == nil {
				return
			}
			attempts.reached(seen)
			if err := attempts.wait(ctx, err); err != nil {
				yield(nil, err)
				return
			}
		}
	}
}

func (c *Client) eachRejection(ctx context.Context, req *pb.ReadRejectionsRequest, opts []CallOption, use func(*pb.Rejection) bool) error {
	call, err := ask(ctx, c.records.ReadRejections, req)
	if err != nil {
		return err
	}
	defer call.cancel()
	for responses := newResponses(call, &pb.ReadRejectionsResponse{}, opts); ; {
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
func (c *Client) ExportRejected(ctx context.Context, dataset string, version int64, w io.Writer) error {
	out := csv.NewWriter(w)
	var last *pb.Rejection
	headed := false
	writeHeader := OnHeader(func(header *pb.Header) {
		var names []string
		for _, column := range header.GetColumns() {
			names = append(names, column.GetName())
		}
		if !headed && !header.GetGeneratedNames() {
			headed = true
			_ = out.Write(names) // Error repeats its failure.
		}
	})
	for rejection, err := range c.Rejections(ctx, dataset, version, writeHeader) {
		if fields := rejection.GetFields(); err == nil && !isSameRecord(last, rejection) {
			last = rejection
			err = out.Write(fields)
			if len(fields) == 1 && fields[0] == "" {
				// encoding/csv has written a blank line, which is no record.
				out.Flush()
				_, err = io.WriteString(w, "\"\"\n")
			}
		}
		if err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// isSameRecord reports whether two faults are of one record. The first may be nil. Offsets
// alone do not tell, as the groups of an aggregate are numbered apart from the source's rows.
func isSameRecord(a, b *pb.Rejection) bool {
	return a != nil && a.GetOffset() == b.GetOffset() && slices.Equal(a.GetFields(), b.GetFields())
}
