package client

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	defaultRetries = 10
	firstDelay     = 50 * time.Millisecond
	longestDelay   = 4 * time.Second
)

// tries counts the failures since a call last got further.
type tries struct {
	limit, failed, replicas int
	furthest                int64
}

func (c *Client) tries() tries { return tries{limit: c.retries, replicas: c.replicas} }

// reached notes how far the call has got.
func (t *tries) reached(position int64) {
	if position > t.furthest {
		t.furthest, t.failed = position, 0
	}
}

// wait returns nil when it is time to try again, and otherwise why not.
func (t *tries) wait(ctx context.Context, cause error) error {
	code := status.Code(cause)
	passing := code == codes.Unavailable || code == codes.Aborted || reasonOf(cause) == pb.ErrorReason_ERROR_REASON_OVERLOADED
	if !passing || t.failed >= t.limit {
		return cause
	}
	t.failed++
	delay := firstDelay << min(t.failed-1, 16)
	if e, ok := errors.AsType[*Error](cause); ok {
		delay = max(delay, e.RetryAfter)
	}
	select {
	case <-time.After(min(delay, longestDelay)):
		return nil
	case <-ctx.Done():
		return fromStatus(status.FromContextError(ctx.Err()).Err())
	}
}

// failovers bounds the tries of a call that has had no answer, so that a wrong
// address is soon reported.
const failovers = 3

// waitToBegin is wait for a call that has had no answer yet.
func (t *tries) waitToBegin(ctx context.Context, cause error) error {
	switch reason := reasonOf(cause); {
	case reason == pb.ErrorReason_ERROR_REASON_OVERLOADED:
	case reason == pb.ErrorReason_ERROR_REASON_BACKEND_UNAVAILABLE && t.failed >= 2*(t.replicas-1):
		return cause // Only another replica could do better.
	case status.Code(cause) == codes.Unavailable && t.failed < max(failovers, 2*t.replicas):
	default:
		return cause
	}
	return t.wait(ctx, cause)
}

// query makes a unary call that is safe to repeat.
func query[Req, Resp proto.Message](ctx context.Context, c *Client, method func(context.Context, Req, ...grpc.CallOption) (Resp, error), req Req) (Resp, error) {
	for t := c.tries(); ; {
		resp, err := method(ctx, req)
		if err == nil {
			return resp, nil
		}
		if err := t.waitToBegin(ctx, fromStatus(err)); err != nil {
			return resp, err
		}
	}
}

func reasonOf(err error) pb.ErrorReason {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return pb.ErrorReason_ERROR_REASON_UNSPECIFIED
}
