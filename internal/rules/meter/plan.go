package meter

import (
	"github.com/rowstream/rowstream/internal/expr/pattern"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/spill"
)

// A Plan counts what one call's schemas take once they are compiled, and has the meter for
// their values. It is for one goroutine, and must be released.
type Plan struct {
	Meter *Meter

	budget *spill.Budget
	grant  spill.Grant
	// tableBytes counts the memory of the tables that only make patterns faster.
	tableBytes int
	// temporaryBytes is the most that any one pattern needs for a moment. It is counted once for all.
	temporaryBytes int
	patterns       map[string]*Pattern
	fieldPatterns  map[string]*FieldPattern
}

// NewPlan returns an empty plan that draws on a budget.
func NewPlan(budget *spill.Budget) *Plan {
	return &Plan{
		Meter: newMeter(budget), budget: budget, grant: budget.PlanGrant(),
		patterns: map[string]*Pattern{}, fieldPatterns: map[string]*FieldPattern{},
	}
}

// Reserve counts bytes until the plan is released.
func (p *Plan) Reserve(bytes int) error { return p.grant.Require(int64(bytes), "the compiled schema") }

// Release gives back the plan's part of the budget.
func (p *Plan) Release() {
	p.grant.Release()
	p.Meter.grant.Release()
}

// reservePattern counts the cost of one stage of compiling a pattern.
func (p *Plan) reservePattern(cost pattern.Cost) error {
	// A sixteenth of each pattern's temporary bytes stays counted. That bounds their sum over
	// all the patterns, and so the time to compile.
	const share = 16
	more := max(cost.Temporary-p.temporaryBytes, 0)
	p.temporaryBytes += more
	return p.Reserve(cost.Kept + more + cost.Temporary/share)
}

// affordTable counts the bytes of a table that only makes a pattern faster. It reports false if
// the plan has too many such bytes, or if more than half of the budget would then be in use.
func (p *Plan) affordTable(bytes int) bool {
	const mostBytes = 32 << 20
	used, limit := p.budget.Memory()
	hasRoom := p.tableBytes+bytes <= mostBytes && used+int64(bytes) <= limit/2
	if !hasRoom || !p.grant.Grow(int64(bytes)) {
		return false
	}
	p.tableBytes += bytes
	return true
}

// IsRefusal reports whether an error comes from a limit, and not from a mistake in the schema.
func IsRefusal(err error) bool {
	reason := fault.ReasonOf(err)
	return reason == fault.LimitExceeded || reason == fault.Overloaded
}
