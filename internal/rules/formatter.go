package rules

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/textform"
)

// maxFormatterSteps bounds the formatters, with those for all columns counted for each.
const maxFormatterSteps = 2 * record.MaxColumns

// A formatter sets a column to what evaluate gives.
type formatter struct {
	rule   string
	header record.Header
	column int
	// reads lists the columns that evaluate looks at.
	reads    []int
	evaluate func(ctx context.Context, b *record.Batch, out []record.Cell) ([]expr.Fault, error)
	out      []record.Cell
}

func (s *Stage) addFormatter(given *pb.Formatter, position int, env Env) (err error) {
	if len(s.header.Columns) == 0 {
		return nil // An empty source has nothing to format.
	}
	first, last := 0, len(s.header.Columns)-1
	if !given.GetAllColumns() {
		if first, err = s.header.Find(given.GetColumn()); err != nil {
			return err
		}
		last = first
	}
	if len(s.steps)+last-first >= maxFormatterSteps {
		return fault.New(fault.LimitExceeded, "the formatters apply to more than the limit of %d columns in all", maxFormatterSteps)
	}
	before := s.header
	s.header.Columns = slices.Clone(s.header.Columns)
	for column := first; column <= last; column++ {
		f := &formatter{rule: cmp.Or(given.GetRegistered(), fmt.Sprint("formatter ", position+1)), header: before, column: column, reads: []int{column}}
		kind, err := f.bind(given, s.header, env)
		if err != nil {
			return err
		}
		// A string stays untyped, so that it can still be read as a number.
		if kind == record.String && before.Columns[column].Type != record.String {
			kind = record.Untyped
		}
		s.header.Columns[column].Type, s.steps = kind, append(s.steps, f)
	}
	return nil
}

// bind sets evaluate, and returns the type of its results.
func (f *formatter) bind(given *pb.Formatter, header record.Header, env Env) (record.Type, error) {
	if name, ok := given.GetOperation().(*pb.Formatter_Registered); ok {
		format := env.Formatters[name.Registered]
		if format == nil {
			return "", fault.New(fault.InvalidRequest, "no formatter is registered as %s", record.Quote(name.Registered))
		}
		f.evaluate = eachValue(format, f.column)
		return record.String, nil
	}
	source, err := expressionOf(given)
	if err != nil {
		return "", err
	}
	value, err := expr.CompileFormatter(source, header, f.column, env.Report.Limits)
	if err != nil {
		return "", err
	}
	f.evaluate, f.reads = value.Eval, value.Columns()
	return value.Type(), nil
}

// expressionOf spells a built-in operation as the expression that does it.
func expressionOf(given *pb.Formatter) (string, error) {
	quote := strconv.Quote
	switch op := given.GetOperation().(type) {
	case *pb.Formatter_Expression:
		return op.Expression, nil
	case *pb.Formatter_Trim:
		if op.Trim {
			return "value.trim()", nil
		}
	case *pb.Formatter_LetterCase:
		if op.LetterCase != 0 {
			return "value." + strings.ToLower(strings.TrimPrefix(op.LetterCase.String(), "LETTER_CASE_")) + "()", nil
		}
	case *pb.Formatter_Replace:
		function := "replace"
		if op.Replace.GetRegex() {
			function = "regex.replace"
		}
		return fmt.Sprintf("%s(value, %s, %s)", function, quote(op.Replace.GetFind()), quote(op.Replace.GetReplacement())), nil
	case *pb.Formatter_DefaultValue:
		return fmt.Sprintf(`value.trim() != "" ? string(value) : %s`, quote(op.DefaultValue)), nil
	case *pb.Formatter_Normalize:
		if op.Normalize != 0 {
			return fmt.Sprintf("value.normalize(%q)", strings.TrimPrefix(op.Normalize.String(), "NORMAL_FORM_")), nil
		}
	case *pb.Formatter_ReformatDate:
		from, to := op.ReformatDate.GetFromFormat(), cmp.Or(op.ReformatDate.GetToFormat(), "%Y-%m-%d")
		if _, err := textform.NewLayout(from + " " + to); err != nil {
			return "", fault.New(fault.InvalidRequest, "%w", err)
		}
		return fmt.Sprintf(`value.trim() == "" ? string(value) : timestamp(value, %s).formatDate(%s)`, quote(from), quote(to)), nil
	}
	return "", fault.New(fault.InvalidRequest, "the operation is unset")
}

// eachValue evaluates a Go formatter on the fields that are not null.
func eachValue(format Formatter, column int) func(context.Context, *record.Batch, []record.Cell) ([]expr.Fault, error) {
	return func(ctx context.Context, b *record.Batch, out []record.Cell) (faults []expr.Fault, _ error) {
		for row := range b.Len() {
			if out[row] = b.Cell(row, column); out[row].IsNull() {
				continue
			}
			value, err := format(ctx, string(b.Bytes(out[row])))
			if err == nil && (!utf8.ValidString(value) || len(value)-int(out[row].Len)+b.RowBytes(row) > record.MaxRecordBytes) {
				err = errors.New("the result is not UTF-8, or makes the record longer than the limit of 3 MiB")
			}
			if err != nil {
				faults = append(faults, expr.Fault{Row: row, Column: -1, Err: err})
			} else {
				out[row] = b.AddString(value)
			}
		}
		return faults, nil
	}
}

func (f *formatter) apply(ctx context.Context, b *record.Batch, faults []schema.Fault) ([]schema.Fault, error) {
	f.out = slices.Grow(f.out[:0], b.Len())[:b.Len()]
	failures, err := f.evaluate(ctx, b, f.out)
	if err != nil {
		return nil, err
	}
	for _, failure := range failures {
		f.out[failure.Row] = schema.Spoiled
		faults = append(faults, schema.Fault{
			Row: failure.Row, Column: f.header.Columns[f.column].Name, Value: b.Cell(failure.Row, f.column),
			Code: "formatter", Rule: f.rule, Message: failure.Describe(f.header, b),
		})
	}
	for row, c := range f.out {
		// What is made from a cell that has a fault is not checked again.
		cells := b.Row(row)
		if len(faults) > 0 && slices.ContainsFunc(f.reads, func(read int) bool { return cells[read] == schema.Spoiled }) {
			c = schema.Spoiled
		}
		cells[f.column] = c
	}
	return faults, nil
}
