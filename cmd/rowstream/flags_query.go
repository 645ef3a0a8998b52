package main

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// queryFlags choose records. Each field holds the steps of one flag.
type queryFlags struct {
	compute, where, offset, limit []*pb.Step

	window    pb.Window
	aggregate pb.Aggregate
	sort      pb.Sort
	selection pb.Select
}

func (q *queryFlags) register(flags *pflag.FlagSet) {
	pairFlag(flags, "compute", "NAME=EXPR", "add a column", func(name, expression string) {
		q.compute = append(q.compute, &pb.Step{Kind: &pb.Step_Compute{Compute: &pb.Compute{Name: name, Expression: expression}}})
	})
	flags.Func("where", "then keep the records for which `EXPR` is true (repeatable)", func(text string) error {
		q.where = append(q.where, &pb.Step{Kind: &pb.Step_Filter{Filter: text}})
		return nil
	})
	flags.Func("window", "then add a rolling statistic, as `NAME=FUNC(EXPR)` (repeatable)", addStatistic(&q.window.Statistics))
	flags.Int32Var(&q.window.Size, "window-size", 10, "the window is the last `N` records")
	flags.Func("group-by", "then group by `COLUMN`s (repeatable)", eachName(func(name string) {
		q.aggregate.GroupBy = append(q.aggregate.GroupBy, &pb.GroupKey{Name: name})
	}))
	flags.Func("aggregate", "a statistic of each group, as `NAME=FUNC(EXPR)` (repeatable); FUNC is "+functionNames, addStatistic(&q.aggregate.Statistics))
	flags.Func("sort", "then sort by `COLUMN[:desc]`s (repeatable)", eachName(func(name string) {
		parts := sortForm.FindStringSubmatch(name)
		q.sort.Keys = append(q.sort.Keys, &pb.SortKey{Column: parts[1], Descending: strings.EqualFold(parts[2], "desc")})
	}))
	flags.Func("offset", "then drop the first `N` records", func(text string) error {
		n, err := parseCount(text)
		q.offset = []*pb.Step{{Kind: &pb.Step_Offset{Offset: n}}}
		return err
	})
	flags.Func("limit", "then keep at most `N` records", func(text string) error {
		n, err := parseCount(text)
		q.limit = []*pb.Step{{Kind: &pb.Step_Limit{Limit: n}}}
		return err
	})
	flags.Func("select", "then keep the columns `A,B,C`, in this order", eachName(addSelection(&q.selection.Columns)))
	flags.Func("exclude", "then leave out the columns `A,B,C`", eachName(addSelection(&q.selection.Exclude)))
}

// eachName parses a flag that lists columns.
func eachName(add func(name string)) func(string) error {
	return func(text string) error {
		names, err := parseNames(text)
		for _, name := range names {
			add(name)
		}
		return err
	}
}

func addSelection(list *[]*pb.Selection) func(string) {
	return func(name string) { *list = append(*list, &pb.Selection{Column: &pb.Selection_Name{Name: name}}) }
}

const functionNames = "count, sum, mean, min, max, variance, stddev, variance_sample, stddev_sample, count_distinct, first, last or, in a window, zscore"

var (
	statisticForm = regexp.MustCompile(`(?s)^([^=]+)=\s*(\w+)\s*(?:\(\s*(?:\*|(.*?))\s*\))?\s*$`)
	sortForm      = regexp.MustCompile(`(?is)^(.*?)(?::(asc|desc))?$`)
	// sqlFunctions holds the names that SQL has for them.
	sqlFunctions = map[string]string{"AVG": "MEAN", "VAR_POP": "VARIANCE", "STDDEV_POP": "STDDEV", "VAR_SAMP": "VARIANCE_SAMPLE", "STDDEV_SAMP": "STDDEV_SAMPLE"}
)

func addStatistic(list *[]*pb.Statistic) func(string) error {
	return func(text string) error {
		parts := statisticForm.FindStringSubmatch(text)
		if parts == nil {
			return errors.New("want NAME=FUNC(EXPR), such as total=sum(price)")
		}
		name := strings.ToUpper(parts[2])
		function := pb.Function_value["FUNCTION_"+cmp.Or(sqlFunctions[name], name)]
		if function == 0 {
			return errors.New("FUNC is " + functionNames)
		}
		*list = append(*list, &pb.Statistic{Name: strings.TrimSpace(parts[1]), Function: pb.Function(function), Expression: parts[3]})
		return nil
	}
}

// message returns the query, or nil if there is none. The order of its steps
// does not depend on the order of the flags.
func (q *queryFlags) message() *pb.Query {
	steps := slices.Concat(q.compute, q.where)
	if len(q.window.Statistics) > 0 {
		steps = append(steps, &pb.Step{Kind: &pb.Step_Window{Window: &q.window}})
	}
	if len(q.aggregate.GroupBy)+len(q.aggregate.Statistics) > 0 {
		steps = append(steps, &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &q.aggregate}})
	}
	if len(q.sort.Keys) > 0 {
		steps = append(steps, &pb.Step{Kind: &pb.Step_Sort{Sort: &q.sort}})
	}
	if steps = slices.Concat(steps, q.offset, q.limit); len(q.selection.Columns)+len(q.selection.Exclude) > 0 {
		steps = append(steps, &pb.Step{Kind: &pb.Step_Select{Select: &q.selection}})
	}
	if len(steps) == 0 {
		return nil
	}
	return &pb.Query{Steps: steps}
}
