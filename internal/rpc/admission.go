package rpc

import (
	"context"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/access/quota"
	"github.com/rowstream/rowstream/internal/fault"
)

// CancelGrace is how long a call that the server has cancelled has to answer.
// One that is committing can still succeed.
const CancelGrace = 500 * time.Millisecond

var errShuttingDown = fault.New(fault.ShuttingDown, "the server is shutting down")

func stalled(limit time.Duration) error {
	return fault.Limited(fault.Stalled, "stall", "the client has neither read nor sent for %v", limit)
}

// AdmissionLimits are the operator's bounds on calls. All must be set.
type AdmissionLimits struct {
	ConcurrentCalls int
	CallsPerSecond  int
	// Stall is how long a call may wait for its client.
	Stall time.Duration
	// SchemaBytes and MemoryBudget size the memory for decoded requests.
	SchemaBytes, MemoryBudget int64
}

// Admission lets calls in within the limits, and ends those that stall or outlast a shutdown.
type Admission struct {
	limits AdmissionLimits
	rates  *access.Rates
	// lifetime ends at CancelAll.
	lifetime  context.Context
	cancelAll context.CancelFunc
	// slots has one taken for each running handler.
	slots    *quota.Quota
	requests requestMemory
	// work counts all that must end before the server's connections are closed.
	work atomic.Int64
	// gaveUp says that Wait has run out of patience once.
	gaveUp atomic.Bool
}

// NewAdmission returns an Admission with no call running.
func NewAdmission(limits AdmissionLimits) *Admission {
	a := &Admission{
		limits:   limits,
		rates:    access.NewRates(limits.CallsPerSecond),
		slots:    quota.New(int64(limits.ConcurrentCalls)),
		requests: newRequestMemory(limits),
	}
	a.lifetime, a.cancelAll = context.WithCancel(context.Background())
	return a
}

// Lifetime returns a context that ends at CancelAll.
func (a *Admission) Lifetime() context.Context { return a.lifetime }

// CancelAll cancels the calls and the background work that are running, and refuses any more.
func (a *Admission) CancelAll() { a.cancelAll() }

// Running returns the number of calls that hold a slot.
func (a *Admission) Running() int { return int(a.slots.InUse()) }

// Holders returns the number of callers that hold a slot.
func (a *Admission) Holders() int { return a.slots.Holders() }

// RequestBytes returns the shared memory that decoded requests hold.
func (a *Admission) RequestBytes() int64 { return a.requests.all.InUse() }

// beginWork makes Wait last until endWork. After CancelAll it reports false instead.
func (a *Admission) beginWork() bool {
	// Counting comes first, so that a Wait that follows CancelAll cannot miss the work.
	a.work.Add(1)
	if a.lifetime.Err() != nil {
		a.endWork()
		return false
	}
	return true
}

func (a *Admission) endWork() { a.work.Add(-1) }

// RunBackground runs work that is not a call, such as clean-up. Its context ends at
// CancelAll too, and Wait lasts until it returns. After CancelAll it is not run.
func (a *Admission) RunBackground(ctx context.Context, work func(context.Context)) {
	if !a.beginWork() {
		return
	}
	defer a.endWork()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stop := context.AfterFunc(a.lifetime, cancel)
	defer stop()
	work(ctx)
}

// Wait returns nil once all work has ended. It gives up after a time, and from
// then on does not wait again.
func (a *Admission) Wait(patience time.Duration) error {
	deadline := time.Now().Add(patience)
	for a.work.Load() > 0 {
		if a.gaveUp.Load() || time.Now().After(deadline) {
			a.gaveUp.Store(true)
			return fmt.Errorf("work that was cancelled has not ended; calls still running: %d", a.Running())
		}
		time.Sleep(time.Millisecond)
	}
	return nil
}

// admit takes a slot and begins the call's work. If it succeeds, release must follow.
func (a *Admission) admit(call *Call, holder string) error {
	if !a.beginWork() {
		return errShuttingDown
	}
	if err := a.takeSlot(call, holder); err != nil {
		a.endWork()
		return err
	}
	call.Memory = a.requests.lease(holder)
	return nil
}

func (a *Admission) release(call *Call, holder string) {
	call.Memory.release()
	a.slots.Give(holder, 1)
	a.endWork()
}

func (a *Admission) takeSlot(call *Call, holder string) error {
	rated := call.Caller.Name()
	if rated == "" {
		rated, _, _ = net.SplitHostPort(call.client) // Those that have no address share a rate.
	}
	if !a.rates.Allow(rated) {
		return fault.Limited(fault.Overloaded, "calls_per_second",
			"you have made more than the limit of %d calls a second", a.limits.CallsPerSecond)
	}
	switch a.slots.Take(holder, 1, 0) {
	case quota.OverShare:
		return fault.Limited(fault.Overloaded, "concurrent_calls",
			"you are running %d calls, which is one caller's share of the limit of %d",
			a.slots.Share(holder), a.slots.Limit())
	case quota.OverLimit:
		return fault.Limited(fault.Overloaded, "concurrent_calls",
			"the server is running its limit of %d calls", a.slots.Limit())
	case quota.Granted:
	}
	return nil
}

// run runs a handler on a goroutine of its own. gRPC's Send and Recv have no
// timeout, and nothing wakes them but the end of the call, which is run's return.
func (a *Admission) run(ctx context.Context, call *Call, holder string, handle func(context.Context) error) error {
	if err := a.admit(call, holder); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	done := make(chan error, 1)
	go func() {
		err := fault.Catch(func() error { return handle(ctx) })
		a.release(call, holder)
		done <- err
	}()
	timer := time.NewTimer(a.limits.Stall)
	defer timer.Stop()
	for {
		select {
		case err := <-done:
			return err
		case <-timer.C:
			left := a.limits.Stall - call.wait.elapsed()
			if left <= 0 {
				return stalled(a.limits.Stall)
			}
			timer.Reset(left)
		case <-a.lifetime.Done():
			cancel()
			select {
			case err := <-done:
				if err == nil {
					return nil
				}
			case <-time.After(CancelGrace):
			}
			return errShuttingDown
		}
	}
}
