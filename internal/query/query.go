// Package query applies the steps of a query to a stream of records.
package query

import (
	"fmt"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// Apply chains the steps onto src, and reads nothing. Closing the result closes
// src; after an error, the caller closes it.
func Apply(src record.Reader, query *pb.Query, report *record.Report, budget *spill.Budget) (record.Reader, error) {
	c := &chain{last: src, report: report, budget: budget, grant: budget.PlanGrant()}
	steps := query.GetSteps()
	for i, step := range steps {
		if err := c.add(step, steps[i+1:]); err != nil {
			c.grant.Release()
			return nil, fmt.Errorf("query step %d: %w", i+1, err)
		}
	}
	if c.grant.IsFree() {
		return c.last, nil
	}
	grant := c.grant // A pointer into c would keep the steps that are done with.
	return charged{Reader: c.last, grant: &grant}, nil
}

// A chain is a query's stages while they are being built.
type chain struct {
	last   record.Reader
	report *record.Report
	budget *spill.Budget
	// grant counts the steps' footprints.
	grant spill.Grant
	// stretch is nil at the start, and after a step that makes batches of its own.
	stretch *stretch
}

func (c *chain) add(step *pb.Step, later []*pb.Step) error {
	if err := c.grant.Require(footprint(step, c.last.Header()), "the query's steps"); err != nil {
		return err
	}
	if c.stretch == nil {
		c.stretch = &stretch{}
		c.last = record.Split(c.last, &c.stretch.growth)
	}
	stage, err := c.newStage(step, later)
	if err != nil {
		return err
	}
	c.last = stage
	c.stretch.add(step, stage.Header(), mostRepeats(stage))
	if step.GetSort() != nil || step.GetAggregate() != nil {
		c.stretch = nil
	}
	if step.GetCompute() != nil || step.GetSelect() != nil || step.GetAggregate() != nil || step.GetWindow() != nil {
		return stage.Header().CheckSize()
	}
	return nil
}

func (c *chain) newStage(step *pb.Step, later []*pb.Step) (record.Reader, error) {
	switch kind := step.GetKind().(type) {
	case *pb.Step_Filter:
		return newFilter(c.last, kind.Filter, c.report)
	case *pb.Step_Offset:
		return newOffset(c.last, kind.Offset), nil
	case *pb.Step_Limit:
		return newLimit(c.last, kind.Limit), nil
	case *pb.Step_Compute:
		return newCompute(c.last, kind.Compute, c.report)
	case *pb.Step_Select:
		return newSelect(c.last, kind.Select)
	case *pb.Step_Sort:
		sorted, err := newSort(c.last, kind.Sort, wanted(later), c.budget)
		if err != nil || !c.report.Limits.MayReadAhead() {
			return sorted, err
		}
		return record.Ahead(sorted), nil
	case *pb.Step_Aggregate:
		return newAggregate(c.last, kind.Aggregate, c.report, c.budget)
	case *pb.Step_Window:
		return newWindow(c.last, kind.Window, c.report, c.budget)
	}
	return nil, fault.New(fault.InvalidRequest, "the step is empty, or of a kind that this server lacks")
}

// wanted returns how many records the steps take at most, or 0 for any number.
func wanted(steps []*pb.Step) int64 {
	const most = 1 << 40
	var skipped int64
	for _, step := range steps {
		switch kind := step.GetKind().(type) {
		case *pb.Step_Offset:
			skipped += min(kind.Offset, most)
		case *pb.Step_Limit:
			return skipped + min(kind.Limit, most)
		case *pb.Step_Compute, *pb.Step_Select, *pb.Step_Window:
		default:
			return 0
		}
	}
	return 0
}
