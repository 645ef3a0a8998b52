package query

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func computeText(name, expression string) string {
	return "steps {compute {name: " + strconv.Quote(name) + " expression: " + strconv.Quote(expression) + "}}"
}

func TestLongResultsMayFollowEmptyOnes(t *testing.T) {
	const empty, filled = 6000, 3000
	var rows [][]string
	for i := range empty + filled {
		rows = append(rows, []string{strconv.Itoa(i), strconv.Itoa(min(i/empty, 1)), "unreadable"})
	}
	// Each filled row has an id of four digits, and so a result of 4004 bytes.
	long := `n == 1 ? id + "` + strings.Repeat("t", 4000) + `" : ""`
	// The statistic that warns is evaluated first, and so also on rows that are then put back.
	warning := stat("w", "SUM", "word * 2")
	for name, query := range map[string]string{
		"a computed column": computeText("w", "word * 2") + computeText("r", long) +
			`steps {aggregate {` + stat("s", "SUM", "r.size()") + `}}`,
		"a chain of them": numbered(8, computeText("r#", long)) +
			`steps {aggregate {` + warning + stat("s", "SUM", "r7 == r0 ? r7.size() : 0") + `}}`,
		"a group's key": `steps {aggregate {group_by {name: "k" expression: ` + strconv.Quote(long) + `}` + warning +
			stat("n", "COUNT", "") + `}} steps {aggregate {` + stat("s", "SUM", "k.size() * n") + `}}`,
		"statistics": `steps {aggregate {` + warning + numbered(3, stat("m#", "MAX", long)) +
			stat("s", "SUM", "n * 4004") + `}}`,
		"a window": `steps {window {size: 2 ` + warning + stat("c", "COUNT", long) + stat("v", "MAX", "n") + `}}` +
			`steps {aggregate {` + stat("s", "SUM", "v * 4004") + `}}`,
	} {
		t.Run(name, func(t *testing.T) {
			report := &record.Report{Limits: record.Limits{ExpressionBytes: mebibyte}}
			src := recordtest.NewReader(record.NewHeader("id", "n", "word"), rows, len(rows))
			steps := parseQuery(t, query+`steps {select {columns {name: "s"}}}`)
			r, err := Apply(src, steps, report, newBudget(t, 64*mebibyte))
			if err != nil {
				t.Fatal(err)
			}
			checkRows(t, r, [][]string{{strconv.Itoa(filled * 4004)}})
			if warnings := report.Warnings(); len(warnings) != 1 || warnings[0].Count != empty+filled {
				t.Errorf("the warnings are %v", warnings)
			}
		})
	}
}

func TestNoRowIsLostWhenSeveralStatisticsCutOneBatch(t *testing.T) {
	const rows = 3000
	var table [][]string
	for i := range rows {
		table = append(table, []string{strconv.Itoa(i), strings.Repeat("x", min(i/1000, 1)*200)})
	}
	long := `x.replace("x", "` + strings.Repeat("y", 100) + `") + "#"`
	total := stat("n", "COUNT", "") + stat("s", "SUM", "id")
	for name, query := range map[string]string{
		"aggregate": `steps {aggregate {` + total + numbered(8, stat("m#", "MAX", long)) + `}}`,
		"window": `steps {window {size: 2 ` + numbered(8, stat("m#", "COUNT", long)) + `}}` +
			`steps {aggregate {` + total + `}}`,
	} {
		for _, batchSize := range []int{430, 1100, rows} {
			t.Run(name+" in batches of "+strconv.Itoa(batchSize), func(t *testing.T) {
				src := recordtest.NewReader(record.NewHeader("id", "x"), table, batchSize)
				steps := parseQuery(t, query+`steps {select {columns {name: "n"} columns {name: "s"}}}`)
				r, err := Apply(src, steps, &record.Report{}, newBudget(t, 64*mebibyte))
				if err != nil {
					t.Fatal(err)
				}
				checkRows(t, r, [][]string{{"3000", "4498500"}})
			})
		}
	}
}

func TestOnlyARecordsOwnResultsPassTheLimit(t *testing.T) {
	const steps, lead = 10, 2000
	// Each step gives 2.5 MB for the rows whose column n is its number or -1.
	long := strconv.Quote(strings.Repeat("x", 2500)) + `.replace("x", "` + strings.Repeat("x", 1000) + `")`
	expression := `n == # || n == -1 ? ` + long + ` : ""`
	query := parseQuery(t, numbered(steps, computeText("r", expression)+computeText("r", `""`)))
	rows := slices.Repeat([][]string{{"99"}}, lead)
	for step := range steps {
		rows = append(rows, []string{strconv.Itoa(steps - 1 - step)})
	}
	rows = append(rows, []string{"-1"})
	src := recordtest.NewReader(record.NewHeader("n"), rows, len(rows))
	r, err := Apply(src, query, &record.Report{}, newBudget(t, 64*mebibyte))
	if err != nil {
		t.Fatal(err)
	}
	given, err := recordtest.Discard(t.Context(), r)
	if given != lead+steps {
		t.Errorf("%d rows were given, want %d", given, lead+steps)
	}
	if fault.ReasonOf(err) != fault.LimitExceeded || !strings.Contains(err.Error(), "line 2012") {
		t.Errorf("the last row gave %v", err)
	}
}
