package expr

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/rowstream/rowstream/internal/expr/pattern"
)

var errPatternTooLong = fmt.Errorf("the pattern is longer than the limit of %d KiB", maxLength>>10)

// A patternCache remembers the latest few small patterns that came from records. It is shared by all calls.
type patternCache struct {
	mu       sync.Mutex
	compiled map[string]cachedPattern
}

type cachedPattern struct {
	re *regexp.Regexp
	// bytes is what compiling it cost.
	bytes int
}

var recentPatterns = patternCache{compiled: map[string]cachedPattern{}}

// compile returns a compiled pattern, and reserves its cost in m. It does so for one that is remembered too, so that
// whether a row passes the limit does not depend on what other calls have compiled.
func (c *patternCache) compile(m *meter, source string) (*regexp.Regexp, error) {
	const (
		maxPatterns     = 64
		maxPatternBytes = 256 << 10
	)
	if len(source) > maxLength {
		return nil, errPatternTooLong
	}
	c.mu.Lock()
	p, found := c.compiled[source]
	c.mu.Unlock()
	if found {
		m.hold(p.bytes)
		return p.re, nil
	}
	source = strings.Clone(source) // It may be part of a batch.
	re, err := pattern.Compile(source, func(cost pattern.Cost) error {
		m.hold(cost.Kept + cost.Temporary)
		p.bytes += cost.Kept + cost.Temporary
		return nil
	})
	if p.bytes > maxPatternBytes {
		m.count(p.bytes)
	} else if err == nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		if len(c.compiled) == maxPatterns {
			clear(c.compiled)
		}
		c.compiled[source] = cachedPattern{re, p.bytes}
	}
	return re, err
}
