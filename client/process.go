package client

import (
	"context"
	"io"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Process sends the file in r through rules and a query and streams the records
// back, storing nothing. It returns once their header is in. An error from r
// fails the call.
//
// It reads r on another goroutine, so the call can end while r is blocked. That
// one Read may outlast the call, and its bytes are dropped.
func (c *Client) Process(ctx context.Context, start *pb.ProcessStart, r io.Reader, opts ...CallOption) (*Rows, error) {
	if start.GetFormat() != nil {
		return nil, invalidArgument(pb.ErrorReason_ERROR_REASON_INVALID_REQUEST,
			"Process gives records; use ProcessTo for a format")
	}
	responses, err := c.process(ctx, firstMessage(start), r, opts)
	if err != nil {
		return nil, err
	}
	return newRows(responses)
}

// ProcessTo is [Client.Process] for the outputs other than records. It writes a
// file to w, CSV unless start has a format, or nothing under omit_records.
// After an error w may hold a part of the file.
func (c *Client) ProcessTo(
	ctx context.Context, start *pb.ProcessStart, r io.Reader, w io.Writer, opts ...CallOption,
) (*pb.Summary, error) {
	if start.GetBatchSize() != 0 {
		return nil, invalidArgument(pb.ErrorReason_ERROR_REASON_INVALID_REQUEST,
			"ProcessTo gives a file; use Process for a batch size")
	}
	first := firstMessage(start)
	if !start.GetOmitRecords() {
		format := &pb.Format{AlwaysBytes: true}
		proto.Merge(format, start.GetFormat())
		first.Start.Output = &pb.ProcessStart_Format{Format: format}
	}
	responses, err := c.process(ctx, first, r, opts)
	if err != nil {
		return nil, err
	}
	return responses.copyTo(w)
}

// process starts a call, and sends it first and then r on another goroutine.
func (c *Client) process(
	ctx context.Context, first *pb.ProcessRecordsRequest, r io.Reader, opts []CallOption,
) (*responses, error) {
	call, err := startCall(ctx, c.records.ProcessRecords)
	if err != nil {
		return nil, err
	}
	go func() { call.endInput(call.sendFile(first, r)) }()
	return newResponses(call, &pb.ProcessRecordsResponse{}, opts), nil
}

// firstMessage copies start, which stays the caller's and may be nil.
func firstMessage(start *pb.ProcessStart) *pb.ProcessRecordsRequest {
	first := &pb.ProcessRecordsRequest{Start: &pb.ProcessStart{}}
	proto.Merge(first.GetStart(), start)
	return first
}
