package client

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc/codes"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// These tests run on the fake clock of package synctest, so they take no time.

var (
	errUnavailable = &Error{Code: codes.Unavailable}
	errNoBackend   = &Error{Code: codes.Unavailable, Reason: pb.ErrorReason_ERROR_REASON_BACKEND_UNAVAILABLE}
)

func overloaded(retryAfter time.Duration) error {
	return &Error{Code: codes.ResourceExhausted, Reason: pb.ErrorReason_ERROR_REASON_OVERLOADED, RetryAfter: retryAfter}
}

// delaysUntilGivingUp returns each delay, in milliseconds, of a call that always fails with cause.
func delaysUntilGivingUp(t *testing.T, wait func(context.Context, error) error, cause error) (delays []int64) {
	t.Helper()
	for range 100 {
		before := time.Now()
		if err := wait(t.Context(), cause); err != nil {
			if !errors.Is(err, cause) {
				t.Errorf("gave up with %v, want the cause", err)
			}
			break
		}
		delays = append(delays, time.Since(before).Milliseconds())
	}
	return delays
}

func TestRetryDelays(t *testing.T) {
	for _, tc := range []struct {
		name  string
		opts  []Option
		cause error
		want  []int64
	}{
		{"the default", nil, errUnavailable, []int64{50, 100, 200, 400, 800, 1600, 3200, 4000, 4000, 4000}},
		{"no retries", []Option{WithRetries(0)}, errUnavailable, nil},
		{"an aborted call", []Option{WithRetries(2)}, &Error{Code: codes.Aborted}, []int64{50, 100}},
		{"a lasting failure", nil, &Error{Code: codes.InvalidArgument}, nil},
		{"a short RetryAfter", []Option{WithRetries(3)}, overloaded(150 * time.Millisecond), []int64{150, 150, 200}},
		{"a long RetryAfter", []Option{WithRetries(1)}, overloaded(time.Minute), []int64{4000}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				retry := New(nil, tc.opts...).newRetrier()
				if diff := cmp.Diff(tc.want, delaysUntilGivingUp(t, retry.wait, tc.cause)); diff != "" {
					t.Errorf("(-want +got):\n%s", diff)
				}
			})
		})
	}
}

func TestOnlyProgressStartsTheRetriesAnew(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		retry := New(nil, WithRetries(2)).newRetrier()
		for _, step := range []struct {
			position int64
			want     []int64
		}{
			{10, []int64{50, 100}},
			{10, nil},
			{11, []int64{50, 100}},
		} {
			retry.reached(step.position)
			if diff := cmp.Diff(step.want, delaysUntilGivingUp(t, retry.wait, errUnavailable)); diff != "" {
				t.Errorf("at position %d (-want +got):\n%s", step.position, diff)
			}
		}
	})
}

func TestAnUnansweredCallGivesUpSooner(t *testing.T) {
	for _, tc := range []struct {
		name        string
		replicas    int
		cause       error
		wantRetries int
	}{
		{"one server that is down", 1, errUnavailable, 3},
		{"three replicas that are down", 3, errUnavailable, 6},
		{"one server without its backend", 1, errNoBackend, 0},
		{"two replicas without their backend", 2, errNoBackend, 2},
		{"an overloaded server", 1, overloaded(0), 10},
		{"an aborted call", 1, &Error{Code: codes.Aborted}, 0},
	} {
		t.Run(tc.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				retry := (&Client{retries: defaultRetries, replicas: tc.replicas}).newRetrier()
				if got := len(delaysUntilGivingUp(t, retry.waitUnanswered, tc.cause)); got != tc.wantRetries {
					t.Errorf("got %d retries, want %d", got, tc.wantRetries)
				}
			})
		})
	}
}

func TestADeadlineEndsTheWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), firstDelay/2)
		defer cancel()
		retry := New(nil).newRetrier()
		if err := retry.wait(ctx, errUnavailable); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}
