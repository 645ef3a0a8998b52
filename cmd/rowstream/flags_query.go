package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A stepKind is one kind of query step, as the command line spells it.
type stepKind struct {
	flags []stepFlag
	// combine makes one step of the parts that a round's flags gave, in the order typed, or returns
	// nil if they ask for none. It is nil for a kind of which each flag is a step of its own.
	combine func(parts []*pb.Step) *pb.Step
}

// A stepFlag is a flag whose value gives a step, or a part of one.
type stepFlag struct {
	name  string
	parse func(text string) (*pb.Step, error)
	usage string
}

// stepKinds is the only list of query steps. Within a round the steps run in this order,
// whatever the order of the flags on the command line.
var stepKinds = []stepKind{
	{flags: []stepFlag{{"compute", parseCompute, "add a column, as `NAME=EXPR` (repeatable)"}}},
	{flags: []stepFlag{{"where", parseWhere, "then keep the records for which `EXPR` is true (repeatable)"}}},
	{combine: combineDistinct, flags: []stepFlag{
		{"distinct", parseDistinct, "then keep the first record of each key of `COLUMN`s, or * for all (repeatable)"},
		{"distinct-keep", parseDistinctKeep, "keep the first `N` records of each key (default 1)"},
	}},
	{combine: combineWindow, flags: []stepFlag{
		{"window", parseWindow, "then add a rolling statistic, as `NAME=FUNC(EXPR)` (repeatable)"},
		{"window-size", parseWindowSize, "the window is the last N records, or all so far: `N|all` (default 10)"},
	}},
	{combine: mergeParts, flags: []stepFlag{
		{"group-by", parseGroupBy, "then group by `COLUMN`s, or by NAME=EXPR (repeatable)"},
		{
			"aggregate", parseAggregate,
			"a statistic of each group, as `NAME=FUNC(EXPR)` (repeatable); FUNC is " + functionNames,
		},
	}},
	{combine: mergeParts, flags: []stepFlag{{"sort", parseSort, "then sort by `COLUMN[:desc]`s (repeatable)"}}},
	{combine: mergeParts, flags: []stepFlag{{"offset", parseOffset, "then drop the first `N` records"}}},
	{combine: mergeParts, flags: []stepFlag{{"limit", parseLimit, "then keep at most `N` records"}}},
	{combine: mergeParts, flags: []stepFlag{
		{"select", parseSelect, "then keep the columns `A,B,C`, in this order; NEW=OLD renames one"},
		{"exclude", parseExclude, "then leave out the columns `A,B,C`"},
	}},
}

// mergeParts joins the parts' lists. Of a single value, such as a limit, it takes the last.
func mergeParts(parts []*pb.Step) *pb.Step {
	step := &pb.Step{}
	for _, part := range parts {
		proto.Merge(step, part)
	}
	return step
}

func parseCompute(text string) (*pb.Step, error) {
	name, expression, err := parsePair(text, "NAME=EXPR")
	return &pb.Step{Kind: &pb.Step_Compute{Compute: &pb.Compute{Name: name, Expression: expression}}}, err
}

func parseWhere(text string) (*pb.Step, error) {
	return &pb.Step{Kind: &pb.Step_Filter{Filter: text}}, nil
}

func distinctStep(distinct *pb.Distinct) *pb.Step {
	return &pb.Step{Kind: &pb.Step_Distinct{Distinct: distinct}}
}

func parseDistinct(text string) (*pb.Step, error) {
	if text == "*" {
		return distinctStep(&pb.Distinct{}), nil
	}
	names, err := parseNames(text)
	return distinctStep(&pb.Distinct{Columns: names}), err
}

func parseDistinctKeep(text string) (*pb.Step, error) {
	keep, err := parseCount(text)
	if err != nil || keep == 0 {
		return nil, errors.New("want a whole number, 1 or more")
	}
	return distinctStep(&pb.Distinct{Keep: keep}), nil
}

// isDistinctOnAll reports whether a part comes from --distinct '*'.
func isDistinctOnAll(part *pb.Step) bool {
	return proto.Equal(part, distinctStep(&pb.Distinct{}))
}

func combineDistinct(parts []*pb.Step) *pb.Step {
	step := mergeParts(parts)
	if slices.ContainsFunc(parts, isDistinctOnAll) {
		step.GetDistinct().Columns = nil
	}
	return step
}

const defaultWindowSize = 10

func windowStep(window *pb.Window) *pb.Step {
	return &pb.Step{Kind: &pb.Step_Window{Window: window}}
}

func parseWindow(text string) (*pb.Step, error) {
	statistic, err := parseStatistic("window", text)
	return windowStep(&pb.Window{Statistics: []*pb.Statistic{statistic}}), err
}

func parseWindowSize(text string) (*pb.Step, error) {
	if strings.EqualFold(text, "all") {
		return windowStep(&pb.Window{AllRecords: true}), nil
	}
	size, err := strconv.ParseInt(text, 0, 32)
	if err != nil {
		return nil, errors.New("want a number of records, or all")
	}
	return windowStep(&pb.Window{Size: int32(size)}), nil
}

func combineWindow(parts []*pb.Step) *pb.Step {
	window := &pb.Window{Size: defaultWindowSize}
	for _, part := range parts {
		given := part.GetWindow()
		if len(given.GetStatistics()) > 0 {
			window.Statistics = append(window.Statistics, given.GetStatistics()...)
			continue
		}
		window.Size = given.GetSize()
		window.AllRecords = given.GetAllRecords()
	}
	if len(window.Statistics) == 0 {
		return nil
	}
	return windowStep(window)
}

// parseGroupBy leaves NAME=EXPR whole. Only the server can tell it from a column of that name.
func parseGroupBy(text string) (*pb.Step, error) {
	keys, err := parseNames(quoteItems(text, quoteNamedExpression))
	if err != nil {
		return nil, fmt.Errorf("%w, or NAME=EXPR with its brackets and quotes closed", err)
	}
	aggregate := &pb.Aggregate{}
	for _, key := range keys {
		aggregate.GroupBy = append(aggregate.GroupBy, &pb.GroupKey{Name: key})
	}
	return &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: aggregate}}, nil
}

func parseAggregate(text string) (*pb.Step, error) {
	statistic, err := parseStatistic("aggregate", text)
	aggregate := &pb.Aggregate{Statistics: []*pb.Statistic{statistic}}
	return &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: aggregate}}, err
}

// sortKeyForm matches any text. It captures the column, and the direction of a final :asc or :desc.
var sortKeyForm = regexp.MustCompile(`(?is)^(.*?)(?::(asc|desc))?$`)

func parseSort(text string) (*pb.Step, error) {
	keys, err := parseNames(text)
	sort := &pb.Sort{}
	for _, key := range keys {
		parts := sortKeyForm.FindStringSubmatch(key)
		sort.Keys = append(sort.Keys, &pb.SortKey{Column: parts[1], Descending: strings.EqualFold(parts[2], "desc")})
	}
	return &pb.Step{Kind: &pb.Step_Sort{Sort: sort}}, err
}

func parseOffset(text string) (*pb.Step, error) {
	count, err := parseCount(text)
	return &pb.Step{Kind: &pb.Step_Offset{Offset: count}}, err
}

func parseLimit(text string) (*pb.Step, error) {
	count, err := parseCount(text)
	return &pb.Step{Kind: &pb.Step_Limit{Limit: count}}, err
}

// parseSelect leaves NEW=OLD whole. Only the server can tell it from a column of that name.
func parseSelect(text string) (*pb.Step, error) {
	names, err := parseNames(quoteItems(text, quoteRenaming))
	return &pb.Step{Kind: &pb.Step_Select{Select: &pb.Select{Columns: selectionsOf(names)}}}, err
}

func parseExclude(text string) (*pb.Step, error) {
	names, err := parseNames(text)
	return &pb.Step{Kind: &pb.Step_Select{Select: &pb.Select{Exclude: selectionsOf(names)}}}, err
}

func selectionsOf(names []string) []*pb.Selection {
	var selections []*pb.Selection
	for _, name := range names {
		selections = append(selections, &pb.Selection{Column: &pb.Selection_Name{Name: name}})
	}
	return selections
}
