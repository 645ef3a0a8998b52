package spill

import (
	"github.com/rowstream/rowstream/internal/access/quota"
	"github.com/rowstream/rowstream/internal/fault"
)

const (
	// grantStep is how much a grant takes from the budget at once, so that its user does not
	// go to the budget for each record.
	grantStep = 64 << 10
	// UncountedBytes is the most that a Grant or a NonSpillingGrant may use without being counted in the budget.
	UncountedBytes = 256 << 10
	// freePlanBytes is the same for a PlanGrant. Usual rules and queries fit in it,
	// so they run whatever the budget has left.
	freePlanBytes = 2 << 20
)

// A Grant counts the memory of one user, such as a sort, against the budget. It allocates
// nothing itself. It is for one goroutine, which must call Release.
type Grant struct {
	budget *Budget
	// used is what the user has asked for, and taken what the budget has given.
	used, taken int64
	// uncounted is by how much used may pass taken, so that every call can make progress
	// when the budget is used up.
	uncounted int64
	// headroom is how much of the budget this grant must leave for users that cannot spill.
	headroom int64
}

// Grant returns an empty grant for a user that can spill to disk if it is refused. Such
// grants leave a sixteenth of the budget for the others.
func (b *Budget) Grant() Grant {
	g := b.NonSpillingGrant()
	g.headroom = b.memory.Limit() / 16
	return g
}

// NonSpillingGrant returns an empty grant for a user that cannot spill. It may use all of the budget.
func (b *Budget) NonSpillingGrant() Grant {
	return Grant{budget: b, uncounted: min(b.memory.Limit()/16, UncountedBytes)}
}

// PlanGrant returns a firm grant for what rules or a query take before they see any
// record, such as their compiled expressions.
func (b *Budget) PlanGrant() Grant { return Grant{budget: b, uncounted: freePlanBytes} }

// Grow reports whether n more bytes may be used, and counts them if so.
func (g *Grant) Grow(n int64) bool {
	if g.used+n <= g.taken+g.uncounted {
		g.used += n
		return true
	}
	return g.take(n) == quota.Granted
}

// take counts n more bytes, and goes to the budget for those that the grant lacks.
func (g *Grant) take(n int64) quota.Verdict {
	lacking := g.used + n - g.taken - g.uncounted
	if lacking > 0 {
		step := max(lacking, min(grantStep, g.uncounted))
		verdict := g.budget.memory.Take(g.budget.caller, step, g.headroom)
		if verdict != quota.Granted {
			return verdict
		}
		g.taken += step
	}
	g.used += n
	return quota.Granted
}

// Require is Grow for a user that cannot go on without the bytes. The error is
// LimitExceeded if there can never be room, and otherwise Overloaded. What is the
// user's name in the error, such as "the window".
func (g *Grant) Require(n int64, what string) error {
	verdict := g.take(n)
	if verdict == quota.Granted {
		return nil
	}
	if err := g.budget.CheckSize(g.used+n-g.uncounted, what); err != nil {
		return err
	}
	if verdict == quota.OverShare {
		return fault.Limited(fault.Overloaded, "memory_budget",
			"your other work leaves no room for %s in one caller's nine tenths of the memory budget", what)
	}
	return fault.Limited(fault.Overloaded, "memory_budget",
		"the server's memory budget has no room for %s just now", what)
}

// CheckSize refuses so many bytes of memory if even an idle server would not grant them.
func (b *Budget) CheckSize(n int64, what string) error {
	if n <= b.memory.Share(b.caller) {
		return nil
	}
	bound := "the server's memory budget"
	if n <= b.memory.Limit() {
		bound = "one caller's nine tenths of the server's memory budget"
	}
	const mebibyte = 1 << 20
	return fault.OverLimit("memory_budget", "%s would take %.1f MiB or more, over %s of %s",
		what, float64(n)/mebibyte, bound, fault.Size(b.memory.Limit()))
}

// Used returns the bytes counted.
func (g *Grant) Used() int64 { return g.used }

// TookNothing reports whether the grant has taken nothing from the budget, and so needs no Release.
func (g *Grant) TookNothing() bool { return g.taken == 0 }

// Release gives everything back. The grant is then empty, and may be used again.
func (g *Grant) Release() {
	if g.taken > 0 {
		g.budget.memory.Give(g.budget.caller, g.taken)
	}
	g.used = 0
	g.taken = 0
}
