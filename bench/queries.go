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

// A task is a query on the employees file, whose result is written to a file.
type task struct {
	name string
	// word is its name in peer.py.
	word   string
	steps  []*pb.Step
	format *pb.Format
	// xan is its shell command there, on "$1". Polars enters where xan does.
	xan string
}

func sortBy(tieBreak string) *pb.Step {
	return &pb.Step{Kind: &pb.Step_Sort{Sort: &pb.Sort{Keys: []*pb.SortKey{{Column: "salary", Descending: true}, {Column: tieBreak}}}}}
}

var (
	filterTask = task{
		name: "filter to CSV", word: "filter", steps: []*pb.Step{{Kind: &pb.Step_Filter{Filter: `salary > 100000 && department == "Engineering"`}}},
		xan: `xan filter -p 'salary > 100000 && department eq "Engineering"' "$1"`,
	}
	groupTask = task{
		name: "group and aggregate", word: "group",
		steps: []*pb.Step{{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{GroupBy: []*pb.GroupKey{{Name: "department"}}, Statistics: []*pb.Statistic{
			{Name: "n", Function: pb.Function_FUNCTION_COUNT}, {Name: "mean", Function: pb.Function_FUNCTION_MEAN, Expression: "salary"},
			{Name: "deviation", Function: pb.Function_FUNCTION_STDDEV, Expression: "salary"},
		}}}}},
		xan: `xan groupby -p department 'count(), mean(salary), stddev_pop(salary)' "$1" | xan sort -s department`,
	}
	topTask  = task{name: "top 10", word: "top", steps: []*pb.Step{sortBy("id"), {Kind: &pb.Step_Limit{Limit: 10}}}}
	jsonTask = task{name: "to JSON Lines", word: "json", format: &pb.Format{Kind: &pb.Format_Jsonl{}}}
	// xan sorts all its keys one way, but is stable.
	sortTask = task{name: "full sort", word: "sort", steps: []*pb.Step{sortBy("name")}, xan: `xan sort -p -s name "$1" | xan sort -p -N -R -s salary`}
)

func (t task) job() job {
	j := job{name: t.name, workloads: onEmployees, entrants: []entrant{ours(fromFile, t.export), t.inPython("DuckDB", "duckdb")}}
	if t.xan != "" {
		j.entrants = append(j.entrants, t.inPython("Polars", "polars"), entrant{name: "xan", connect: func(_ context.Context, at site) (session, error) {
			return t.writing(at, session{call: func(ctx context.Context, _ visitor) error {
				_, err := output(ctx, "bash", "-o", "pipefail", "-c", t.xan+` >"$2"`, "xan", at.in.path, at.result())
				return err
			}}), nil
		}})
	}
	return j
}

func (at site) result() string { return filepath.Join(at.scratch, "result") }

func (t task) export(at site, c *client.Client, source *pb.Source) session {
	return t.writing(at, session{call: func(ctx context.Context, _ visitor) error {
		file, err := os.Create(at.result())
		if err != nil {
			return err
		}
		_, err = c.Export(ctx, &pb.ExportRecordsRequest{Source: source, Query: &pb.Query{Steps: t.steps}, Format: t.format}, file)
		return errors.Join(err, file.Close())
	}})
}

func (t task) inPython(name, engine string) entrant {
	return entrant{name: name, connect: func(ctx context.Context, at site) (session, error) {
		s, err := startWorker(ctx, at.python(engine, t.word, at.in.path, at.result())...)
		return t.writing(at, s), err
	}}
}

// writing completes a session whose call writes the result.
func (t task) writing(at site, s session) session {
	s.reset = func(context.Context) error { return os.RemoveAll(at.result()) }
	s.check = func(_ context.Context, visit visitor) error {
		if t.format == nil {
			return visitFile(at.result(), func(fields []string) { visit(rounded(fields)) })
		}
		file, err := os.Open(at.result())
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

// rounded drops the digits in which two ways to sum floats may differ.
func rounded(fields []string) []string {
	for i, field := range fields {
		if strings.Trim(field, "0123456789.") == "" && len(field) > 0 {
			f, _ := strconv.ParseFloat(field, 64)
			fields[i] = strconv.FormatFloat(f, 'g', 9, 64)
		}
	}
	return fields
}
