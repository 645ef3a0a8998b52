package access

import (
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// Rates limits how often each caller may call. A caller may use a second's
// worth at once.
type Rates struct {
	perSecond int

	mu      sync.Mutex
	callers map[string]*rate.Limiter
	pruned  time.Time
}

// NewRates allows each caller so many calls a second.
func NewRates(perSecond int) *Rates {
	return &Rates{perSecond: perSecond, callers: map[string]*rate.Limiter{}}
}

// Allow counts a call, unless it is one too many.
func (r *Rates) Allow(caller string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if now := time.Now(); now.Sub(r.pruned) > 10*time.Second {
		r.pruned = now
		maps.DeleteFunc(r.callers, func(_ string, l *rate.Limiter) bool { return l.Tokens() >= float64(r.perSecond) })
	}
	if r.callers[caller] == nil {
		r.callers[caller] = rate.NewLimiter(rate.Limit(r.perSecond), r.perSecond)
	}
	return r.callers[caller].Allow()
}
