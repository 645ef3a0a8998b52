package main

import (
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// stepKinds is the only list of query steps. Each entry adds the flags of one kind of step.
// The steps run in this order, whatever the order of the flags on the command line.
var stepKinds = []func(*pflag.FlagSet) stepBuilder{
	registerCompute,
	registerWhere,
	registerWindow,
	registerAggregate,
	registerSort,
	registerOffset,
	registerLimit,
	registerSelect,
}

// A stepBuilder is called after the flags are parsed. It returns the steps that its flags
// ask for, or none if they were not given.
type stepBuilder func() []*pb.Step

// queryFlags are the flags of all the kinds of step.
type queryFlags struct {
	builders []stepBuilder
}

func (q *queryFlags) register(flags *pflag.FlagSet) {
	for _, register := range stepKinds {
		q.builders = append(q.builders, register(flags))
	}
}

// message returns the query, or nil if it has no steps.
func (q *queryFlags) message() *pb.Query {
	var steps []*pb.Step
	for _, build := range q.builders {
		steps = append(steps, build()...)
	}
	if len(steps) == 0 {
		return nil
	}
	return &pb.Query{Steps: steps}
}

func registerCompute(flags *pflag.FlagSet) stepBuilder {
	var steps []*pb.Step
	pairFlag(flags, "compute", "NAME=EXPR", "add a column", func(name, expression string) {
		compute := &pb.Compute{Name: name, Expression: expression}
		steps = append(steps, &pb.Step{Kind: &pb.Step_Compute{Compute: compute}})
	})
	return func() []*pb.Step { return steps }
}

func registerWhere(flags *pflag.FlagSet) stepBuilder {
	var steps []*pb.Step
	flags.Func("where", "then keep the records for which `EXPR` is true (repeatable)", func(text string) error {
		steps = append(steps, &pb.Step{Kind: &pb.Step_Filter{Filter: text}})
		return nil
	})
	return func() []*pb.Step { return steps }
}

const defaultWindowSize = 10

func registerWindow(flags *pflag.FlagSet) stepBuilder {
	window := &pb.Window{}
	statisticFlag(flags, &window.Statistics, "window",
		"then add a rolling statistic, as `NAME=FUNC(EXPR)` (repeatable)")
	flags.Int32Var(&window.Size, "window-size", defaultWindowSize, "the window is the last `N` records")
	return func() []*pb.Step {
		if len(window.Statistics) == 0 {
			return nil
		}
		return []*pb.Step{{Kind: &pb.Step_Window{Window: window}}}
	}
}

func registerAggregate(flags *pflag.FlagSet) stepBuilder {
	aggregate := &pb.Aggregate{}
	namesFlag(flags, "group-by", "then group by `COLUMN`s (repeatable)", func(name string) {
		aggregate.GroupBy = append(aggregate.GroupBy, &pb.GroupKey{Name: name})
	})
	statisticFlag(flags, &aggregate.Statistics, "aggregate",
		"a statistic of each group, as `NAME=FUNC(EXPR)` (repeatable); FUNC is "+functionNames)
	return func() []*pb.Step {
		if len(aggregate.GroupBy) == 0 && len(aggregate.Statistics) == 0 {
			return nil
		}
		return []*pb.Step{{Kind: &pb.Step_Aggregate{Aggregate: aggregate}}}
	}
}

// sortKeyForm matches any text. It captures the column, and the direction of a final :asc or :desc.
var sortKeyForm = regexp.MustCompile(`(?is)^(.*?)(?::(asc|desc))?$`)

func registerSort(flags *pflag.FlagSet) stepBuilder {
	sort := &pb.Sort{}
	namesFlag(flags, "sort", "then sort by `COLUMN[:desc]`s (repeatable)", func(key string) {
		parts := sortKeyForm.FindStringSubmatch(key)
		sort.Keys = append(sort.Keys, &pb.SortKey{Column: parts[1], Descending: strings.EqualFold(parts[2], "desc")})
	})
	return func() []*pb.Step {
		if len(sort.Keys) == 0 {
			return nil
		}
		return []*pb.Step{{Kind: &pb.Step_Sort{Sort: sort}}}
	}
}

func registerOffset(flags *pflag.FlagSet) stepBuilder {
	var offset *int64
	countFlag(flags, &offset, "offset", "then drop the first `N` records")
	return func() []*pb.Step {
		if offset == nil {
			return nil
		}
		return []*pb.Step{{Kind: &pb.Step_Offset{Offset: *offset}}}
	}
}

func registerLimit(flags *pflag.FlagSet) stepBuilder {
	var limit *int64
	countFlag(flags, &limit, "limit", "then keep at most `N` records")
	return func() []*pb.Step {
		if limit == nil {
			return nil
		}
		return []*pb.Step{{Kind: &pb.Step_Limit{Limit: *limit}}}
	}
}

func registerSelect(flags *pflag.FlagSet) stepBuilder {
	selection := &pb.Select{}
	namesFlag(flags, "select", "then keep the columns `A,B,C`, in this order", func(name string) {
		selection.Columns = append(selection.Columns, &pb.Selection{Column: &pb.Selection_Name{Name: name}})
	})
	namesFlag(flags, "exclude", "then leave out the columns `A,B,C`", func(name string) {
		selection.Exclude = append(selection.Exclude, &pb.Selection{Column: &pb.Selection_Name{Name: name}})
	})
	return func() []*pb.Step {
		if len(selection.Columns) == 0 && len(selection.Exclude) == 0 {
			return nil
		}
		return []*pb.Step{{Kind: &pb.Step_Select{Select: selection}}}
	}
}
