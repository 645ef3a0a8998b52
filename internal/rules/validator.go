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

const (
	// validatorCode is the code of a validator's rejections.
	validatorCode = "validator"
	// shownExpressionBytes is the most that a rejection quotes of an expression.
	shownExpressionBytes = 200
	// shownErrorBytes is the most that a rejection quotes of a Go function's error.
	shownErrorBytes = 1000
)

// An expressionValidator refuses the rows for which an expression is not true.
type expressionValidator struct {
	name string
	// message is shared by the faults of all rows.
	message string
	header  record.Header
	test    *expr.Condition
	report  *record.Report
	pass    []bool
}

// addValidator adds a validator, whose expression is compiled for the given form of the stage's header.
func (s *Stage) addValidator(given *pb.Validator, header record.Header, env Env) error {
	if err := s.grant.Require(validatorFootprint(given, s.header), planName); err != nil {
		return err
	}
	if len(s.header.Columns) == 0 {
		return nil // An empty source has nothing to validate.
	}
	if name, ok := given.GetTest().(*pb.Validator_Registered); ok {
		validate := env.Validators[name.Registered]
		if validate == nil {
			return fault.New(fault.InvalidRequest, "no validator is registered as %s", record.Quote(name.Registered))
		}
		validator := &registeredValidator{name: given.GetName(), columns: s.header.Names(), validate: validate}
		s.steps = append(s.steps, validator)
		return nil
	}
	test, err := expr.CompileValidator(given.GetExpression(), header, env.Report.Limits)
	if err != nil {
		return err
	}
	message := record.Clip(given.GetExpression(), shownExpressionBytes) + " is not true"
	validator := &expressionValidator{
		name: given.GetName(), message: message, header: s.header, test: test, report: env.Report,
	}
	s.steps = append(s.steps, validator)
	return nil
}

// validatorFootprint estimates the memory of a validator's compiled expression or, for a Go
// function, of its list of column names.
func validatorFootprint(given *pb.Validator, header record.Header) int64 {
	if given.GetRegistered() != "" {
		const nameBytes = 32
		return int64(len(header.Columns)) * nameBytes
	}
	return expr.Footprint(given.GetExpression())
}

func (v *expressionValidator) apply(
	ctx context.Context, b *record.Batch, faults []schema.Fault,
) ([]schema.Fault, error) {
	v.pass = slices.Grow(v.pass[:0], b.Len())[:b.Len()]
	failures, err := v.test.Eval(ctx, b, v.pass)
	if err != nil {
		return nil, err
	}
	v.test.Notify(v.report, b)
	defer clear(failures) // Their errors need not be kept until the next batch.
	columns := v.test.Columns()
	for _, f := range faults {
		// A test of a column that has a fault would only repeat it.
		if !isValidatorFault(f) && v.readsColumn(f.Column) {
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
			f.Column = v.header.Columns[columns[0]].Name
			f.Value = b.Cell(row, columns[0])
		}
		faults = append(faults, f)
	}
	return faults, nil
}

// readsColumn reports whether the expression reads the column that has a name.
func (v *expressionValidator) readsColumn(name string) bool {
	return slices.ContainsFunc(v.test.Columns(), func(column int) bool { return v.header.Columns[column].Name == name })
}

func isValidatorFault(f schema.Fault) bool { return f.Code == validatorCode }

// A registeredValidator refuses the rows for which a Go function fails. The function is not
// called for a row that a formatter or a schema has refused.
type registeredValidator struct {
	name     string
	columns  []string
	validate Validator
	faulty   []bool
}

func (v *registeredValidator) apply(
	ctx context.Context, b *record.Batch, faults []schema.Fault,
) ([]schema.Fault, error) {
	v.faulty = markFaulty(v.faulty, b, slices.DeleteFunc(slices.Clone(faults), isValidatorFault))
	for row := range b.Len() {
		if v.faulty[row] {
			continue
		}
		fields, nulls := b.Strings(b.Row(row))
		if err := v.validate(ctx, v.columns, fields, nulls); err != nil {
			message := record.Clip(record.Printable(err.Error()), shownErrorBytes)
			faults = append(faults, schema.Fault{
				Row: row, Value: record.Null, Code: validatorCode, Rule: v.name, Message: message,
			})
		}
	}
	return faults, nil
}
