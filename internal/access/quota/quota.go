// Package quota shares an amount among callers, such as call slots or bytes of
// memory, so that no one caller can take it all. It may assume that each caller gives
// back exactly what it was granted.
package quota

import "sync"

// Everyone is the caller on a server without authentication. It may take the whole amount.
const Everyone = ""

// A Quota counts how much of an amount is in use, and by whom. It is safe for
// concurrent use, and never makes anyone wait.
type Quota struct {
	limit int64

	mu   sync.Mutex
	used int64
	// held has an entry for a caller only while that caller holds something.
	held map[string]int64
}

// A Verdict is the answer to Take.
type Verdict int

// The verdicts.
const (
	Granted Verdict = iota
	// OverLimit says that all callers together hold too much.
	OverLimit
	// OverShare says that this caller holds too much.
	OverShare
)

// New returns a quota of which nothing is in use.
func New(limit int64) *Quota { return &Quota{limit: limit, held: map[string]int64{}} }

// Limit returns the whole amount.
func (q *Quota) Limit() int64 { return q.limit }

// Share returns the most that a caller may hold: nine tenths, rounded down, but at least 1.
func (q *Quota) Share(caller string) int64 {
	if caller == Everyone {
		return q.limit
	}
	keptForOthers := (q.limit + 9) / 10
	return max(q.limit-keptForOthers, 1)
}

// Take counts n for a caller, unless that would leave less than spare of the limit
// or of the caller's share.
func (q *Quota) Take(caller string, n, spare int64) Verdict {
	q.mu.Lock()
	defer q.mu.Unlock()
	if caller != Everyone && q.held[caller]+n > q.Share(caller)-spare {
		return OverShare
	}
	if q.used+n > q.limit-spare {
		return OverLimit
	}
	q.add(caller, n)
	return Granted
}

// Give returns what Take granted.
func (q *Quota) Give(caller string, n int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.add(caller, -n)
}

func (q *Quota) add(caller string, n int64) {
	q.used += n
	q.held[caller] += n
	if q.held[caller] == 0 {
		delete(q.held, caller)
	}
}

// InUse returns what all callers hold.
func (q *Quota) InUse() int64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.used
}

// Holders returns the number of callers that hold something.
func (q *Quota) Holders() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.held)
}
