package pipeline

import (
	"context"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/detect"
	"github.com/rowstream/rowstream/internal/query"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules"
	"github.com/rowstream/rowstream/internal/sink"
	"github.com/rowstream/rowstream/internal/source"
)

// A builder chains the stages of one plan.
type builder struct {
	env  Env
	plan Plan
	// onlyCounts says that the number of records is all that is wanted.
	onlyCounts bool
	// stores says that the records go to a sink, and destination is what that asks of them.
	stores      bool
	destination sink.Constraints

	rules  compiledRules
	source source.Opened
	// detection says how the source's values may be spelled.
	detection detect.Options
	// last is the latest stage. Closing it closes all the earlier ones.
	last record.Reader
	// lastRules is the stage whose verdict holds for the records as they are now, or nil.
	lastRules *rules.Stage
	// originals is set if the rules after the query may reject rows.
	originals *originals
	// references grows as foreign keys are opened; see Checkpoint.
	references string
}

// open checks the plan, opens its source and adds the stages.
func (b *builder) open(ctx context.Context) (*Pipeline, error) {
	if err := b.checkPlan(); err != nil {
		return nil, err
	}
	if err := b.compileRules(); err != nil {
		return nil, err
	}
	defer b.rules.release()
	if err := b.openSource(ctx); err != nil {
		return nil, err
	}
	for _, addStages := range []func(context.Context) error{
		b.addSource,
		b.addRules,
		b.addQuery,
		b.addFullDecimals,
		b.addRulesAfterQuery,
	} {
		if err := addStages(ctx); err != nil {
			_ = b.last.Close() // The error that led here is the one to report.
			return nil, err
		}
	}
	return &Pipeline{
		Reader:     b.last,
		Checkpoint: b.checkpoint(),
		account:    b.env.Account,
		storedCSV:  b.storedCSV(),
		layout:     b.layout(),
		lastRules:  b.lastRules,
		findings:   b.detection.Findings,
	}, nil
}

func (b *builder) checkPlan() error {
	if b.plan.Source.Describe().Partition {
		if err := CheckPartitionable(b.plan.Query); err != nil {
			return err
		}
	}
	if err := b.plan.checkSpelling(); err != nil {
		return err
	}
	return b.env.Limits.checkPlan(b.plan)
}

func (b *builder) openSource(ctx context.Context) (err error) {
	if err := source.Authorize(b.env.Caller, b.plan.Source); err != nil {
		return err
	}
	opts := source.Options{Report: &b.env.Account.Report, Revision: b.plan.Resume.Revision}
	// A row that is validated or stored must not rest on a guess.
	if b.stores || !b.rules.beforeQuery.Empty() || b.plan.Rules.GetRejectDamaged() {
		opts.Repair = codec.RejectDamaged
	}
	if b.destination.UnnamedWidth > 0 && !b.plan.hasQuery() {
		opts.IsRecord = b.isFixedRejection
	}
	if b.source, err = b.plan.Source.Open(ctx, opts); err != nil {
		return err
	}
	b.last = b.source.Reader
	b.env.Account.SourceVersion = b.source.Version
	return nil
}

// isFixedRejection reports whether a file's first row is one that the destination's latest upload,
// which had no header, may have rejected. It must be as wide, and name none of the columns.
func (b *builder) isFixedRejection(fields []string) bool {
	asHeader := record.NewHeader(fields...)
	if len(fields) != b.destination.UnnamedWidth || asHeader.HasOnlyDefaultNames() {
		return false
	}
	stored := b.destination.Header.Columns
	targets := make([]record.Target, len(stored))
	for i, column := range stored {
		targets[i].Name = column.Name
	}
	positions := slices.Repeat([]int{-1}, len(stored))
	asHeader.PairAlike(targets, positions)
	return slices.Max(positions) < 0 && !b.rules.beforeQuery.MatchesAny(asHeader)
}

// addSource adds what stands between the source and the rules.
func (b *builder) addSource(ctx context.Context) error {
	if err := b.planDetection(); err != nil {
		return err
	}
	if counter, ok := b.counter(); ok {
		count, err := counter.Count(ctx)
		if err != nil {
			return err
		}
		b.last = b.env.Account.CountRead(&countedRecords{Reader: b.last, remaining: count})
		return nil
	}
	b.narrowSource()
	if !b.source.Stored {
		limited, err := b.env.Limits.apply(b.last)
		if err != nil {
			return err
		}
		b.last = limited
	}
	if b.source.ReadAhead && b.env.Account.Report.Limits.MayReadAhead() {
		b.last = record.Ahead(b.last)
	}
	b.addDetector()
	b.last = b.env.Account.CountRead(b.last)
	if b.rules.checksAfterQuery() {
		b.originals = keepOriginals(b.last, b.plan.Query, b.env.Budget)
		b.last = b.originals
	}
	return nil
}

func (b *builder) addRules(ctx context.Context) error {
	if err := b.applyRules(ctx, b.rules.beforeQuery); err != nil {
		return err
	}
	if b.rules.checksAfterQuery() && query.MakesNewRecords(b.plan.Query) {
		b.last = b.originals.pad(b.last)
	}
	// A row beyond a limit is no part of the call, so the gate must not see its faults.
	// A source that seeks has no faults to report, and must stay a Seeker.
	if _, seeks := b.last.(record.Seeker); !seeks && query.StopsEarly(b.plan.Query) {
		b.last = record.SplitAtRejections(b.last)
	}
	// A query that takes each record alone passes rejections on. If more rules follow it,
	// one gate after those gives all the rejections in the order of their lines.
	if !b.rules.checksAfterQuery() || !query.IsStateless(b.plan.Query) {
		b.addGate()
	}
	return nil
}

func (b *builder) addQuery(context.Context) error {
	steps := b.plan.Query.GetSteps()
	if delivered := b.plan.Resume.Records; delivered > 0 && b.bookmarker() == nil {
		steps = append(slices.Clip(steps), &pb.Step{Kind: &pb.Step_Offset{Offset: delivered}})
	}
	if len(steps) == 0 {
		return nil
	}
	stage, err := query.Apply(b.last, &pb.Query{Steps: steps}, &b.env.Account.Report, b.env.Budget)
	if err != nil {
		return err
	}
	b.last = stage
	b.lastRules = nil
	return nil
}

// addFullDecimals keeps the tiny decimals that expressions give exact in a sink.
func (b *builder) addFullDecimals(context.Context) error {
	if b.stores {
		b.last = query.InFull(b.last)
	}
	return nil
}

func (b *builder) addRulesAfterQuery(ctx context.Context) error {
	if !b.rules.checksAfterQuery() {
		return nil
	}
	b.originals.setResult(b.last.Header())
	if err := b.applyRules(ctx, b.rules.afterQuery); err != nil {
		return err
	}
	b.last = b.originals.restore(b.last)
	b.addGate()
	return nil
}

func (b *builder) addGate() {
	b.last = b.env.Account.Gate(b.last, b.plan.Rules, b.plan.OnRejections)
}

// layout describes the output for a sink.
func (b *builder) layout() sink.Layout {
	input := b.source.Reader.Header()
	layout := sink.Layout{Header: b.last.Header(), Rejected: input, Locale: b.detection.Origin.Locale}
	if b.originals != nil {
		layout.Rejected = b.originals.rejectedHeader
	}
	if b.plan.hasQuery() {
		layout.Typed = true
		return layout
	}
	layout.Schema = b.rules.beforeQuery.SchemaJSON()
	layout.Typed = slices.ContainsFunc(input.Columns, func(c record.Column) bool { return c.Type != record.Untyped })
	return layout
}
