package store

import (
	"context"
	"sync"
)

// commitLocks has a lock for each dataset, so that the commits of one process wait for each
// other instead of racing and starting again. It only saves work: commits are correct without
// it, as those of different processes must be.
type commitLocks struct {
	mu sync.Mutex
	// held has, for each dataset that is locked, a channel that is closed when it is unlocked.
	held map[string]chan struct{}
}

// lock waits for a dataset's lock, or until ctx ends. The caller calls unlock once.
func (l *commitLocks) lock(ctx context.Context, name string) (unlock func(), _ error) {
	for {
		unlocked, acquired := l.tryLock(name)
		if acquired {
			return func() { l.unlock(name) }, nil
		}
		select {
		case <-unlocked:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// tryLock takes the lock if it is free, and otherwise returns the channel to wait on.
func (l *commitLocks) tryLock(name string) (unlocked <-chan struct{}, acquired bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if unlocked, held := l.held[name]; held {
		return unlocked, false
	}
	l.held[name] = make(chan struct{})
	return nil, true
}

func (l *commitLocks) unlock(name string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	close(l.held[name])
	delete(l.held, name)
}
