package rpc

import (
	"context"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// progressBytes is more than a message of progress has. Buffers take those for
// hours, so they do not show that a client is reading.
const progressBytes = 64

// A watchedStream is the stream that a handler gets. It checks what it receives,
// and tells the call how long it has been waiting for its client.
type watchedStream struct {
	grpc.ServerStream
	ctx   context.Context
	call  *Call
	chain *Chain
}

func (w *watchedStream) Context() context.Context { return w.ctx }

func (w *watchedStream) SendMsg(m any) error {
	size := 0
	if frame, ok := m.(*wire.Frame); ok {
		size = frame.Len()
	}
	began := w.call.wait.begin()
	w.call.sending.Store(&began)
	err := w.ServerStream.SendMsg(m)
	w.call.endSending()
	w.call.sent.Add(int64(size))
	w.call.wait.end(size > progressBytes)
	return err
}

func (w *watchedStream) RecvMsg(m any) error {
	return w.chain.receive(w.call, w.ServerStream.RecvMsg, m)
}

// A clientWait times the sends and receives of a call that have not returned.
type clientWait struct {
	mu      sync.Mutex
	pending int
	since   time.Time
}

func (w *clientWait) begin() time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	w.pending++
	if w.pending == 1 {
		w.since = now
	}
	return now
}

// end restarts the time of another pending wait if the client has moved.
func (w *clientWait) end(moved bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.pending--
	if moved && w.pending > 0 {
		w.since = time.Now()
	}
}

func (w *clientWait) elapsed() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.pending == 0 {
		return 0
	}
	return time.Since(w.since)
}
