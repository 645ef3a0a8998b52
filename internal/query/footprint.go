package query

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
)

// This file has the parts from which steps estimate their footprints: the memory that they
// take before they see any record.

const (
	// columnBytes is what a step that makes a header takes for each of its columns.
	columnBytes = 96
	// operandBytes is what a statistic or a group's key takes, besides any expression.
	operandBytes = 1 << 10
)

func headerFootprint(columns int) int64 { return int64(columns) * columnBytes }

func statisticsFootprint(statistics []*pb.Statistic, source record.Header) int64 {
	var size int64
	for _, s := range statistics {
		size += operandFootprint(s.GetExpression(), source)
	}
	return size
}

func operandFootprint(expression string, source record.Header) int64 {
	if expression == "" || source.Index(expression) >= 0 {
		return operandBytes // Nothing is compiled for a plain column.
	}
	return operandBytes + expr.Footprint(expression)
}
