package client

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync/atomic"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// errCallEnded tells a sender that the call is over. Receiving gives the cause.
var errCallEnded = errors.New("the call has ended")

// A call is one stream. One goroutine may send while another receives.
type call struct {
	stream grpc.ClientStream
	ctx    context.Context
	cancel context.CancelFunc
	// reopen, if set, replaces the stream with one that goes on from a token.
	reopen func(token string) error
	// inputErr is why the sending side cancelled the call, if it did.
	inputErr atomic.Pointer[error]
}

// A requestMethod is a generated method that takes one request, and returns a response or
// a stream of them.
type requestMethod[Request, Result any] = func(context.Context, Request, ...grpc.CallOption) (Result, error)

// startCall opens a stream. The caller must cancel the call when it is done with it.
func startCall[S grpc.ClientStream](
	ctx context.Context, open func(context.Context, ...grpc.CallOption) (S, error),
) (*call, error) {
	ctx, cancel := context.WithCancel(ctx)
	stream, err := open(ctx, wire.CallOption())
	if err != nil {
		cancel()
		return nil, fromStatus(err)
	}
	return &call{stream: stream, ctx: ctx, cancel: cancel}, nil
}

// startRequest is startCall for a method that takes one request.
func startRequest[R proto.Message, S grpc.ClientStream](
	ctx context.Context, open requestMethod[R, S], req R,
) (*call, error) {
	return startCall(ctx, func(ctx context.Context, opts ...grpc.CallOption) (S, error) {
		return open(ctx, req, opts...)
	})
}

// startResumable is startRequest for a call that can be reopened. tokenField points to the
// resume token in req. Reopening writes to it, so req must be a copy of the user's request.
func startResumable[R proto.Message, S grpc.ClientStream](
	ctx context.Context, open requestMethod[R, S], req R, tokenField *string,
) (*call, error) {
	c, err := startRequest(ctx, open, req)
	if err != nil {
		return nil, err
	}
	c.reopen = func(token string) error {
		// Until the server has sent a token, the one that the user gave still holds.
		*tokenField = cmp.Or(token, *tokenField)
		stream, err := open(c.ctx, req, wire.CallOption())
		if err != nil {
			return fromStatus(err)
		}
		c.stream = stream
		return nil
	}
	return c, nil
}

// send sends one message. It returns errCallEnded if the call is over.
func (c *call) send(m proto.Message) error {
	err := c.stream.SendMsg(m)
	if errors.Is(err, io.EOF) {
		return errCallEnded
	}
	return fromStatus(err)
}

// sendFile sends start and then all of r.
func (c *call) sendFile(start proto.Message, r io.Reader) error {
	if err := c.send(start); err != nil {
		return err
	}
	return wire.SendFile(c.ctx, r, c.sendChunk)
}

// sendChunk sends a copy of a part of a file.
func (c *call) sendChunk(chunk []byte) error {
	frame := wire.NewFrame()
	frame.AddData(chunk)
	return c.send(frame)
}

// sendEncoded sends a copy of records that are encoded already.
func (c *call) sendEncoded(records []byte) error {
	frame := wire.NewFrame()
	frame.AddEncoded(records)
	return c.send(frame)
}

// endInput ends the sending side with its outcome. A failure cancels the call,
// so the server never takes a part of the input for the whole.
func (c *call) endInput(err error) {
	if err == nil {
		err = c.stream.CloseSend()
	}
	alreadyOver := errors.Is(err, errCallEnded) || c.ctx.Err() != nil
	if err == nil || alreadyOver {
		return
	}
	c.inputErr.Store(&err)
	c.cancel()
}

// interrupted returns why the call was cancelled, or nil if it was not.
func (c *call) interrupted() error {
	if err := c.ctx.Err(); err != nil {
		return c.receiveError(status.FromContextError(err).Err())
	}
	return nil
}

// receiveError turns an error from receiving into the one to report. If the sending side
// cancelled the call, that is its reason for doing so.
func (c *call) receiveError(err error) error {
	if inputErr := c.inputErr.Load(); inputErr != nil && status.Code(err) == codes.Canceled {
		return *inputErr
	}
	if errors.Is(err, io.EOF) {
		return ErrIncomplete
	}
	return fromStatus(err)
}
