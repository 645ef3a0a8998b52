package property_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// This file has the models of the steps that go by keys, or that name columns in the short form.

func randomDistinctStep(random *rand.Rand) step {
	columns := pick(random, nil, []string{"id"}, []string{"team"}, []string{"amount", "day"}, []string{"note", "team"})
	keep := pick(random, 0, 1, 2, 40)
	return step{
		message: &pb.Step{Kind: &pb.Step_Distinct{Distinct: &pb.Distinct{Columns: columns, Keep: int64(keep)}}},
		apply: func(rows []row) []row {
			var kept []row
			seen := map[string]int{}
			for _, r := range rows {
				key := r.key(columns)
				seen[key]++
				if seen[key] <= max(keep, 1) {
					kept = append(kept, r)
				}
			}
			return kept
		},
	}
}

// key returns a text for the fields in some columns or, without any, for all the fields.
func (r row) key(columns []string) string {
	if len(columns) == 0 {
		columns = slices.Sorted(maps.Keys(r.fields))
	}
	var fields []string
	for _, column := range columns {
		fields = append(fields, r.fields[column])
	}
	return fmt.Sprintf("%q", fields)
}

// renameStep swaps two columns, and gives a third a new name.
var renameStep = step{
	message: &pb.Step{Kind: &pb.Step_Select{Select: &pb.Select{Columns: []*pb.Selection{
		{Column: &pb.Selection_Name{Name: "id=note"}},
		{Column: &pb.Selection_Name{Name: "note=id"}},
		{Column: &pb.Selection_Name{Name: "team"}},
		{Column: &pb.Selection_Name{Name: "quantity = amount"}},
	}}}},
	columns: becoming("id", "note", "team", "quantity"),
	apply: func(rows []row) []row {
		for i, r := range rows {
			rows[i].fields = map[string]string{
				"id":       r.fields["note"],
				"note":     r.fields["id"],
				"team":     r.fields["team"],
				"quantity": r.fields["amount"],
			}
		}
		return rows
	},
}

// namedKeyStep groups by a column and by an expression, which has a comparison of its own.
var namedKeyStep = step{
	message: &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{
		GroupBy:    []*pb.GroupKey{{Name: "team"}, {Name: "tier=int(id) >= 5 ? int(id) % 3 : 9"}},
		Statistics: []*pb.Statistic{{Name: "members", Function: pb.Function_FUNCTION_COUNT}},
	}}},
	columns: becoming("team", "tier", "members"),
	apply: func(rows []row) []row {
		members := map[[2]string]int{}
		for _, r := range rows {
			tier := 9
			if r.id() >= 5 {
				tier = r.id() % 3
			}
			members[[2]string{r.fields["team"], strconv.Itoa(tier)}]++
		}
		byKeys := func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }
		var groups []row
		for _, key := range slices.SortedFunc(maps.Keys(members), byKeys) {
			group := teamGroup(key[0]).with("tier", key[1])
			groups = append(groups, group.with("members", strconv.Itoa(members[key])))
		}
		return groups
	},
}

// teamGroup returns the record of a group, so far with only its team. If it is rejected, it has
// that key under the input's column of the same name.
func teamGroup(team string) row {
	return row{original: []string{"", team, "", "", "", ""}, fields: map[string]string{"team": team}}
}
