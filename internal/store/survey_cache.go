package store

import (
	"sync"
)

const (
	// manifestsPerCall is how much listing one call pays for. A dataset with ten
	// times as many manifests is listed for every tenth call.
	manifestsPerCall = 100
	// cachedDatasets bounds a surveyCache. A full one is emptied, and its datasets are surveyed again.
	cachedDatasets = 16384
)

// A surveyCache holds what this process has learnt of each dataset.
type surveyCache struct {
	mu      sync.Mutex
	results map[string]surveyResult
}

type surveyResult struct {
	state surveyState
	// seen is the newest version whose manifest this process has read or written.
	seen int64
	// callsLeft is how many calls may start before the next listing.
	callsLeft int
}

type surveyState int

const (
	notSurveyed surveyState = iota
	noLosses
	hasLosses
)

func (c *surveyCache) get(name string) surveyResult {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.results[name]
}

func (c *surveyCache) update(name string, change func(*surveyResult)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	result, known := c.results[name]
	change(&result)
	full := !known && len(c.results) >= cachedDatasets
	if c.results == nil || full {
		c.results = map[string]surveyResult{}
	}
	c.results[name] = result
}

// saw notes that a version exists. If its manifest is gone later, that is evidence of a loss.
func (c *surveyCache) saw(name string, number int64) {
	c.update(name, func(r *surveyResult) { r.seen = max(r.seen, number) })
}

// remember keeps the result of a survey. A name that has never had a version is not
// kept, so that asking for many such names displaces nothing.
func (c *surveyCache) remember(name string, h *history) {
	if h.highest == 0 {
		return
	}
	c.update(name, func(r *surveyResult) {
		r.seen = max(r.seen, h.newest.Number)
		r.callsLeft = len(h.numbers) / manifestsPerCall
		r.state = noLosses
		if len(h.losses) > 0 {
			r.state = hasLosses
		}
	})
}

// countCall notes the start of a call, and reports whether a listing is due.
func (c *surveyCache) countCall(name string) (due bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	result := c.results[name]
	if result.callsLeft == 0 {
		return true
	}
	result.callsLeft--
	c.results[name] = result
	return false
}
