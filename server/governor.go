package server

import (
	"context"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/peer"

	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/wire"
)

// lastWord is how long a call that is cut off has to answer, as one that is
// committing can.
const lastWord = 500 * time.Millisecond

var errShuttingDown = fault.New(fault.ShuttingDown, "the server is shutting down")

func stalled(limit time.Duration) error {
	return fault.Limited(fault.Stalled, "stall", "the client has neither read nor sent for %v", limit)
}

// A governor admits calls, and ends those that stall or outlast a shutdown.
type governor struct {
	limits Limits
	rates  *access.Rates
	// alive ends, by cutOff, when running calls must.
	alive  context.Context
	cutOff context.CancelFunc
	// slots holds an element for each running handler.
	slots chan struct{}
}

func newGovernor(limits Limits) *governor {
	g := &governor{limits: limits, rates: access.NewRates(limits.CallsPerSecond), slots: make(chan struct{}, limits.ConcurrentCalls)}
	g.alive, g.cutOff = context.WithCancel(context.Background())
	return g
}

func (g *governor) count() int { return len(g.slots) }

// wait returns once no handler is running, or after a time.
func (g *governor) wait(patience time.Duration) {
	for deadline := time.Now().Add(patience); g.count() > 0 && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
}

// admit takes a slot, which the caller frees.
func (g *governor) admit(ctx context.Context) error {
	caller := callOf(ctx).caller
	if p, ok := peer.FromContext(ctx); ok && caller == "" {
		caller, _, _ = net.SplitHostPort(p.Addr.String())
	}
	if g.alive.Err() != nil {
		return errShuttingDown
	}
	if !g.rates.Allow(caller) {
		return fault.Limited(fault.Overloaded, "calls_per_second", "you have made more than the limit of %d calls a second", g.limits.CallsPerSecond)
	}
	select {
	case g.slots <- struct{}{}:
		return nil
	default:
		return fault.Limited(fault.Overloaded, "concurrent_calls", "the server is running its limit of %d calls", g.limits.ConcurrentCalls)
	}
}

// run runs a handler on a goroutine of its own. gRPC's Send and Recv have no
// timeout, and nothing wakes them but the end of the call, which is run's return.
func (g *governor) run(ctx context.Context, waiting func() time.Duration, handle func(context.Context) error) error {
	if err := g.admit(ctx); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	done := make(chan error, 1)
	go func() {
		err := handle(ctx)
		<-g.slots
		done <- err
	}()
	timer := time.NewTimer(g.limits.Stall)
	defer timer.Stop()
	for {
		select {
		case err := <-done:
			return err
		case <-timer.C:
			left := g.limits.Stall - waiting()
			if left <= 0 {
				return stalled(g.limits.Stall)
			}
			timer.Reset(left)
		case <-g.alive.Done():
			cancel()
			select {
			case err := <-done:
				if err == nil {
					return nil
				}
			case <-time.After(lastWord):
			}
			return errShuttingDown
		}
	}
}

func (g *governor) interceptor() interceptor {
	return interceptor{
		unary: func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
			var resp any
			err := g.run(ctx, func() time.Duration { return 0 }, func(ctx context.Context) (err error) {
				resp, err = next(ctx, req)
				return err
			})
			if err != nil {
				return nil, err
			}
			return resp, nil
		},
		stream: func(srv any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, next grpc.StreamHandler) error {
			watched := &watchedStream{ServerStream: stream, call: callOf(stream.Context())}
			return g.run(stream.Context(), watched.waiting, func(ctx context.Context) error {
				watched.ctx = ctx
				return next(srv, watched)
			})
		},
	}
}

// progressBytes is more than a message of progress has. Buffers take those for
// hours, so they do not show that a client is reading.
const progressBytes = 64

// A watchedStream knows how long it has been waiting for its client.
type watchedStream struct {
	grpc.ServerStream
	ctx  context.Context
	call *call

	mu      sync.Mutex
	pending int
	since   time.Time
}

func (w *watchedStream) Context() context.Context { return w.ctx }

func (w *watchedStream) SendMsg(m any) error {
	size := 0
	if frame, ok := m.(*wire.Frame); ok {
		size = frame.Len()
	}
	began := w.begin()
	w.call.sending.Store(&began)
	err := w.ServerStream.SendMsg(m)
	w.call.endSending()
	w.call.sent.Add(int64(size))
	w.end(size > progressBytes)
	return err
}

func (w *watchedStream) RecvMsg(m any) error {
	w.begin()
	defer w.end(true)
	return w.ServerStream.RecvMsg(m)
}

func (w *watchedStream) begin() time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	if w.pending++; w.pending == 1 {
		w.since = now
	}
	return now
}

func (w *watchedStream) end(moved bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.pending--; moved && w.pending > 0 {
		w.since = time.Now()
	}
}

func (w *watchedStream) waiting() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.pending == 0 {
		return 0
	}
	return time.Since(w.since)
}
