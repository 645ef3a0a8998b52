// Package meter bounds the memory that compiled schemas take, and the work and the
// memory that they spend on one value. A [Plan] counts the first, and its [Meter] the second.
//
// It cannot measure anything itself. It assumes that callers report work and memory before
// they use them, and that they stop when the meter refuses.
package meter

import (
	"context"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/spill"
)

// MaxSteps bounds the work on one value. A step is about what it takes to try
// one simple JSON Schema on one number or string.
const MaxSteps = 50_000_000

// pollSteps is how much work is done between looks at the context.
const pollSteps = 1 << 16

// A Meter counts steps against MaxSteps, and bytes against the memory budget. Once either
// runs out or the call ends, it refuses everything, and the verdict on the value means
// nothing. It is for one goroutine, and for one value at a time.
type Meter struct {
	ctx context.Context
	// grant covers the most bytes that have been held at once for this value.
	grant spill.Grant
	// held is the number of bytes that are held now.
	held  int64
	steps int
	// nextPoll is the value of steps at which to look at the context.
	nextPoll int
	err      error
}

func newMeter(budget *spill.Budget) *Meter {
	return &Meter{ctx: context.Background(), grant: budget.PlanGrant(), nextPoll: pollSteps}
}

// Watch makes the meter stop when ctx ends.
func (m *Meter) Watch(ctx context.Context) { m.ctx = ctx }

// Finish ends the work on a value, and gives its memory back. It returns why the work
// was stopped, if it was. The meter is then ready for the next value.
func (m *Meter) Finish() error {
	err := m.err
	m.grant.Release()
	m.nextPoll -= m.steps // The steps of many small values also add up to a look at the context.
	m.steps = 0
	m.held = 0
	m.err = nil
	return err
}

// Stop refuses all further work on this value. The first cause is kept.
func (m *Meter) Stop(cause error) {
	if m.err == nil {
		m.err = cause
	}
}

// Spend counts steps, and reports whether they may be taken.
func (m *Meter) Spend(steps int) bool {
	m.steps += min(steps, MaxSteps+1)
	if m.steps >= m.nextPoll {
		m.poll()
	}
	return m.err == nil
}

// poll stops the meter if the value has taken too many steps or the context has ended.
func (m *Meter) poll() {
	m.nextPoll = min(m.steps+pollSteps, MaxSteps+1)
	if m.steps > MaxSteps && m.err == nil {
		m.Stop(fault.New(fault.LimitExceeded,
			"checking the value takes more than the limit of %d million steps", MaxSteps/1_000_000))
	}
	m.Stop(m.ctx.Err())
}

// Reserve counts bytes, and reports whether they may be held. It may wait for other calls to
// give memory back. The bytes are counted even if it refuses, so Free may follow either way.
func (m *Meter) Reserve(bytes int) bool {
	m.held += int64(bytes)
	shortfall := m.held - m.grant.Used()
	if shortfall > 0 && m.err == nil {
		m.err = m.grant.Await(m.ctx, shortfall, "checking the value")
	}
	return m.err == nil
}

// Free undoes a Reserve, so that the same value can use the bytes again.
func (m *Meter) Free(bytes int) { m.held -= int64(bytes) }
