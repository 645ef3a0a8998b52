package query

import (
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
)

// Needs returns which of a source's columns a query can look at or give, or nil
// for all, and how many records it takes at most, or 0 for any number.
func Needs(query *pb.Query, header record.Header) (columns []bool, limit int64) {
	limit, columns = wanted(query.GetSteps()), make([]bool, len(header.Columns))
	compileLimits := record.Limits{}.OrDefaults() // The filters share one bound, as they do when they run.
	for _, step := range query.GetSteps() {
		var used []int
		switch kind := step.GetKind().(type) {
		case *pb.Step_Offset, *pb.Step_Limit:
		case *pb.Step_Filter:
			test, err := expr.CompileTest(kind.Filter, header, compileLimits)
			if err != nil {
				return nil, limit
			}
			used = test.Columns()
		case *pb.Step_Sort:
			for _, key := range kind.Sort.GetKeys() {
				used = append(used, max(header.Index(key.GetColumn()), 0))
			}
		case *pb.Step_Select:
			chosen, err := choose(kind.Select, header)
			if err != nil {
				return nil, limit
			}
			used = chosen.columns
		default:
			return nil, limit
		}
		for _, column := range used {
			columns[column] = true
		}
		if step.GetSelect() != nil {
			return columns, limit
		}
	}
	return nil, limit
}

// IsStateless reports whether a query treats each record alone.
func IsStateless(query *pb.Query) bool { return FirstStateful(query) < 0 }

// FirstStateful returns the position of the first step whose result for a record
// depends on others, or -1.
func FirstStateful(query *pb.Query) int {
	return slices.IndexFunc(query.GetSteps(), func(step *pb.Step) bool {
		_, filters := step.GetKind().(*pb.Step_Filter)
		return !filters && step.GetCompute() == nil && step.GetSelect() == nil
	})
}

// OnlySlices reports whether the number of a query's records follows from that of its source's.
func OnlySlices(query *pb.Query) bool {
	return !slices.ContainsFunc(query.GetSteps(), func(step *pb.Step) bool {
		switch step.GetKind().(type) {
		case *pb.Step_Offset, *pb.Step_Limit, *pb.Step_Select:
			return false
		}
		return true
	})
}

// HoldsRecords reports whether a query may read on in its source while it has records yet to give.
func HoldsRecords(query *pb.Query) bool {
	return slices.ContainsFunc(query.GetSteps(), func(step *pb.Step) bool {
		return step.GetSort() != nil || step.GetAggregate() != nil
	})
}

// MakesNewRecords reports whether a query's records are not its source's, as groups are not.
// Their offsets and lines then say nothing of the source.
func MakesNewRecords(query *pb.Query) bool {
	return slices.ContainsFunc(query.GetSteps(), func(step *pb.Step) bool { return step.GetAggregate() != nil })
}
