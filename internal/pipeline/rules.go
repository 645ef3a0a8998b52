package pipeline

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules"
	"github.com/rowstream/rowstream/internal/source"
)

// compiledRules are a plan's rules and its destination's.
//
// The destination's schema is about the records as they are stored. So it follows the
// query if there is one, and otherwise joins the plan's own rules in one stage.
type compiledRules struct {
	beforeQuery *rules.Rules
	// afterQuery is nil unless there is both a query and a destination with a schema.
	afterQuery *rules.Rules
}

func (c compiledRules) checksAfterQuery() bool { return c.afterQuery != nil }

// release gives back the memory of rules that no stage has taken over.
func (c compiledRules) release() {
	c.beforeQuery.Release()
	c.afterQuery.Release()
}

// compileRules parses the schemas, so that a mistake in one is found before the source is opened.
func (b *builder) compileRules() (err error) {
	defer func() {
		if err != nil {
			b.rules.release()
		}
	}()
	storedSchema := b.destination.Schema
	if storedSchema != "" && b.plan.hasQuery() {
		policy := &pb.Rules{OnInvalid: b.plan.Rules.GetOnInvalid()}
		if b.rules.afterQuery, err = rules.Compile(policy, storedSchema, b.env.Budget); err != nil {
			return err
		}
		storedSchema = ""
	}
	if b.rules.beforeQuery, err = rules.Compile(b.plan.Rules, storedSchema, b.env.Budget); err != nil {
		return err
	}
	if !b.rules.beforeQuery.HasOwnUniqueKeys() {
		return nil
	}
	if b.plan.Source.Describe().Partition {
		return fault.New(fault.InvalidRequest, "a schema's unique keys cannot be split over partitions")
	}
	if b.destination.Appends {
		b.env.Account.Report.Warn("keys_unchecked", 0,
			"the request's unique keys were checked within these records only; "+
				"the dataset's own schema decides what is checked against its records")
	}
	return nil
}

// applyRules adds the stage of some rules, unless they are empty.
func (b *builder) applyRules(ctx context.Context, compiled *rules.Rules) error {
	if compiled.Empty() {
		return nil
	}
	env := rules.Env{
		Report:      &b.env.Account.Report,
		Budget:      b.env.Budget,
		Formatters:  b.env.Formatters,
		Validators:  b.env.Validators,
		OpenDataset: b.openReferenced,
		Detection:   b.detection,
		StoredForms: b.plan.Rules.GetSpelling() == pb.Spelling_SPELLING_STORED,
	}
	// Only the rules that see the records as they will be stored are told of the destination.
	if compiled == b.rules.afterQuery || !b.plan.hasQuery() {
		env.Destination = b.destination.Dataset
		env.Stored = b.destination.Keys
	}
	stage, err := compiled.Apply(ctx, b.last, env)
	if err != nil {
		return err
	}
	if b.originals != nil && stage.HoldsRecords() {
		b.originals.keepAll()
	}
	b.last = stage
	b.lastRules = stage
	return nil
}

// openReferenced opens what a foreign key refers to, if the caller may read it.
func (b *builder) openReferenced(ctx context.Context, name string) (record.Reader, error) {
	referenced := b.env.Referenced(name)
	if err := source.Authorize(b.env.Caller, referenced); err != nil {
		return nil, err
	}
	// Its rows and bytes are no part of the call's account.
	opened, err := referenced.Open(ctx, source.Options{Report: &record.Report{}})
	if err != nil {
		return nil, err
	}
	b.references += opened.Revision + " "
	return opened.Reader, nil
}
