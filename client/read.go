package client

import (
	"context"
	"io"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Read starts to stream records, and returns once their header is in. The
// server sends no faster than they are taken.
func (c *Client) Read(ctx context.Context, req *pb.ReadRecordsRequest, opts ...CallOption) (*Rows, error) {
	call, err := ask(ctx, c.records.ReadRecords, req)
	if err != nil {
		return nil, err
	}
	return newRows(newResponses(call, &pb.ReadRecordsResponse{}, opts))
}

// Export writes records to w as a file, CSV unless the request has a format.
// After an error w may hold a part of it.
func (c *Client) Export(ctx context.Context, req *pb.ExportRecordsRequest, w io.Writer, opts ...CallOption) (*pb.Summary, error) {
	// A writer has no use for chunks that end between characters.
	own := &pb.ExportRecordsRequest{Format: &pb.Format{AlwaysBytes: true}}
	proto.Merge(own, req)
	call, err := ask(ctx, c.records.ExportRecords, own)
	if err != nil {
		return nil, err
	}
	return newResponses(call, &pb.ExportRecordsResponse{}, opts).copyTo(w)
}

// Count counts the records that [Client.Read] would give.
func (c *Client) Count(ctx context.Context, req *pb.CountRecordsRequest) (*pb.CountRecordsResponse, error) {
	resp, err := c.records.CountRecords(ctx, req)
	return resp, fromStatus(err)
}

// Inspect says how a source is written, and proposes a schema for it.
func (c *Client) Inspect(ctx context.Context, req *pb.InspectSourceRequest) (*pb.InspectSourceResponse, error) {
	resp, err := c.records.InspectSource(ctx, req)
	return resp, fromStatus(err)
}
