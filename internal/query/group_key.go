package query

import (
	"fmt"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// groupOperand returns what a key groups by, and the name of its column in the result.
func groupOperand(key *pb.GroupKey, source record.Header, report *record.Report) (*operand, string, error) {
	text := key.GetName()
	if key.GetExpression() != "" {
		o, err := newOperand(key.GetExpression(), source, report, expr.CompileValue)
		return o, text, err
	}
	if short, ok := cutNamed(text, source); ok {
		o, err := namedOperand(short, source, report)
		if err != nil {
			return nil, "", explainGroupKey(text, source, fmt.Errorf("the group key %s: %w", record.Quote(text), err))
		}
		return o, short.name, nil
	}
	column, err := source.Find(text)
	if err == nil {
		return columnOperand(source, column, report), source.Columns[column].Name, nil
	}
	if hasOperator(text) {
		err = fmt.Errorf("%w; to group by an expression, write NAME=EXPR", err)
	}
	return nil, "", explainGroupKey(text, source, err)
}

// describeKey returns a key's column in the result. That of an expression is what a compute would make.
func describeKey(key *operand, name string) record.Column {
	column := key.describe(name)
	column.Mixed = key.expression != nil && key.expression.Result().Mixed
	return column
}

// keyExpression returns a key's expression, in whichever form it is given, or "" for a column.
func keyExpression(key *pb.GroupKey, source record.Header) string {
	if key.GetExpression() != "" {
		return key.GetExpression()
	}
	short, _ := cutNamed(key.GetName(), source)
	return short.value
}

// namedOperand returns what a key of the form NAME=EXPR groups by.
func namedOperand(short named, source record.Header, report *record.Report) (*operand, error) {
	if short.name == "" || short.value == "" {
		return nil, fault.New(fault.InvalidRequest, `NAME=EXPR needs a name before the "=" and an expression after it`)
	}
	o, err := newOperand(short.value, source, report, expr.CompileValue)
	if err == nil {
		return o, nil
	}
	startsWithOperand := source.Knows(short.name) || isExpression(short.name, source)
	if startsWithOperand && plainWords.MatchString(short.value) {
		return nil, fmt.Errorf("%w; the new name comes first, as in %s", err, record.Quote(short.reversed()))
	}
	return nil, err
}

// explainGroupKey returns the error for a key that cannot be used. That is err, unless the key is an
// expression that only lacks a name.
func explainGroupKey(text string, source record.Header, err error) error {
	if source.Knows(text) || !isExpression(text, source) {
		return err
	}
	unnamed := fault.New(fault.UnknownColumn,
		"the group key %s is no column; to group by an expression, write NAME=EXPR, as in %s",
		record.Quote(text), record.Quote("key="+text))
	return unnamed.With("column", record.Clip(text, maxEchoedName))
}
