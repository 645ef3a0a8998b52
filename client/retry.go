package client

import (
	"context"
	"errors"
	"time"

	"github.com/cenkalti/backoff/v7"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	defaultRetries = 10
	firstDelay     = 50 * time.Millisecond
	longestDelay   = 4 * time.Second

	// minUnansweredRetries is how often a call that reaches no server is tried again, unless
	// there are many replicas. It is small so that a wrong address is soon reported.
	minUnansweredRetries = 3
	// triesPerReplica is how often such a call may come round to each replica.
	triesPerReplica = 2
)

// A retrier decides whether and when one call is tried again. It counts only the retries
// since the call last got further, so a long stream survives any number of breaks.
//
// It takes its delays from package backoff, but not that package's Retry loop: the tries
// of a stream are spread over the user's own loop, and progress resets their count.
type retrier struct {
	limit    int
	replicas int
	// retries counts the retries since the last progress.
	retries int
	delays  backoff.ExponentialBackOff
	// furthest is the greatest position that reached has been given.
	furthest int64
}

func (c *Client) newRetrier() retrier {
	return retrier{
		limit:    c.retries,
		replicas: c.replicas,
		delays:   backoff.ExponentialBackOff{InitialInterval: firstDelay, Multiplier: 2, MaxInterval: longestDelay},
	}
}

// reset starts the count and the delays anew, because the call has got further.
func (r *retrier) reset() {
	r.retries = 0
	r.delays.Reset()
}

// reached notes how far the call has got, in any unit, and resets if that is further than before.
func (r *retrier) reached(position int64) {
	if position > r.furthest {
		r.furthest = position
		r.reset()
	}
}

// wait sleeps until it is time to try again after a failure, and returns nil. If the call
// is not to be tried again, it returns the cause, or the error of ctx.
func (r *retrier) wait(ctx context.Context, cause error) error {
	if !isTransient(cause) || r.retries >= r.limit {
		return cause
	}
	r.retries++
	delay := r.delays.NextBackOff()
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

// waitUnanswered is wait for a call that has had no answer yet. Such a call has nothing to
// lose, so it gives up sooner, unless the server is only overloaded.
func (r *retrier) waitUnanswered(ctx context.Context, cause error) error {
	if !r.mayRetryUnanswered(cause) {
		return cause
	}
	return r.wait(ctx, cause)
}

func (r *retrier) mayRetryUnanswered(cause error) bool {
	reason := reasonOf(cause)
	if reason == pb.ErrorReason_ERROR_REASON_OVERLOADED {
		return true
	}
	// Where a server cannot reach its backend, only another replica could do better.
	triedOtherReplicas := r.retries >= triesPerReplica*(r.replicas-1)
	if reason == pb.ErrorReason_ERROR_REASON_BACKEND_UNAVAILABLE && triedOtherReplicas {
		return false
	}
	limit := max(minUnansweredRetries, triesPerReplica*r.replicas)
	return status.Code(cause) == codes.Unavailable && r.retries < limit
}

// isTransient reports whether the same call might succeed later.
func isTransient(err error) bool {
	switch status.Code(err) {
	case codes.Unavailable, codes.Aborted:
		return true
	default:
		return reasonOf(err) == pb.ErrorReason_ERROR_REASON_OVERLOADED
	}
}

// retryUnary makes a unary call that is safe to repeat, and repeats it while it may.
func retryUnary[Req, Resp proto.Message](
	ctx context.Context, c *Client, method requestMethod[Req, Resp], req Req,
) (Resp, error) {
	retry := c.newRetrier()
	for {
		resp, err := method(ctx, req)
		if err == nil {
			return resp, nil
		}
		if err := retry.waitUnanswered(ctx, fromStatus(err)); err != nil {
			return resp, err
		}
	}
}
