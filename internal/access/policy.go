// Package access decides who a caller is and what it may do.
package access

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Kind is a sort of thing that can be granted.
type Kind string

// The kinds. Those of Server are its "metrics" and "pprof".
const (
	Dataset Kind = "dataset"
	Mount   Kind = "mount"
	SQL     Kind = "sql"
	Search  Kind = "search"
	Server  Kind = "server"
)

// A Right is a use of a thing.
type Right string

// The rights. Write includes Read.
const (
	Read  Right = "read"
	Write Right = "write"
)

// A Grant holds patterns of the form KIND:NAME, where * stands for any text.
type Grant struct {
	Callers, Read, Write []string
}

// A Policy denies whatever none of its grants allows.
type Policy []rule

type rule struct{ callers, read, write *regexp.Regexp }

// NewPolicy checks the grants' patterns.
func NewPolicy(grants []Grant) (Policy, error) {
	things := []Kind{Dataset, Mount, SQL, Search, Server}
	policy := make(Policy, len(grants))
	for i, g := range grants {
		r := &policy[i]
		var err error
		if r.callers, err = compile(g.Callers, []Kind{"token", "jwt", "cert"}); err == nil {
			if r.write, err = compile(g.Write, things); err == nil {
				r.read, err = compile(slices.Concat(g.Read, g.Write), things)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("grant %d: %w", i+1, err)
		}
		if len(g.Callers) == 0 {
			return nil, fmt.Errorf("grant %d has no callers", i+1)
		}
	}
	return policy, nil
}

func compile(patterns []string, kinds []Kind) (*regexp.Regexp, error) {
	alternatives := make([]string, len(patterns))
	for i, pattern := range patterns {
		kind, name, _ := strings.Cut(pattern, ":")
		if pattern != "*" && (name == "" || !slices.Contains(kinds, Kind(kind)) || slices.Contains(kinds, Mount) && strings.Contains(name, "/")) {
			return nil, fmt.Errorf("%q is not * or KIND:NAME, with a kind among %s and no path", pattern, kinds)
		}
		alternatives[i] = strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*")
	}
	return regexp.Compile(`(?s)^(?:` + strings.Join(alternatives, "|") + `)$`)
}

// Allows reports whether a caller has a right to a thing.
func (p Policy) Allows(caller string, right Right, kind Kind, name string) bool {
	thing := string(kind) + ":" + name
	return caller != "" && slices.ContainsFunc(p, func(r rule) bool {
		return r.callers.MatchString(caller) && (right == Read && r.read.MatchString(thing) || r.write.MatchString(thing))
	})
}
