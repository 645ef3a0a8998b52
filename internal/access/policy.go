// Package access decides who a caller is and what it may do.
//
// An [Authenticator] turns a token or a certificate into an [Identity], and a [Policy] says what
// each identity may read and write. A [Guard] holds the pair of them that is in force, and gives
// each call a [Caller] to check resources with. A [Sealer] makes the passes in download links.
//
// The package knows no transport. It may assume that TLS has verified any certificate that it is given.
package access

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Kind is a sort of resource.
type Kind string

// The kinds. Server has two resources, which are named "metrics" and "pprof".
const (
	Dataset Kind = "dataset"
	Mount   Kind = "mount"
	SQL     Kind = "sql"
	Search  Kind = "search"
	Server  Kind = "server"
)

// A Right is a way to use a resource.
type Right string

// The rights. Write includes Read.
const (
	Read  Right = "read"
	Write Right = "write"
)

// A Grant gives some callers rights to some resources. Each pattern is * or KIND:NAME, and a *
// stands for any text: token:importer, jwt:*, dataset:sales-*.
type Grant struct {
	Callers, Read, Write []string
}

// A Policy denies whatever none of its grants allows.
type Policy []compiledGrant

// A compiledGrant has one expression for each list of a Grant's patterns. That for read also
// matches whatever may be written.
type compiledGrant struct{ callers, read, write *regexp.Regexp }

var (
	callerKinds   = []Kind{"token", "jwt", "cert"}
	resourceKinds = []Kind{Dataset, Mount, SQL, Search, Server}
)

// NewPolicy checks the grants' patterns.
func NewPolicy(grants []Grant) (Policy, error) {
	policy := make(Policy, len(grants))
	for i, grant := range grants {
		compiled, err := compileGrant(grant)
		if err != nil {
			return nil, fmt.Errorf("grant %d: %w", i+1, err)
		}
		if len(grant.Callers) == 0 {
			return nil, fmt.Errorf("grant %d has no callers", i+1)
		}
		policy[i] = compiled
	}
	return policy, nil
}

func compileGrant(grant Grant) (compiledGrant, error) {
	callers, callersErr := compilePatterns(grant.Callers, callerKinds)
	write, writeErr := compilePatterns(grant.Write, resourceKinds)
	read, readErr := compilePatterns(slices.Concat(grant.Read, grant.Write), resourceKinds)
	return compiledGrant{callers: callers, read: read, write: write}, cmp.Or(callersErr, writeErr, readErr)
}

// compilePatterns returns an expression that matches a whole KIND:NAME if any of the patterns does.
func compilePatterns(patterns []string, kinds []Kind) (*regexp.Regexp, error) {
	alternatives := make([]string, len(patterns))
	for i, pattern := range patterns {
		if !isValidPattern(pattern, kinds) {
			return nil, fmt.Errorf("%q is not * or KIND:NAME, with a kind among %s and no path", pattern, kinds)
		}
		alternatives[i] = strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*")
	}
	return regexp.Compile(`(?s)^(?:` + strings.Join(alternatives, "|") + `)$`)
}

func isValidPattern(pattern string, kinds []Kind) bool {
	if pattern == "*" {
		return true
	}
	kind, name, _ := strings.Cut(pattern, ":")
	if name == "" || !slices.Contains(kinds, Kind(kind)) {
		return false
	}
	// A resource is granted whole, so mount:inbox/a.csv would match nothing. A caller's name
	// may have slashes, as a certificate's URI does.
	namesResource := slices.Contains(resourceKinds, Kind(kind))
	return !namesResource || !strings.Contains(name, "/")
}

// Allows reports whether a caller has a right to a resource. A caller without a name has none.
func (p Policy) Allows(caller string, right Right, kind Kind, name string) bool {
	if caller == "" {
		return false
	}
	resource := string(kind) + ":" + name
	return slices.ContainsFunc(p, func(grant compiledGrant) bool {
		granted := grant.write
		if right == Read {
			granted = grant.read
		}
		return grant.callers.MatchString(caller) && granted.MatchString(resource)
	})
}
