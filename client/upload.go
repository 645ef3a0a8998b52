package client

import (
	"context"
	"fmt"
	"io"
	"iter"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// linger is how long records are gathered for a message that is not full. After that
// time, the message is sent as soon as one more record has been added.
const linger = 20 * time.Millisecond

// Upload stores the file in r as a new version of a dataset. An error from r
// cancels the upload, and nothing is stored.
//
// With an upload id in start it happens at most once, and goes on by itself
// after a broken connection or a restart of the server; see [WithRetries]. The
// reader need not seek. Give it the whole file, even if an earlier call sent a part.
//
// Without one it reads r on another goroutine, so a refusal returns at once even
// while r is blocked. That one Read may outlast the call, and its bytes are dropped.
func (c *Client) Upload(ctx context.Context, start *pb.UploadStart, r io.Reader) (*pb.UploadRecordsResponse, error) {
	if isResumable(start) {
		produce := func(send func([]byte) error) error { return wire.SendFile(ctx, r, send) }
		return c.uploadResumable(ctx, start, produce)
	}
	call, err := startCall(ctx, c.records.UploadRecords)
	if err != nil {
		return nil, err
	}
	defer call.cancel()
	first := &pb.UploadRecordsRequest{Start: proto.CloneOf(start)}
	go func() { call.finishUpload(call.sendFile(first, r), &pb.UploadFinish{}) }()
	return call.uploadResult()
}

// UploadRecords is [Client.Upload] for records, whose columns start names.
//
// The iterator runs once, on the caller's goroutine, and may reuse its slices. It
// is stopped at a record soon after a refusal; if it can block, it should watch ctx.
func (c *Client) UploadRecords(
	ctx context.Context, start *pb.UploadStart, records iter.Seq2[Record, error],
) (*pb.UploadRecordsResponse, error) {
	if len(start.GetColumns()) == 0 {
		return nil, invalidArgument(pb.ErrorReason_ERROR_REASON_INVALID_REQUEST,
			"start has no columns to name the records' fields")
	}
	if isResumable(start) {
		produce := func(send func([]byte) error) error { return encodeRecords(records, send) }
		return c.uploadResumable(ctx, start, produce)
	}
	call, err := startCall(ctx, c.records.UploadRecords)
	if err != nil {
		return nil, err
	}
	defer call.cancel()
	err = call.send(&pb.UploadRecordsRequest{Start: start})
	if err == nil {
		err = encodeRecords(records, call.sendEncoded)
	}
	call.finishUpload(err, &pb.UploadFinish{})
	return call.uploadResult()
}

// UploadStatus says how far an upload with an id has durably got, or gives its result.
func (c *Client) UploadStatus(ctx context.Context, dataset, id string) (*pb.GetUploadResponse, error) {
	resp, err := c.records.GetUpload(ctx, &pb.GetUploadRequest{Dataset: dataset, UploadId: id})
	return resp, fromStatus(err)
}

// encodeRecords passes the encoded records to send, a message's worth at a time. The
// bytes are valid only until send returns.
func encodeRecords(records iter.Seq2[Record, error], send func([]byte) error) error {
	// A flag is cheaper than reading the clock for each record.
	var due atomic.Bool
	timer := time.AfterFunc(linger, func() { due.Store(true) })
	defer timer.Stop()
	frame := wire.NewFrame()
	defer frame.Free()
	var number int64
	for rec, err := range records {
		if err != nil {
			return fmt.Errorf("read input: %w", err)
		}
		number++
		if err := frame.AddStrings(rec.Fields, rec.Nulls, number); err != nil {
			return invalidArgument(pb.ErrorReason_ERROR_REASON_LIMIT_EXCEEDED, err.Error())
		}
		if !frame.Full() && !due.Load() {
			continue
		}
		if err := send(frame.Bytes()); err != nil {
			return err
		}
		frame.Free()
		due.Store(false)
		timer.Reset(linger)
	}
	if frame.Len() == 0 {
		return nil
	}
	return send(frame.Bytes())
}

// finishUpload ends the sending side. err is the outcome of sending the content. If it is
// nil, finish is sent, which asks the server to commit. Otherwise nothing is stored.
func (c *call) finishUpload(err error, finish *pb.UploadFinish) {
	if err == nil {
		// Input that watches the context may end early because of it.
		err = c.ctx.Err()
	}
	if err == nil {
		err = c.send(&pb.UploadRecordsRequest{Finish: finish})
	}
	c.endInput(err)
}

// uploadResult waits for the one response of an upload.
func (c *call) uploadResult() (*pb.UploadRecordsResponse, error) {
	resp := &pb.UploadRecordsResponse{}
	if err := c.stream.RecvMsg(resp); err != nil {
		return nil, c.receiveError(err)
	}
	return resp, nil
}
