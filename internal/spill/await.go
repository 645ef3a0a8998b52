package spill

import (
	"context"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
)

// Await asks again every awaitInterval, for at most awaitTime. Users may hold memory
// while they wait for more, so waiting without a bound could be a deadlock.
const (
	awaitInterval = 10 * time.Millisecond
	awaitTime     = 2 * time.Second
)

// Await is Require for memory that its users hold only briefly. If others have it now, it
// waits a little before it returns Overloaded.
func (g *Grant) Await(ctx context.Context, n int64, what string) error {
	for waited := time.Duration(0); ; waited += awaitInterval {
		err := g.Require(n, what)
		if fault.ReasonOf(err) != fault.Overloaded || waited >= awaitTime {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(awaitInterval):
		}
	}
}
