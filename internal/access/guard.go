package access

import (
	"context"
	"crypto/x509"
	"sync"
	"sync/atomic"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A Guard identifies callers, and holds the grants in force. It is safe for concurrent
// use. The zero value is open: it lets anyone do anything.
type Guard struct {
	// current is nil if the guard is open. Calls read it without a lock.
	current atomic.Pointer[settings]
	// replacing lets one Replace run at a time.
	replacing sync.Mutex
	// lifetime ends when the server stops.
	lifetime context.Context
	warn     func(error)
}

// The settings say who may call, and what for. A reload replaces them, and never changes them.
type settings struct {
	authenticator *Authenticator
	policy        Policy
}

// NewGuard returns a guard that is not open. Its ctx bounds the fetching of JWT keys,
// also of those that Replace brings.
func NewGuard(ctx context.Context, accepted Credentials, policy Policy, warn func(error)) (*Guard, error) {
	authenticator, err := NewAuthenticator(ctx, accepted, warn)
	if err != nil {
		return nil, err
	}
	g := &Guard{lifetime: ctx, warn: warn}
	g.current.Store(&settings{authenticator: authenticator, policy: policy})
	return g, nil
}

// IsOpen reports whether authentication is off. That never changes.
func (g *Guard) IsOpen() bool { return g.current.Load() == nil }

// Replace puts other credentials and grants in force, all at once. After an error, the
// old ones stay. The guard must not be open.
func (g *Guard) Replace(accepted Credentials, policy Policy) error {
	g.replacing.Lock()
	defer g.replacing.Unlock()
	authenticator, err := g.current.Load().authenticator.Replace(g.lifetime, accepted, g.warn)
	if err != nil {
		return err
	}
	g.current.Store(&settings{authenticator: authenticator, policy: policy})
	return nil
}

// Identify names the caller that shows a bearer token, a verified certificate or both.
func (g *Guard) Identify(ctx context.Context, token string, cert *x509.Certificate) (Caller, error) {
	if g.IsOpen() {
		return Caller{}, nil
	}
	identity, err := g.current.Load().authenticator.Identify(ctx, token, cert)
	if err != nil {
		return Caller{}, err
	}
	return Caller{Identity: identity, guard: g}, nil
}

// BearerOf returns the caller as whom the bearer of a pass acts. It has only a name,
// since its credential was checked when the pass was opened.
func (g *Guard) BearerOf(pass Pass) Caller {
	return Caller{Identity: Identity{Caller: pass.Caller}, guard: g}
}

// Accepts reports whether a caller that was identified earlier is still let in.
func (g *Guard) Accepts(identity Identity) bool {
	return g.IsOpen() || g.current.Load().authenticator.Accepts(identity)
}

// A Resource is one thing that can be granted, such as a dataset or a connection.
type Resource struct {
	Kind Kind
	Name string
}

// DatasetNamed returns the resource of a dataset.
func DatasetNamed(name string) Resource { return Resource{Kind: Dataset, Name: name} }

// A Caller is who makes a call. The zero value is anyone, on a server without authentication.
type Caller struct {
	Identity Identity
	guard    *Guard
}

// Name returns a name such as token:admin. Without authentication, it is empty.
func (c Caller) Name() string { return c.Identity.Caller }

// IsAnonymous reports whether the server has no authentication, and so cannot tell callers apart.
func (c Caller) IsAnonymous() bool { return c.guard == nil || c.guard.IsOpen() }

// Check refuses a caller that lacks a right, whether or not the resource exists.
// It goes by the grants that are in force now.
func (c Caller) Check(right Right, resource Resource) error {
	if c.IsAnonymous() {
		return nil
	}
	current := c.guard.current.Load()
	// A stream may be opened before a reload, and name what it wants after it.
	if !current.authenticator.Accepts(c.Identity) {
		return fault.New(fault.Unauthenticated, "the credential of %s has been revoked", record.Quote(c.Name()))
	}
	if !current.policy.Allows(c.Name(), right, resource.Kind, resource.Name) {
		name := record.Quote(string(resource.Kind) + ":" + resource.Name)
		return fault.New(fault.AccessDenied, "%s has no grant to %s %s", record.Quote(c.Name()), right, name)
	}
	return nil
}
