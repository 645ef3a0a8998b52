package rules

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/value/textform"
)

const (
	// maxFormattedColumns bounds the sum of the columns that each formatter applies to.
	maxFormattedColumns = 2 * record.MaxColumns
	// columnBytes is what a copy of the header takes for each column.
	columnBytes = 96
)

// A formatter sets columns to what an expression, or a Go function, gives for each.
type formatter struct {
	// rule names the formatter in its rejections.
	rule string
	// header names the columns.
	header record.Header
	// The formatter's columns begin at first, and each has a binding.
	first    int
	bindings []binding
	// registered, if set, is called in place of the bindings, which are then empty.
	registered Formatter
	// out holds one column's results.
	out []record.Cell
	// stage takes back the rows whose results find no room.
	stage  *Stage
	report *record.Report
	// dataBytes is the length that the latest batch's Data had when the formatter began on it.
	dataBytes int
}

// addFormatter adds the formatter that has a position, from 0, among the request's.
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
	s.formattedColumns += last - first + 1
	if s.formattedColumns > maxFormattedColumns {
		return fault.New(fault.LimitExceeded,
			"the formatters apply to more than the limit of %d columns in all", maxFormattedColumns)
	}
	f := &formatter{
		rule:     cmp.Or(given.GetRegistered(), fmt.Sprint("formatter ", position+1)),
		header:   s.header,
		first:    first,
		bindings: make([]binding, last-first+1),
		stage:    s,
		report:   env.Report,
	}
	s.formatters = append(s.formatters, f)
	if !keepsSpelling(given) {
		for column := first; column <= last; column++ {
			s.rewritten[column] = true
		}
	}
	if name, ok := given.GetOperation().(*pb.Formatter_Registered); ok {
		return s.bindFunction(f, name.Registered, env)
	}
	source, err := expressionOf(given)
	if err != nil {
		return err
	}
	return s.bindExpression(f, source, env)
}

// bindFunction makes a formatter call the Go function that is registered under a name.
func (s *Stage) bindFunction(f *formatter, name string, env Env) error {
	f.registered = env.Formatters[name]
	if f.registered == nil {
		return fault.New(fault.InvalidRequest, "no formatter is registered as %s", record.Quote(name))
	}
	for i := range f.bindings {
		if err := s.retype(f.first+i, record.String, record.AsWritten); err != nil {
			return err
		}
	}
	return nil
}

// bindExpression compiles an expression for each of a formatter's columns.
func (s *Stage) bindExpression(f *formatter, source string, env Env) error {
	binder := binder{source: source, limits: env.Report.Limits, grant: &s.grant, reusable: map[columnKind]binding{}}
	for i := range f.bindings {
		bound, isNew, err := binder.bind(s.header, f.first+i)
		if err != nil {
			return err
		}
		f.bindings[i] = bound
		if isNew {
			s.ownsHeader = false // The compiled expression keeps the header.
		}
		result := bound.value.Result()
		if err := s.retype(f.first+i, result.Type, result.Computed); err != nil {
			return err
		}
	}
	return nil
}

// retype gives a column the type of a formatter's results, and drops a spelling that no longer holds.
// That needs no copy of the header, since an expression takes its spellings when it is compiled.
func (s *Stage) retype(column int, kind record.Type, computed record.Computed) error {
	// A string stays untyped, so that it can still be read as a number.
	before := s.header.Columns[column].Type
	if kind == record.String && before != record.String {
		kind = record.Untyped
	}
	if s.rewritten[column] {
		s.header.Columns[column].Spelling = nil
	}
	if kind == before && computed == s.header.Columns[column].Computed {
		return nil
	}
	if !s.ownsHeader {
		if err := s.grant.Require(int64(len(s.header.Columns))*columnBytes, planName); err != nil {
			return err
		}
		s.header.Columns = slices.Clone(s.header.Columns)
		s.ownsHeader = true
	}
	s.header.Columns[column].Type = kind
	s.header.Columns[column].Computed = computed
	return nil
}

// expressionOf spells a built-in operation as the expression that does it.
func expressionOf(given *pb.Formatter) (string, error) {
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
		return fmt.Sprintf("%s(value, %q, %q)", function, op.Replace.GetFind(), op.Replace.GetReplacement()), nil
	case *pb.Formatter_DefaultValue:
		return fmt.Sprintf(`value.trim() != "" ? string(value) : %q`, op.DefaultValue), nil
	case *pb.Formatter_Normalize:
		if op.Normalize != 0 {
			return fmt.Sprintf("value.normalize(%q)", strings.TrimPrefix(op.Normalize.String(), "NORMAL_FORM_")), nil
		}
	case *pb.Formatter_ReformatDate:
		from := op.ReformatDate.GetFromFormat()
		to := cmp.Or(op.ReformatDate.GetToFormat(), "%Y-%m-%d")
		if _, err := textform.NewLayout(from + " " + to); err != nil {
			return "", fault.New(fault.InvalidRequest, "%w", err)
		}
		return fmt.Sprintf(`value.trim() == "" ? string(value) : timestamp(value, %q).formatDate(%q)`, from, to), nil
	}
	return "", fault.New(fault.InvalidRequest, "the operation is unset")
}

// callRegistered evaluates the Go formatter on the fields of a column that are not null.
// Its only error is an expr.BatchFullError.
func (f *formatter) callRegistered(ctx context.Context, b *record.Batch, column int) (faults []expr.Fault, _ error) {
	end := expr.SharedEnd(b)
	for row := range b.Len() {
		if len(b.Data) > end {
			return faults, expr.BatchFullError{Rows: row}
		}
		given := b.Cell(row, column)
		f.out[row] = given
		if given.IsNull() {
			continue
		}
		value, err := f.registered(ctx, string(b.Bytes(given)))
		grown := len(value) - int(given.Len)
		tooLong := grown > 0 && grown+b.RowBytes(row) > record.MaxRecordBytes
		if err == nil && (tooLong || !utf8.ValidString(value)) {
			err = errors.New("the result is not UTF-8, or makes the record longer than the limit of 3 MiB")
		}
		if err != nil {
			faults = append(faults, expr.Fault{Row: row, Column: -1, Err: err})
		} else {
			f.out[row] = b.AddString(value)
		}
	}
	return faults, nil
}

func (f *formatter) apply(ctx context.Context, b *record.Batch, faults []schema.Fault) (_ []schema.Fault, err error) {
	f.dataBytes = len(b.Data)
	f.out = slices.Grow(f.out[:0], b.Len())[:b.Len()]
	for i, bound := range f.bindings {
		faults, err = f.applyTo(ctx, b, f.first+i, bound, faults)
		if err != nil {
			return nil, err
		}
	}
	return faults, nil
}

// applyTo formats one column. If the batch has no room for all the results, it loses its
// last rows, which come again in a later batch.
func (f *formatter) applyTo(
	ctx context.Context, b *record.Batch, column int, bound binding, faults []schema.Fault,
) (_ []schema.Fault, err error) {
	var failures []expr.Fault
	if f.registered != nil {
		failures, err = f.callRegistered(ctx, b, column)
	} else {
		failures, err = bound.eval(ctx, b, column, f.out)
	}
	if full, ok := errors.AsType[expr.BatchFullError](err); ok {
		f.stage.putBack(b, full.Rows)
		f.out = f.out[:full.Rows]
		faults = slices.DeleteFunc(faults, func(found schema.Fault) bool { return found.Row >= full.Rows })
	} else if err != nil {
		return nil, err
	}
	if bound.value != nil {
		bound.value.Notify(f.report, b)
	}
	for _, failure := range failures {
		f.out[failure.Row] = record.Failed
		faults = append(faults, schema.Fault{
			Row: failure.Row, Column: f.header.Columns[column].Name, Value: b.Cell(failure.Row, column),
			Code: "formatter", Rule: f.rule, Message: failure.Describe(f.header, b),
		})
	}
	hasLiterals := f.header.Columns[column].Literals
	for row, c := range f.out {
		// What is made from a cell that has a fault is not checked again.
		cells := b.Row(row)
		if len(faults) > 0 && bound.readsFailedCell(cells, column) {
			c = record.Failed
		}
		// A JSON number that comes through unchanged stays one.
		if !hasLiterals || c.Len <= 0 || !bytes.Equal(b.Bytes(c), b.Bytes(cells[column])) {
			cells[column] = c
		}
	}
	return faults, nil
}

// putBack leaves the rows from kept on, as they were before any formatter, to a later batch.
func (s *Stage) putBack(b *record.Batch, kept int) {
	portions, ok := s.Reader.(*expr.Portions)
	if !ok {
		// resolveSelfReferences has put its spool in the source's place. The spool was
		// written before any formatter ran, so its batches may be too large for their results.
		portions = expr.InPortions(s.Reader)
		s.Reader = portions
	}
	portions.PutBack(b, kept, record.Original{Cells: s.original, DataBytes: s.formatters[0].dataBytes})
}
