package dataset

import (
	"context"
	"crypto/rand"
	"strings"
	"sync"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
)

// leaseLife is how long a lease counts after it was last written.
const leaseLife = 10 * time.Minute

// A lease keeps data from being cleaned up: the files that it lists, one name a
// line, and those whose names start with its own. It is written again until it
// is released, so only a process that has died lets one lapse.
type lease struct {
	dir  directory
	ctx  context.Context
	name string
	text []byte
	// version is the one that a reader holds, or 0.
	version int64

	mu      sync.Mutex
	timer   *time.Timer
	written time.Time
	lapsed  bool
}

func (d directory) newLease(ctx context.Context, files []string) (*lease, error) {
	l := &lease{dir: d, ctx: context.WithoutCancel(ctx), name: strings.ToLower(rand.Text()), text: []byte(strings.Join(files, "\n")), written: d.now()}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.timer = time.AfterFunc(leaseLife/10, l.renew)
	return l, d.bucket.Put(ctx, l.key(), l.text)
}

// hold leases a version to a reader. A clean-up decides what is dead before it
// looks at the leases, so a version that is still there after this is safe.
func (d directory) hold(ctx context.Context, m *manifest) (*lease, error) {
	l, _ := d.newLease(ctx, m.files()) // A store that is full or read-only can still be read.
	l.version = m.Number
	head, err := d.head(ctx)
	if err == nil && head.First > m.Number {
		err = d.notFound()
	}
	if err != nil {
		l.release()
		return nil, err
	}
	return l, nil
}

// briefly gives a context for work that outlasts a call, and that a sweep would
// otherwise do, so that a silent store cannot hold the call's slot.
func (l *lease) briefly() (context.Context, context.CancelFunc) {
	return context.WithTimeout(l.ctx, 15*time.Second)
}

func (l *lease) key() string { return l.dir.prefix + "leases/" + l.name }

func (l *lease) renew() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.timer == nil {
		return
	}
	now := l.dir.now()
	ctx, cancel := l.briefly()
	defer cancel()
	if fault.Catch(func() error { return l.dir.bucket.Put(ctx, l.key(), l.text) }) == nil {
		l.lapsed, l.written = l.mayHaveLapsed(), now
	}
	l.timer.Reset(leaseLife / 10)
}

// mayHaveLapsed leaves half of a lease's life for clocks that differ. It goes
// by the wall clock, which also runs while the machine sleeps.
func (l *lease) mayHaveLapsed() bool {
	return l.lapsed || l.dir.now().Round(0).Sub(l.written) > leaseLife/2
}

// check fails if the lease's files may have been cleaned up.
func (l *lease) check() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.mayHaveLapsed() {
		return fault.New(fault.DatasetChanged, "the server was cut off from its store for minutes, so nothing was stored")
	}
	return nil
}

// release may be called more than once. The last reader of a deleted dataset
// frees its data.
func (l *lease) release() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.timer == nil {
		return
	}
	l.timer.Stop()
	l.timer = nil
	ctx, cancel := l.briefly()
	defer cancel()
	_ = l.dir.bucket.Delete(ctx, l.key()) // Otherwise it lapses.
	if l.version == 0 {
		return
	}
	if head, err := l.dir.head(ctx); err == nil && head.First > l.version {
		l.dir.tidy(ctx)
	}
}
