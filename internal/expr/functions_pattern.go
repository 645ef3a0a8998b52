package expr

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

	"cel.dev/cel-go/common/functions"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/expr/pattern"
)

// A patternFunction implements a function whose arguments are all strings. The second is a pattern, which has been
// compiled to re. The function reserves the room for its own result.
type patternFunction func(m *meter, re *regexp.Regexp, args []ref.Val) ref.Val

var patternFunctions = map[string]patternFunction{
	"matches":       matchPattern,
	"regex.extract": extractPattern,
	"regex.replace": replacePattern,
}

var errPatternTooLong = fmt.Errorf("the pattern is longer than the limit of %d KiB", maxLength>>10)

// patterns holds the compiled patterns that an expression spells out.
type patterns map[string]*regexp.Regexp

// bind gives a function its compiled pattern: one of p, or one that comes from the row.
func (p patterns) bind(m *meter, run patternFunction) *functions.Overload {
	return &functions.Overload{Function: func(args ...ref.Val) ref.Val {
		for _, arg := range args {
			if arg.Type() != types.StringType {
				return types.NoSuchOverloadErr()
			}
		}
		source := stringOf(args[1])
		if re := p[source]; re != nil {
			return run(m, re, args)
		}
		re, err := recentPatterns.compile(m, source)
		if err != nil {
			return types.WrapErr(err)
		}
		return run(m, re, args)
	}}
}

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
		m.reserve(p.bytes)
		return p.re, nil
	}
	source = strings.Clone(source) // It may be part of a batch.
	re, err := pattern.Compile(source, func(cost pattern.Cost) error {
		m.reserve(cost.Kept + cost.Temporary)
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

func matchPattern(_ *meter, re *regexp.Regexp, args []ref.Val) ref.Val {
	return types.Bool(re.MatchString(stringOf(args[0])))
}

// extractPattern gives the first match, or its first group if it has one.
func extractPattern(_ *meter, re *regexp.Regexp, args []ref.Val) ref.Val {
	match := re.FindStringSubmatch(stringOf(args[0]))
	if match == nil {
		return null()
	}
	return types.String(match[min(1, len(match)-1)])
}

// replacePattern replaces every match.
func replacePattern(m *meter, re *regexp.Regexp, args []ref.Val) ref.Val {
	text := stringOf(args[0])
	m.reserve(2 * len(stringOf(args[2])))
	r := parseReplacement(stringOf(args[2]))
	if r.lastGroup > re.NumSubexp() && re.MatchString(text) {
		return types.NewErr("the pattern has no group %d", r.lastGroup)
	}
	m.reserve(r.sizeBound(m, re, text))
	return refuseTooLong(types.String(re.ReplaceAllString(text, r.template)))
}

// A replacement is what takes the place of each match.
type replacement struct {
	// template is in the spelling of the regexp package.
	template string
	// literalBytes is the length of its plain text.
	literalBytes int
	// references counts its references to groups, of which lastGroup is the highest.
	references, lastGroup int
}

// parseReplacement reads text in which \1 stands for a group. A backslash before anything but a digit escapes it.
func parseReplacement(text string) replacement {
	if !strings.ContainsAny(text, `\$`) {
		return replacement{template: text, literalBytes: len(text)}
	}
	var r replacement
	template := make([]byte, 0, 2*len(text))
	for i := 0; i < len(text); i++ {
		escaped := text[i] == '\\' && i+1 < len(text)
		if escaped {
			i++
		}
		char := text[i]
		if escaped && '0' <= char && char <= '9' {
			template = append(template, '$', '{', char, '}')
			r.references++
			r.lastGroup = max(r.lastGroup, int(char-'0'))
			continue
		}
		if char == '$' {
			template = append(template, '$')
		}
		template = append(template, char)
		r.literalBytes++
	}
	r.template = string(template)
	return r
}

// sizeBound returns the most bytes that the result can have, by taking each group to be as long as its match.
// It ends the evaluation as soon as the matches so far need more than the meter has.
func (r replacement) sizeBound(m *meter, re *regexp.Regexp, text string) int {
	// This supposes a match at every position. Only if that does not fit are the matches counted.
	rough := (len(text) + 1) * (1 + r.literalBytes + r.references)
	if rough <= m.room() {
		return rough
	}
	unmatched := len(text)
	replaced := 0
	re.ReplaceAllStringFunc(text, func(match string) string {
		unmatched -= len(match)
		replaced += r.literalBytes + r.references*len(match)
		m.require(replaced)
		return ""
	})
	return unmatched + replaced
}
