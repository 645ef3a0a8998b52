package client

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	defaultRetries = 10
	firstDelay     = 50 * time.Millisecond
	longestDelay   = 4 * time.Second
)

// tries counts the failures since a call last got further.
type tries struct {
	limit, failed int
	furthest      int64
}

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

func reasonOf(err error) pb.ErrorReason {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return pb.ErrorReason_ERROR_REASON_UNSPECIFIED
}
