package client

import (
	"context"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// InspectAll is [Client.Inspect] for every record, so that the proposed schema holds for
// all of them. It sends the file in r or, if r is nil, has the server read start's source.
// An error from r fails the call.
//
// It reads r on another goroutine, as [Client.Process] does. A server that is too old for
// it answers with the code Unimplemented.
func (c *Client) InspectAll(
	ctx context.Context, start *pb.InspectStart, r io.Reader,
) (*pb.InspectSourceResponse, error) {
	if (r == nil) == (start.GetSource() == nil) {
		return nil, invalidArgument(pb.ErrorReason_ERROR_REASON_INVALID_REQUEST,
			"InspectAll takes either a reader or a start with a source")
	}
	first := &pb.InspectRecordsRequest{Start: &pb.InspectStart{}}
	proto.Merge(first.GetStart(), start)
	if r != nil {
		return c.inspect(ctx, func(call *call) error { return call.sendFile(first, r) })
	}
	attempt := func(
		ctx context.Context, first *pb.InspectRecordsRequest, _ ...grpc.CallOption,
	) (*pb.InspectSourceResponse, error) {
		return c.inspect(ctx, func(call *call) error { return call.send(first) })
	}
	return retryUnary(ctx, c, attempt, first)
}

// inspect starts a call, runs send on another goroutine, and waits for the answer.
func (c *Client) inspect(ctx context.Context, send func(*call) error) (*pb.InspectSourceResponse, error) {
	call, err := startCall(ctx, c.records.InspectRecords)
	if err != nil {
		return nil, err
	}
	defer call.cancel()
	go func() { call.endInput(send(call)) }()
	resp := &pb.InspectRecordsResponse{}
	if err := call.stream.RecvMsg(resp); err != nil {
		return nil, call.receiveError(err)
	}
	return resp.GetResult(), nil
}
