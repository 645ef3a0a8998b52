package query

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// groupOperand returns what a key groups by, and the name of its column in the result.
func groupOperand(key *pb.GroupKey, source record.Header, report *record.Report) (*operand, string, error) {
	if key.GetExpression() != "" {
		o, err := newOperand(key.GetExpression(), source, report)
		return o, key.GetName(), err
	}
	column, err := source.Find(key.GetName())
	if err != nil {
		return nil, "", err
	}
	return columnOperand(source, column, report), source.Columns[column].Name, nil
}
