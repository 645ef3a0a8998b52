package main

import (
	"bufio"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A task is a query on one workload, whose result is written to a file.
type task struct {
	name string
	// pythonName selects the same query in peer.py.
	pythonName string
	steps      []*pb.Step
	// format is nil for CSV.
	format *pb.Format
	// xan is the shell command that does the task with xan, on the file "$1".
	// If it is empty, neither xan nor Polars is measured.
	xan string
}

// sortBySalary puts the highest salary first, and orders equal ones by another column.
func sortBySalary(tieBreak string) *pb.Step {
	keys := []*pb.SortKey{{Column: "salary", Descending: true}, {Column: tieBreak}}
	return &pb.Step{Kind: &pb.Step_Sort{Sort: &pb.Sort{Keys: keys}}}
}

var salariesByDepartment = &pb.Aggregate{
	GroupBy: []*pb.GroupKey{{Name: "department"}},
	Statistics: []*pb.Statistic{
		{Name: "n", Function: pb.Function_FUNCTION_COUNT},
		{Name: "mean", Function: pb.Function_FUNCTION_MEAN, Expression: "salary"},
		{Name: "deviation", Function: pb.Function_FUNCTION_STDDEV, Expression: "salary"},
	},
}

var (
	filterTask = task{
		name:       "filter to CSV",
		pythonName: "filter",
		steps:      []*pb.Step{{Kind: &pb.Step_Filter{Filter: `salary > 100000 && department == "Engineering"`}}},
		xan:        `xan filter -p 'salary > 100000 && department eq "Engineering"' "$1"`,
	}
	groupTask = task{
		name:       "group and aggregate",
		pythonName: "group",
		steps:      []*pb.Step{{Kind: &pb.Step_Aggregate{Aggregate: salariesByDepartment}}},
		xan: `xan groupby -p department 'count(), mean(salary), stddev_pop(salary)' "$1"` +
			` | xan sort -s department`,
	}
	topTask = task{
		name:       "top 10",
		pythonName: "top",
		steps:      []*pb.Step{sortBySalary("id"), {Kind: &pb.Step_Limit{Limit: 10}}},
	}
	jsonTask = task{
		name:       "to JSON Lines",
		pythonName: "json",
		format:     &pb.Format{Kind: &pb.Format_Jsonl{}},
	}
	sortTask = task{
		name:       "full sort",
		pythonName: "sort",
		steps:      []*pb.Step{sortBySalary("name")},
		// xan sorts all its keys in one direction. It is stable, so two sorts give the same order.
		xan: `xan sort -p -s name "$1" | xan sort -p -N -R -s salary`,
	}
)

func (t task) job(workloads []string) job {
	implementations := []implementation{withGoClient(fromFile, t.export), t.inPython("DuckDB", "duckdb")}
	if t.xan != "" {
		implementations = append(implementations, t.inPython("Polars", "polars"), t.inXan())
	}
	return job{name: t.name, workloads: workloads, implementations: implementations}
}

func (t task) inXan() implementation {
	return implementation{name: "xan", connect: func(_ context.Context, env environment) (session, error) {
		call := func(ctx context.Context, _ visitor) error {
			script := t.xan + ` >"$2"`
			_, err := commandOutput(ctx, "bash", "-o", "pipefail", "-c", script, "xan", env.in.path, env.resultPath())
			return err
		}
		return t.withResultFile(env, session{call: call}), nil
	}}
}

// resultPath names the file that an implementation writes its result to.
func (env environment) resultPath() string { return filepath.Join(env.scratch, "result") }

func (t task) export(env environment, c *client.Client, source *pb.Source) session {
	return t.withResultFile(env, session{call: func(ctx context.Context, _ visitor) error {
		file, err := os.Create(env.resultPath())
		if err != nil {
			return err
		}
		req := &pb.ExportRecordsRequest{Source: source, Query: &pb.Query{Steps: t.steps}, Format: t.format}
		_, err = c.Export(ctx, req, file)
		return errors.Join(err, file.Close())
	}})
}

func (t task) inPython(name, engine string) implementation {
	return implementation{name: name, connect: func(ctx context.Context, env environment) (session, error) {
		s, err := startWorker(ctx, env.python(engine, t.pythonName, env.in.path, env.resultPath())...)
		return t.withResultFile(env, s), err
	}}
}

// withResultFile completes a session whose call writes the result to a file. The file is
// removed before each call, and read to check the answer.
func (t task) withResultFile(env environment, s session) session {
	s.reset = func(context.Context) error { return os.RemoveAll(env.resultPath()) }
	s.check = func(_ context.Context, visit visitor) error {
		if t.format == nil {
			return visitFile(env.resultPath(), func(fields []string) { visit(rounded(fields)) })
		}
		file, err := os.Open(env.resultPath())
		if err != nil {
			return err
		}
		defer file.Close()
		lines := bufio.NewScanner(file)
		for lines.Scan() {
			visit([]string{lines.Text()})
		}
		return lines.Err()
	}
	return s
}

// comparedDigits leaves out the digits in which two ways to sum floats may differ.
const comparedDigits = 9

// rounded rounds, in place, each field that is a number.
func rounded(fields []string) []string {
	for i, field := range fields {
		if strings.Trim(field, "0123456789.") == "" && len(field) > 0 {
			f, _ := strconv.ParseFloat(field, 64)
			fields[i] = strconv.FormatFloat(f, 'g', comparedDigits, 64)
		}
	}
	return fields
}
