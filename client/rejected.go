package client

import (
	"context"
	"encoding/csv"
	"io"
	"iter"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Rejections yields every rejection of the upload that made a version of a
// dataset; version 0 is the newest. It ends after an error.
func (c *Client) Rejections(ctx context.Context, dataset string, version int64, opts ...CallOption) iter.Seq2[*pb.Rejection, error] {
	return func(yield func(*pb.Rejection, error) bool) {
		req := &pb.ReadRejectionsRequest{Dataset: &pb.DatasetSource{Name: dataset, Version: version}}
		call, err := ask(ctx, c.records.ReadRejections, req)
		if err != nil {
			yield(nil, err)
			return
		}
		defer call.cancel()
		responses := newResponses(call, &pb.ReadRejectionsResponse{}, opts)
		for {
			ok, err := responses.next()
			if err != nil {
				yield(nil, err)
			}
			if !ok || !yieldAll(responses.msg.GetRejections(), yield) {
				return
			}
		}
	}
}

// ExportRejected writes the records that an upload rejected as CSV, each once and
// as it came, under the upload's header: a file to fix and send again.
func (c *Client) ExportRejected(ctx context.Context, dataset string, version int64, w io.Writer) error {
	out, last := csv.NewWriter(w), int64(-1)
	writeHeader := OnHeader(func(header *pb.Header) {
		var names []string
		for _, column := range header.GetColumns() {
			names = append(names, column.GetName())
		}
		if !header.GetGeneratedNames() {
			_ = out.Write(names) // Error repeats its failure.
		}
	})
	for rejection, err := range c.Rejections(ctx, dataset, version, writeHeader) {
		if fields := rejection.GetFields(); err == nil && rejection.GetOffset() != last {
			last, err = rejection.GetOffset(), out.Write(fields)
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
