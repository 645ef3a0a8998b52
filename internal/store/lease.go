package store

import (
	"context"
	"crypto/rand"
	"strings"
	"sync"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store/blob"
)

// These times keep the lease of a running call far from lapsing.
const (
	// leaseLife is how long a lease counts after it was last written.
	leaseLife = 10 * time.Minute
	// renewInterval is how often a lease is written again.
	renewInterval = leaseLife / 10
	// backgroundTimeout bounds the renewal of a lease, and the clean-up after a call.
	backgroundTimeout = 15 * time.Second
)

// A lease is a file that keeps sweeps from removing the data files of a running call.
//
// A reader's lease lists the files of its version, one name a line. A writer's is empty, and
// covers every file whose name starts with the lease's own, so it protects files that do not
// exist yet. A writer takes its lease before it creates a file, and keeps it until its manifest
// is there or its files are gone.
//
// A timer writes the lease again until it is released. One that has not been written for
// leaseLife has lapsed, which tells a sweep that its writer has ended. A process that was only
// cut off from the store cannot know whether a sweep has taken its files, so a writer calls
// check just before it commits.
type lease struct {
	dir directory
	// ctx has the values of the call's context, but does not end with it.
	ctx  context.Context
	name string
	text []byte
	// version is the one that a reader holds, or 0 for a writer.
	version int64

	// mu is held during a renewal, so that none can bring back a lease that has been released.
	mu sync.Mutex
	// timer is nil once renewals have stopped.
	timer *time.Timer
	// written is when the last successful write began.
	written time.Time
	// lapsed says that two writes were once too far apart. No later write makes up for that.
	lapsed bool
}

// newLease writes a lease on files, and starts to renew it. It returns the lease even with an
// error, and the caller releases it either way.
func (d directory) newLease(ctx context.Context, files []string) (*lease, error) {
	l := &lease{
		dir:     d,
		ctx:     context.WithoutCancel(ctx),
		name:    strings.ToLower(rand.Text()),
		text:    []byte(strings.Join(files, "\n")),
		written: d.now(),
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.timer = time.AfterFunc(renewInterval, l.renew)
	return l, d.bucket.Put(ctx, l.key(), l.text)
}

// leaseVersion leases a version's files to a reader, and then checks that the dataset has not
// been deleted. A sweep decides which versions are dead before it reads the leases, so a sweep
// that has seen a later delete also sees this lease. A version that expires just now is covered
// by expiryMargin.
func (d directory) leaseVersion(ctx context.Context, m *manifest) (*lease, error) {
	l, _ := d.newLease(ctx, m.files()) // A store that is full or read-only can still be read.
	l.version = m.Number
	h, err := d.history(ctx)
	if err == nil && h.newest.First > m.Number {
		err = d.notFound()
	}
	if err != nil {
		l.release()
		return nil, err
	}
	return l, nil
}

// backgroundContext gives a context for work that must go on after the call is cancelled. It has a
// deadline, so that a silent store cannot keep the call from ending. A sweep does what is left undone.
func (l *lease) backgroundContext() (context.Context, context.CancelFunc) {
	return context.WithTimeout(l.ctx, backgroundTimeout)
}

func (d directory) leaseKey(name string) string { return d.prefix + "leases/" + name }

func (l *lease) key() string { return l.dir.leaseKey(l.name) }

func (l *lease) renew() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.timer == nil {
		return
	}
	now := l.dir.now()
	ctx, cancel := l.backgroundContext()
	defer cancel()
	// This runs on the timer's goroutine, where a panic would end the process.
	err := fault.Catch(func() error { return l.dir.bucket.Put(ctx, l.key(), l.text) })
	if err == nil {
		l.lapsed = l.mayHaveLapsed()
		l.written = now
	}
	l.timer.Reset(renewInterval)
}

// mayHaveLapsed reports whether a sweep could ever have taken the lease for lapsed. It allows half
// of a lease's life for clocks that differ. Round(0) makes it go by the wall clock, which also runs
// while the machine sleeps. The caller holds mu.
func (l *lease) mayHaveLapsed() bool {
	return l.lapsed || l.dir.now().Round(0).Sub(l.written) > leaseLife/2
}

// check fails if the lease's files may have been cleaned up.
func (l *lease) check() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.mayHaveLapsed() {
		return fault.New(fault.DatasetChanged,
			"the server was cut off from its store for minutes, so nothing was stored")
	}
	return nil
}

// letLapse stops renewing the lease but leaves its file, and reports whether it was being renewed.
func (l *lease) letLapse() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.timer == nil {
		return false
	}
	l.timer.Stop()
	l.timer = nil
	return true
}

// release removes the lease, and may be called more than once. If a reader's dataset has been
// deleted meanwhile, it also sweeps, so that the last reader frees the data.
func (l *lease) release() {
	if !l.letLapse() {
		return
	}
	ctx, cancel := l.backgroundContext()
	defer cancel()
	_ = l.dir.bucket.Delete(ctx, l.key()) // Otherwise it lapses.
	if l.version == 0 {
		return
	}
	if h, err := l.dir.history(ctx); err == nil && h.newest.First > l.version {
		l.dir.trySweep(ctx)
	}
}

// leases is what a dataset's leases say at one moment.
type leases struct {
	// held has the names of the leases in force, and of the files that they list.
	held fileSet
	// lapsed has the names of the leases whose processes have ended.
	lapsed fileSet
}

// readLeases takes a lease's age from the time of its file.
func (d directory) readLeases(ctx context.Context) (leases, error) {
	found := leases{held: fileSet{}, lapsed: fileSet{}}
	for entry, err := range d.bucket.List(ctx, d.prefix+"leases") {
		if err != nil {
			return found, err
		}
		if d.now().Sub(entry.Modified) > leaseLife {
			found.lapsed.add(entry.Name)
			continue
		}
		text, err := blob.Get(ctx, d.bucket, d.leaseKey(entry.Name))
		if err != nil && !isMissing(err) {
			return found, err
		}
		found.held.add(entry.Name)
		found.held.add(strings.Fields(string(text))...)
	}
	return found, nil
}
