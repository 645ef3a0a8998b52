package access

import (
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// pruneInterval is how often Rates forgets the callers that have been idle.
const pruneInterval = 10 * time.Second

// Rates limits how often each caller may call. A caller may use a second's worth of calls at
// once. It is safe for concurrent use.
type Rates struct {
	perSecond int

	mu       sync.Mutex
	callers  map[string]*rate.Limiter
	prunedAt time.Time
}

// NewRates allows each caller so many calls a second.
func NewRates(perSecond int) *Rates {
	return &Rates{perSecond: perSecond, callers: map[string]*rate.Limiter{}}
}

// Allow counts a call, unless it is one too many.
func (r *Rates) Allow(caller string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if now := time.Now(); now.Sub(r.prunedAt) > pruneInterval {
		r.prunedAt = now
		// A limiter that has filled up again is no different from a new one.
		maps.DeleteFunc(r.callers, func(_ string, limiter *rate.Limiter) bool {
			return limiter.Tokens() >= float64(r.perSecond)
		})
	}
	if r.callers[caller] == nil {
		r.callers[caller] = rate.NewLimiter(rate.Limit(r.perSecond), r.perSecond)
	}
	return r.callers[caller].Allow()
}
