package record

import (
	"regexp"
	"sync"
	"sync/atomic"
)

// Compiled is what the expressions of one call share: their regular expressions, and a count of
// their memory. The zero value is ready, and it is safe for concurrent use.
type Compiled struct {
	// KeptBytes counts the memory that the compiled expressions and their patterns hold.
	KeptBytes atomic.Int64
	// TemporaryBytes adds up the memory that each pattern needs only for a moment.
	TemporaryBytes atomic.Int64

	mu       sync.Mutex
	patterns map[string]*regexp.Regexp
}

// Pattern returns a pattern that has been added, or nil.
func (c *Compiled) Pattern(source string) *regexp.Regexp {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.patterns[source]
}

// AddPattern keeps a compiled pattern for the call's other expressions.
func (c *Compiled) AddPattern(source string, re *regexp.Regexp) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.patterns == nil {
		c.patterns = map[string]*regexp.Regexp{}
	}
	c.patterns[source] = re
}
