package rules

import (
	"context"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

const validatorCode = "validator"

// An expressionValidator refuses the rows for which an expression is not true.
type expressionValidator struct {
	name string
	// message is shared by the faults of all rows.
	message string
	header  record.Header
	test    *expr.Test
	pass    []bool
}

func (s *Stage) addValidator(given *pb.Validator, env Env) error {
	if len(s.header.Columns) == 0 {
		return nil
	}
	if name, ok := given.GetTest().(*pb.Validator_Registered); ok {
		if env.Validators[name.Registered] == nil {
			return fault.New(fault.InvalidRequest, "no validator is registered as %s", record.Quote(name.Registered))
		}
		s.steps = append(s.steps, &registeredValidator{name: given.GetName(), columns: s.header.Names(), validate: env.Validators[name.Registered]})
		return nil
	}
	test, err := expr.CompileTest(given.GetExpression(), s.header, env.Report.Limits)
	if err != nil {
		return err
	}
	message := record.Clip(given.GetExpression(), 200) + " is not true"
	s.steps = append(s.steps, &expressionValidator{name: given.GetName(), message: message, header: s.header, test: test})
	return nil
}

func (v *expressionValidator) apply(ctx context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error) {
	v.pass = slices.Grow(v.pass[:0], b.Len())[:b.Len()]
	failures, err := v.test.Eval(ctx, b, v.pass)
	if err != nil {
		return nil, err
	}
	defer clear(failures) // Their errors need not be kept until the next batch.
	columns := v.test.Columns()
	for _, f := range faults {
		// A test of a column that has a fault would only repeat it.
		if f.Code != validatorCode && slices.ContainsFunc(columns, func(c int) bool { return v.header.Columns[c].Name == f.Column }) {
			v.pass[f.Row] = true
		}
	}
	for row, pass := range v.pass {
		for len(failures) > 0 && failures[0].Row < row {
			failures = failures[1:]
		}
		if pass || slices.ContainsFunc(columns, func(c int) bool { return b.Cell(row, c) == record.Failed }) {
			continue
		}
		f := schema.Fault{Row: row, Value: record.Null, Code: validatorCode, Rule: v.name, Message: v.message}
		if len(failures) > 0 && failures[0].Row == row {
			f.Message += ": " + failures[0].Describe(v.header, b)
		}
		if len(columns) == 1 {
			f.Column, f.Value = v.header.Columns[columns[0]].Name, b.Cell(row, columns[0])
		}
		faults = append(faults, f)
	}
	return faults, nil
}

// A registeredValidator refuses the rows for which a Go function fails.
type registeredValidator struct {
	name     string
	columns  []string
	validate Validator
	faulty   []bool
}

func (v *registeredValidator) apply(ctx context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error) {
	v.faulty = markFaulty(v.faulty, b, slices.DeleteFunc(slices.Clone(faults), func(f schema.Fault) bool { return f.Code == validatorCode }))
	for row := range b.Len() {
		if v.faulty[row] {
			continue
		}
		fields, nulls := b.Strings(b.Row(row))
		if err := v.validate(ctx, v.columns, fields, nulls); err != nil {
			faults = append(faults, schema.Fault{Row: row, Value: record.Null, Code: validatorCode, Rule: v.name, Message: record.Clip(record.Printable(err.Error()), 1000)})
		}
	}
	return faults, nil
}
