package server

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/account"
	"github.com/rowstream/rowstream/internal/dataset"
	"github.com/rowstream/rowstream/internal/query"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules"
	"github.com/rowstream/rowstream/internal/source/text"
)

// A plan is what a call asks for: source, rules, query. Every RPC makes one,
// and differs from the others only in its sink.
type plan struct {
	source opener
	rules  *pb.Rules
	query  *pb.Query
	// upload, if set, is where the records go.
	upload *dataset.Upload
	// repair is RejectDamaged when the rows are stored. Rules imply it.
	repair text.Repair
	// onRejections, if set, is told of the rows that are skipped.
	onRejections account.Listener
}

// An opener opens a source.
type opener func(ctx context.Context, acct *account.Account, repair text.Repair) (record.Reader, error)

// A pipeline is an opened plan. The caller closes its output.
type pipeline struct {
	// output is the last stage.
	output record.Reader
	// input is the source's header, before any rule.
	input record.Header
	// checked is the stage of the last rules, or nil, and schema is the request's
	// Table Schema if the output has passed it.
	checked *rules.Stage
	schema  string
}

// A readRequest is any request that names a source, rules and a query.
type readRequest interface {
	GetSource() *pb.Source
	GetRules() *pb.Rules
	GetQuery() *pb.Query
}

func (s *Server) plan(req readRequest) plan {
	return plan{source: s.opener(req.GetSource()), rules: req.GetRules(), query: req.GetQuery()}
}

func (s *Server) open(ctx context.Context, p plan, acct *account.Account) (_ *pipeline, err error) {
	env, storedSchema := s.rulesEnv(acct), ""
	if p.upload != nil {
		env.Destination, storedSchema = p.upload.Name(), p.upload.StoredSchema()
		if keys := p.upload.StoredKeys(); keys != nil {
			env.Stored = keys
		}
	}
	compiled, err := rules.Compile(p.rules, storedSchema)
	if err != nil {
		return nil, err
	}
	if p.upload != nil && p.upload.Appends() && compiled.HasOwnUniqueKeys(storedSchema) {
		acct.Report.Warn("keys_unchecked", 0, "the schema's unique keys were checked within this upload only, since the dataset's own schema has none")
	}
	if !compiled.Empty() || p.rules.GetRejectDamaged() {
		p.repair = text.RejectDamaged
	}
	src, err := p.source(ctx, acct, p.repair)
	if err != nil {
		return nil, err
	}
	pipe := &pipeline{output: src, input: src.Header(), schema: compiled.SchemaJSON()}
	defer func() {
		if err != nil {
			_ = pipe.output.Close() // The error that led here is the one to report.
		}
	}()
	if !compiled.Empty() {
		if pipe.checked, err = compiled.Apply(ctx, src, env); err != nil {
			return nil, err
		}
		pipe.output = pipe.checked
	}
	queried, err := query.Apply(acct.Gate(pipe.output, p.rules, p.onRejections), p.query, &acct.Report, s.budget)
	if err != nil {
		return nil, err
	}
	pipe.output = queried
	return pipe, nil
}

func (s *Server) rulesEnv(acct *account.Account) rules.Env {
	return rules.Env{
		Report: &acct.Report, Budget: s.budget, Formatters: s.plugins.formatters, Validators: s.plugins.validators,
		OpenDataset: func(ctx context.Context, name string) (record.Reader, error) {
			return s.store.Read(ctx, name, 0, &record.Report{})
		},
	}
}
