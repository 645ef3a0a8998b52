// Package query applies the steps of a query to a stream of records. It also tells the
// pipeline, before anything is read, what a query needs and how it treats its records.
//
// Each kind of step is a type in a file of its own, step_KIND.go, that implements the
// interface in step.go. Only stepOf knows which kinds there are.
//
// The package may assume that a query has passed the proto's validation rules: a sort has
// a key, and a limit is not negative. It checks what depends on the columns. It may also
// assume that rejections have been taken out of the batches before they reach a step that
// is not stateless, as such a step may drop them.
package query

import (
	"fmt"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// Apply chains the steps onto src, and reads nothing. Closing the result closes
// src; after an error, the caller closes it.
func Apply(src record.Reader, query *pb.Query, report *record.Report, budget *spill.Budget) (record.Reader, error) {
	c := &chain{last: src, report: report, budget: budget, grant: budget.PlanGrant()}
	steps := stepsOf(query)
	for i, s := range steps {
		if err := c.add(s, steps[i+1:]); err != nil {
			c.grant.Release()
			return nil, fmt.Errorf("query step %d: %w", i+1, err)
		}
	}
	if c.grant.TookNothing() {
		return c.last, nil
	}
	// The grant is copied, because a pointer into c would keep finished stages from being collected.
	grant := c.grant
	return grantHolder{Reader: c.last, grant: &grant}, nil
}

// A chain is a query's stages while they are being built.
type chain struct {
	last   record.Reader
	report *record.Report
	budget *spill.Budget
	// grant counts the steps' footprints.
	grant spill.Grant
	// growth belongs to the latest record.Split. It is nil where the next step needs a new
	// one: at the start, and after a step that makes batches of its own.
	growth *growthEstimate
}

// add builds a step's stage on the end of the chain. Later are the steps that will follow it.
func (c *chain) add(s step, later []step) error {
	if err := c.grant.Require(s.footprint(c.last.Header()), "the query's steps"); err != nil {
		return err
	}
	if c.growth == nil {
		c.growth = &growthEstimate{}
		c.last = record.Split(c.last, &c.growth.total)
	}
	env := environment{report: c.report, budget: c.budget, recordsWanted: recordsNeededBy(later)}
	stage, growth, err := s.build(c.last, env)
	if err != nil {
		return err
	}
	c.last = stage
	c.growth.add(growth, stage.Header())
	if s.traits().holdsRecords {
		c.growth = nil
	}
	if s.traits().changesColumns {
		return stage.Header().CheckSize()
	}
	return nil
}

// A grantHolder keeps the steps' footprints counted in the budget until the query is closed.
type grantHolder struct {
	record.Reader
	grant *spill.Grant
}

func (h grantHolder) Close() error {
	defer h.grant.Release()
	return h.Reader.Close()
}
