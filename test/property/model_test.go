package property_test

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// expected is what the model makes of an input. What is not here was filtered out or aggregated.
type expected struct {
	records  [][]string
	rejected []row
	skipped  int
}

// run is the model of the pipeline. It goes on past every rejection.
func (p plan) run(input []row) expected {
	var want expected
	var rows []row
	takenIDs := map[int]bool{}
	for _, r := range input {
		if p.upperCase {
			r = r.with("team", strings.ToUpper(r.fields["team"]))
		}
		switch {
		case r.isBlank:
			want.skipped++
		case p.refuses(r), p.uniqueIDs && takenIDs[r.id()]:
			want.rejected = append(want.rejected, r)
		default:
			takenIDs[r.id()] = true
			if p.schema {
				r = r.inStoredForms()
			}
			rows = append(rows, r)
		}
	}
	needsAllRows := false
	for _, s := range p.steps {
		rows = s.apply(rows)
		needsAllRows = needsAllRows || s.message.GetSort() != nil
		// The input ends with the row that fills a limit.
		if limit := s.message.GetLimit(); limit > 0 && len(rows) == int(limit) && !needsAllRows {
			last := rows[limit-1].place
			want.rejected = slices.DeleteFunc(want.rejected, func(r row) bool { return r.place > last })
		}
	}
	for _, r := range rows {
		if p.destinationRefuses(r) {
			want.rejected = append(want.rejected, r)
			continue
		}
		var fields []string
		for _, column := range p.columns() {
			fields = append(fields, r.fields[column])
		}
		want.records = append(want.records, fields)
	}
	return want
}

// refuses reports whether a row is rejected before the query, whatever the other rows are.
func (p plan) refuses(r row) bool {
	switch amount := r.fields["amount"]; {
	case r.isLong:
		if p.stores || p.hasRules() {
			return true
		}
	case p.schema && (amount == "-3" || amount == "many"):
		return true
	case p.schema && !p.detects() && r.fields["day"] != r.day.Format(time.DateOnly):
		return true
	case p.validator && r.id()%7 == 3:
		return true
	}
	// Without a query, the destination's schema is checked with the rules. So a row that it
	// refuses does not take an id.
	return len(p.steps) == 0 && p.destinationRefuses(r)
}

func (p plan) destinationRefuses(r row) bool {
	return p.destinationSchema && strings.EqualFold(r.fields["team"], "dog")
}

// with returns a copy of a row that has a field changed or added.
func (r row) with(column, value string) row {
	r.fields = maps.Clone(r.fields)
	r.fields[column] = value
	return r
}

// A step is a query step, and its model.
type step struct {
	message *pb.Step
	apply   func([]row) []row
	// columns gives the columns after the step from those before. It is nil if they stay.
	columns func([]string) []string
}

func adding(column string) func([]string) []string {
	return func(before []string) []string { return append(slices.Clip(before), column) }
}

func becoming(columns ...string) func([]string) []string {
	return func([]string) []string { return columns }
}

var filterStep = step{
	message: &pb.Step{Kind: &pb.Step_Filter{Filter: "int(id) % 3 != 1"}},
	apply: func(rows []row) []row {
		return slices.DeleteFunc(rows, func(r row) bool { return r.id()%3 == 1 })
	},
}

// computeStep makes rows several times as large, so that one batch becomes more than one.
var computeStep = step{
	message: &pb.Step{Kind: &pb.Step_Compute{
		Compute: &pb.Compute{Name: "echo", Expression: "note + note + note + note"},
	}},
	columns: adding("echo"),
	apply: func(rows []row) []row {
		for i, r := range rows {
			rows[i] = r.with("echo", strings.Repeat(r.fields["note"], 4))
		}
		return rows
	},
}

var sortStep = step{
	message: &pb.Step{Kind: &pb.Step_Sort{Sort: &pb.Sort{Keys: []*pb.SortKey{{Column: "team", Descending: true}}}}},
	apply: func(rows []row) []row {
		slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(b.fields["team"], a.fields["team"]) })
		return rows
	},
}

var windowStep = step{
	message: &pb.Step{Kind: &pb.Step_Window{Window: &pb.Window{
		Size:       3,
		Statistics: []*pb.Statistic{{Name: "recent", Function: pb.Function_FUNCTION_SUM, Expression: "int(id)"}},
	}}},
	columns: adding("recent"),
	apply: func(rows []row) []row {
		for i := range rows {
			sum := 0
			for _, r := range rows[max(i-2, 0) : i+1] {
				sum += r.id()
			}
			rows[i] = rows[i].with("recent", strconv.Itoa(sum))
		}
		return rows
	},
}

var selectStep = step{
	message: &pb.Step{Kind: &pb.Step_Select{Select: &pb.Select{Columns: []*pb.Selection{
		{Column: &pb.Selection_Name{Name: "team"}},
		{Column: &pb.Selection_Name{Name: "id"}},
	}}}},
	columns: becoming("team", "id"),
	apply:   func(rows []row) []row { return rows },
}

var aggregateStep = step{
	message: &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{
		GroupBy:    []*pb.GroupKey{{Name: "team"}},
		Statistics: []*pb.Statistic{{Name: "members", Function: pb.Function_FUNCTION_COUNT}},
	}}},
	columns: becoming("team", "members"),
	apply: func(rows []row) []row {
		members := map[string]int{}
		for _, r := range rows {
			members[r.fields["team"]]++
		}
		var groups []row
		for _, team := range slices.Sorted(maps.Keys(members)) {
			groups = append(groups, teamGroup(team).with("members", strconv.Itoa(members[team])))
		}
		return groups
	},
}

func offsetStep(n int) step {
	return step{
		message: &pb.Step{Kind: &pb.Step_Offset{Offset: int64(n)}},
		apply:   func(rows []row) []row { return rows[min(n, len(rows)):] },
	}
}

func limitStep(n int) step {
	return step{
		message: &pb.Step{Kind: &pb.Step_Limit{Limit: int64(n)}},
		apply:   func(rows []row) []row { return rows[:min(n, len(rows))] },
	}
}
