package s3

import (
	"errors"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"github.com/aws/smithy-go"
	"github.com/cenkalti/backoff/v7"
)

// The SDK retries requests. This package retries only what the SDK cannot: a download whose body
// breaks off, and a conditional write, which must know whether an earlier try may have succeeded.

// attempts is how often the SDK tries a request.
const attempts = 8

// newBackOff gives the waits between tries. Each is random between half of a limit and all of
// it. The limit starts at 25 ms, and doubles up to 2 s.
func newBackOff() backoff.BackOff {
	// The library takes the middle of such a range, and varies it by a third either way.
	return &backoff.ExponentialBackOff{
		InitialInterval:     25 * time.Millisecond * 3 / 4,
		MaxInterval:         2 * time.Second * 3 / 4,
		Multiplier:          2,
		RandomizationFactor: 1.0 / 3,
	}
}

// nthWait returns one of the waits of newBackOff, counting from 0, for a caller that keeps only a count.
func nthWait(n int) time.Duration {
	waits := newBackOff()
	for range n {
		waits.NextBackOff()
	}
	return waits.NextBackOff()
}

func newRetryer() aws.Retryer {
	return retry.NewStandard(func(o *retry.StandardOptions) {
		o.MaxAttempts = attempts
		o.RateLimiter = ratelimit.None
		o.Retryables = append(o.Retryables, retry.IsErrorRetryableFunc(isUnreadableReply))
		// The SDK's own waits are of seconds from the start, which is long for a call to be held up.
		o.Backoff = retry.BackoffDelayerFunc(func(attempt int, _ error) (time.Duration, error) {
			return nthWait(attempt), nil
		})
	})
}

// isUnreadableReply makes the SDK retry a reply that breaks off, which it otherwise would not.
func isUnreadableReply(err error) aws.Ternary {
	_, unreadable := errors.AsType[*smithy.DeserializationError](err)
	return aws.BoolTernary(unreadable)
}
