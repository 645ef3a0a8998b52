package pipeline

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/sink"
)

// A Destination says where Write stores a plan's records.
type Destination struct {
	Sink sink.Sink
	// DryRun checks the records and stores nothing.
	DryRun bool
	// OnHeader, which may be nil, is told the columns before any record or rejection.
	OnHeader func(record.Header)
	// BeforeCommit, which may be nil, runs after the last record. Its error stops the commit.
	BeforeCommit func(context.Context) error
}

// A Result is what a write did.
type Result struct {
	Summary *pb.Summary
	// Dataset is the new version. It is nil for a dry run, and for a sink without versions.
	Dataset *pb.Dataset
}

// Write runs a plan and stores its records: all of them, or after an error none.
func Write(ctx context.Context, env Env, plan Plan, to Destination) (Result, error) {
	if err := env.Caller.Check(access.Write, to.Sink.Describe().Resource); err != nil {
		return Result{}, err
	}
	writer, err := to.Sink.Begin(ctx, sink.Options{DryRun: to.DryRun, From: plan.Source.Describe().Resource})
	if err != nil {
		return Result{}, err
	}
	defer writer.Abort()

	b := &builder{env: env, plan: plan, stores: true}
	if constrained, ok := writer.(sink.Constrained); ok {
		b.destination = constrained.Constraints()
	}
	if keeper, ok := writer.(sink.RejectionKeeper); ok && !to.DryRun {
		b.plan.OnRejections = keepRejections(ctx, keeper, plan.OnRejections)
	}
	p, err := b.open(ctx)
	if err != nil {
		return Result{}, err
	}
	defer p.Close()
	return p.store(ctx, writer, to)
}

// keepRejections returns a listener that stores rejections, and then tells next, which may be nil.
func keepRejections(ctx context.Context, keeper sink.RejectionKeeper, next account.Listener) account.Listener {
	return func(rejections []record.Rejection) error {
		if err := keeper.Reject(ctx, rejections); err != nil {
			return err
		}
		if next == nil {
			return nil
		}
		return next(rejections)
	}
}

func (p *Pipeline) store(ctx context.Context, writer sink.Writer, to Destination) (Result, error) {
	if err := writer.Start(ctx, p.layout, &p.account.Report); err != nil {
		return Result{}, err
	}
	if to.OnHeader != nil {
		to.OnHeader(p.Header())
	}
	count, err := record.Each(ctx, p.Reader, func(b *record.Batch) error {
		if to.DryRun {
			return nil
		}
		return writer.Write(ctx, b)
	})
	if err != nil {
		return Result{}, err
	}
	if to.BeforeCommit != nil {
		if err := to.BeforeCommit(ctx); err != nil {
			return Result{}, err
		}
	}
	summary := p.account.Summary(count)
	if to.DryRun {
		return Result{Summary: summary}, nil
	}
	outcome := sink.Outcome{Summary: summary, Found: p.findings.Locale(), Keys: p.lastRules.Keys()}
	dataset, err := writer.Commit(ctx, outcome)
	return Result{Summary: summary, Dataset: dataset}, err
}
