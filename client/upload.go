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
	"github.com/rowstream/rowstream/internal/wire"
)

// linger is how long records are gathered before a message that is not full
// goes out with the next one.
const linger = 20 * time.Millisecond

// Upload stores the file in r as a new version of a dataset. An error from r
// cancels the upload, and nothing is stored.
//
// It reads r on another goroutine, so a refusal returns at once even while r is
// blocked. That one Read may outlast the call, and its bytes are dropped.
func (c *Client) Upload(ctx context.Context, start *pb.UploadStart, r io.Reader) (*pb.UploadRecordsResponse, error) {
	call, err := begin(ctx, c.records.UploadRecords)
	if err != nil {
		return nil, err
	}
	defer call.cancel()
	first := &pb.UploadRecordsRequest{Start: proto.CloneOf(start)}
	go func() { call.finishUpload(call.sendFile(first, r)) }()
	return call.uploadResult()
}

// UploadRecords stores records, whose columns start names, as a new version of
// a dataset. An error from records cancels the upload, and nothing is stored.
//
// The iterator runs on the caller's goroutine and may reuse its slices. It is
// stopped at a record soon after a refusal; if it can block, it should watch ctx.
func (c *Client) UploadRecords(ctx context.Context, start *pb.UploadStart, records iter.Seq2[Record, error]) (*pb.UploadRecordsResponse, error) {
	call, err := begin(ctx, c.records.UploadRecords)
	if err != nil {
		return nil, err
	}
	defer call.cancel()
	call.finishUpload(call.sendRecords(&pb.UploadRecordsRequest{Start: start}, records))
	return call.uploadResult()
}

// sendRecords sends start and then all the records.
func (c *call) sendRecords(start proto.Message, records iter.Seq2[Record, error]) error {
	if err := c.send(start); err != nil {
		return err
	}
	// A flag is cheaper than reading the clock for each record.
	var due atomic.Bool
	timer := time.AfterFunc(linger, func() { due.Store(true) })
	defer timer.Stop()
	frame, number := wire.NewFrame(), int64(0)
	defer func() { frame.Free() }()
	for rec, err := range records {
		if err != nil {
			return fmt.Errorf("read input: %w", err)
		}
		number++
		if err := frame.AddStrings(rec.Fields, rec.Nulls, number); err != nil {
			return refuse(pb.ErrorReason_ERROR_REASON_LIMIT_EXCEEDED, err.Error())
		}
		if !frame.Full() && !due.Load() {
			continue
		}
		if err := c.send(frame); err != nil {
			return err
		}
		frame = wire.NewFrame()
		due.Store(false)
		timer.Reset(linger)
	}
	if frame.Len() == 0 {
		return nil
	}
	return c.send(frame)
}

// finishUpload commits if sending the content went well.
func (c *call) finishUpload(err error) {
	if err == nil {
		// Input that watches the context may end early because of it.
		err = c.ctx.Err()
	}
	if err == nil {
		err = c.send(&pb.UploadRecordsRequest{Finish: &pb.UploadFinish{}})
	}
	c.endInput(err)
}

func (c *call) uploadResult() (*pb.UploadRecordsResponse, error) {
	resp := &pb.UploadRecordsResponse{}
	if err := c.stream.RecvMsg(resp); err != nil {
		return nil, c.explain(err)
	}
	return resp, nil
}
