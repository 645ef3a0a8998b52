package rpc

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"buf.build/go/protovalidate"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc/wire"
	"github.com/rowstream/rowstream/internal/telemetry"
)

// A Chain is what runs around every call. All its fields must be set.
type Chain struct {
	Guard     *access.Guard
	Admission *Admission
	Validator protovalidate.Validator
	Logger    *slog.Logger
	Metrics   *telemetry.Metrics
	Tracer    *telemetry.Tracer
	// SubjectOf says what a request to a method names.
	SubjectOf func(method string, req proto.Message) Subject
}

// run is the chain, in its order:
//
//  1. observe is outermost, so that every error gets its reason and is recorded.
//  2. The caller is identified before admission, so that a stranger takes no slot and
//     uses up nobody's rate.
//  3. Admission lets the call in, and ends it if it stalls.
//  4. Only then does handle read the request, through receive.
func (c *Chain) run(ctx context.Context, call *Call, handle func(context.Context) error) error {
	if c.Admission.beginWork() {
		defer c.Admission.endWork() // Closing the server waits for the log line and the span too.
	}
	return c.observe(ctx, call, func(ctx context.Context) error {
		if err := c.identify(ctx, call); err != nil {
			return err
		}
		return c.Admission.run(ctx, call, holder(c.Guard, call.Caller), handle)
	})
}

func (c *Chain) identify(ctx context.Context, call *Call) (err error) {
	if call.Pass != nil {
		call.Caller = c.Guard.BearerOf(*call.Pass)
		return nil
	}
	call.Caller, err = Identify(ctx, c.Guard)
	return err
}

// RunStream runs a streaming handler inside the chain. The handler is given the stream to use.
func (c *Chain) RunStream(call *Call, stream grpc.ServerStream, handle func(grpc.ServerStream) error) error {
	return c.run(stream.Context(), call, func(ctx context.Context) error {
		return handle(&watchedStream{ServerStream: stream, ctx: ctx, call: call, chain: c})
	})
}

// runUnary runs a handler that returns its response.
func (c *Chain) runUnary(ctx context.Context, call *Call, handle func(context.Context) (any, error)) (any, error) {
	var resp any
	err := c.run(ctx, call, func(ctx context.Context) (err error) {
		resp, err = handle(ctx)
		return err
	})
	if err != nil {
		return nil, err // The handler may still be running, and resp is its own.
	}
	return resp, nil
}

// NoteSubject records for the log what a call's request names, if it names anything.
func (c *Chain) NoteSubject(call *Call, req proto.Message) {
	// A message that is received through package wire only reflects the request.
	subject := c.SubjectOf(call.Method, req.ProtoReflect().Interface())
	if subject != (Subject{}) {
		call.subject.Store(&subject)
	}
}

// receive reads one message of an admitted call, within its memory, and validates it.
func (c *Chain) receive(call *Call, recv func(any) error, m any) error {
	message, err := asMessage(m)
	if err != nil {
		return err
	}
	receive := wire.Receive
	if call.hostSeesMessages {
		receive = wire.ReceiveAsIs
	}
	call.wait.begin()
	err = receive(recv, message, call.Memory.check)
	call.wait.end(true)
	if err != nil {
		return err
	}
	if !call.received {
		call.received = true
		c.NoteSubject(call, message) // A later message cannot change what the log says.
	}
	return c.validate(message)
}

// validate reports the first of a message's violations.
func (c *Chain) validate(message proto.Message) error {
	err := c.Validator.Validate(message)
	if violation, ok := errors.AsType[*protovalidate.ValidationError](err); ok {
		return fault.New(fault.InvalidRequest, "%s", violation.Error())
	}
	return err
}

// receiveChecked reads one message that has passed a check of its encoded bytes.
func receiveChecked(recv func(any) error, m any, check wire.Check) error {
	message, err := asMessage(m)
	if err != nil {
		return err
	}
	return wire.Receive(recv, message, check)
}

func asMessage(m any) (proto.Message, error) {
	message, ok := m.(proto.Message)
	if !ok {
		return nil, fmt.Errorf("a request of type %T is not a protobuf message", m)
	}
	return message, nil
}

// awaitRequest limits the wait for a request that admission does not watch.
// After a timeout, receive goes on until the call ends, which wakes it.
func awaitRequest(patience time.Duration, timeout error, receive func() error) error {
	done := make(chan error, 1)
	go func() { done <- fault.Catch(receive) }()
	select {
	case err := <-done:
		return err
	case <-time.After(patience):
		return timeout
	}
}
