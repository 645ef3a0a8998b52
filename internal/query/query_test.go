package query

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func TestSteps(t *testing.T) {
	table := [][]string{
		{"k", "big one", "v"},
		{"b", "9223372036854775807", "1000000000.1"},
		{"", "9223372036854775807", "1000000000.2"},
		{"b", "x", "1000000000.3"},
		{"007", "", null},
	}
	for name, c := range map[string]struct {
		steps string
		// want is the header and then the rows.
		want    [][]string
		wantErr string
	}{
		"select by position and by a name in another case": {
			steps: `{select {columns {position: 2 rename: "w"} columns {name: "K"}}}, {limit: 1}`,
			want:  [][]string{{"w", "k"}, {"1000000000.1", "b"}},
		},
		"compute replaces a column, and select excludes the others": {
			steps: `{compute {name: "k" expression: "offset"}}, {select {exclude {name: "v"} exclude {position: 1}}}`,
			want:  [][]string{{"k"}, {"0"}, {"1"}, {"2"}, {"3"}},
		},
		"select refuses a repeated name": {
			steps:   `{select {columns {name: "k"} columns {name: "k"}}}`,
			wantErr: `query step 1: two columns would be named "k"`,
		},
		"groups come in the order of their keys": {
			steps: `{aggregate {group_by {name: "k"}}}`,
			want:  [][]string{{"k"}, {"007"}, {"b"}, {""}},
		},
		"sums keep their digits": {
			steps: `{aggregate {` + stat("s", "SUM", "big one") + stat("t", "SUM", "v") + `}}`,
			want:  [][]string{{"s", "t"}, {"18446744073709551614", "3000000000.6"}},
		},
		"first and last may choose null": {
			steps: `{aggregate {` + stat("f", "FIRST", "v") + stat("l", "LAST", "v") + `}}`,
			want:  [][]string{{"f", "l"}, {"1000000000.1", null}},
		},
		"no records make one group": {
			steps: `{limit: 0}, {aggregate {` + stat("n", "COUNT", "") + stat("m", "MEAN", "v") + `}}`,
			want:  [][]string{{"n", "m"}, {"0", null}},
		},
		"the deviation of large values that are close together": {
			steps: `{aggregate {` + stat("d", "STDDEV_SAMPLE", "v") + `}},` +
				`{compute {name: "d" expression: "round(d, 6)"}}`,
			want: [][]string{{"d"}, {"0.1"}},
		},
		"a z-score needs two values": {
			steps: `{window {size: 2 ` + stat("k", "ZSCORE", "offset * offset") + `}}, {select {columns {name: "k"}}}`,
			want:  [][]string{{"k"}, {null}, {"1"}, {"1"}, {"1"}},
		},
		"a window refuses first": {
			steps:   `{window {size: 2 ` + stat("k", "FIRST", "v") + `}}`,
			wantErr: `query step 1: statistic "k": first is not for a window`,
		},
		"an empty step": {
			steps:   `{limit: 1}, {}`,
			wantErr: "query step 2: the step is empty, or of a kind that this server lacks",
		},
	} {
		t.Run(name, func(t *testing.T) {
			result, err := run(t, c.steps, table, 3, mebibyte)
			if c.wantErr != "" {
				if err == nil || err.Error() != c.wantErr {
					t.Fatalf("got the error %v, want %s", err, c.wantErr)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			got := append([][]string{result.Header.Names()}, result.Rows...)
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("the result differs (-want +got):\n%s", diff)
			}
		})
	}
}

func TestGroupsThatOutgrowTheTableKeepTheirAnswers(t *testing.T) {
	table := [][]string{{"k", "v"}}
	for i := range 300 {
		table = append(table, []string{fmt.Sprint(i % 3), strings.Repeat("x", i*20)})
	}
	steps := `{aggregate {group_by {name: "k"} ` + stat("n", "COUNT", "") + stat("l", "LAST", "v") +
		stat("m", "MAX", "v") + stat("d", "COUNT_DISTINCT", "v") + "}}"
	inMemory := mustRun(t, steps, table, 50, 64*mebibyte)
	spilled := mustRun(t, steps, table, 50, 16<<10)
	if !cmp.Equal(inMemory, spilled) {
		t.Errorf("got %.10q, but in memory %.10q", spilled.Rows, inMemory.Rows)
	}
	// Each group's last value is its longest. The first group has the empty one, which is not counted.
	want := [][]string{
		{"0", "100", table[298][1], table[298][1], "99"},
		{"1", "100", table[299][1], table[299][1], "100"},
		{"2", "100", table[300][1], table[300][1], "100"},
	}
	if !cmp.Equal(want, spilled.Rows) {
		t.Errorf("got %.10q", spilled.Rows)
	}
}

func TestStatisticsWarnOfTheFirstUnreadableCell(t *testing.T) {
	rows := [][]string{{"1", "2.5"}, {"2", "early"}, {"late", ""}, {"4", "last"}}
	// The third statistic decides how a batch is added.
	for name, third := range map[string]string{"a column at a time": "COUNT", "a row at a time": "LAST"} {
		t.Run(name, func(t *testing.T) {
			statistics := stat("s", "SUM", "a") + stat("d", "STDDEV", "b") + stat("t", third, "a")
			query := parseSteps(t, "{aggregate {"+statistics+"}}")
			src := recordtest.NewReader(record.NewHeader("a", "b"), rows, len(rows))
			var report record.Report
			r, err := Apply(src, query, &report, newBudget(t, mebibyte))
			if err != nil {
				t.Fatal(err)
			}
			got, err := recordtest.Drain(t.Context(), r)
			if err != nil {
				t.Fatal(err)
			}
			if sum := got.Rows[0][0]; sum != "7" {
				t.Errorf("the sum is %s, want 7", sum)
			}
			want := []record.Warning{{
				Code:    "unreadable_value",
				Message: `"early" in "b" is not a number, and counts as null`,
				Count:   3,
				Line:    3,
			}}
			if diff := cmp.Diff(want, report.Warnings()); diff != "" {
				t.Errorf("the warnings differ (-want +got):\n%s", diff)
			}
		})
	}
}

func TestASortWithALimitGivesTheStartOfTheWholeSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	table := [][]string{{"a", "b"}}
	for range 20_000 {
		n := rng.IntN(3000)
		a := pick(rng, fmt.Sprint(n), fmt.Sprint("0", n), fmt.Sprint(n, ".5"), fmt.Sprint(n*10), "")
		table = append(table, []string{a, fmt.Sprint(rng.IntN(9))})
	}
	for name, descending := range map[string]bool{"ascending": false, "descending": true} {
		t.Run(name, func(t *testing.T) {
			sort := fmt.Sprintf(`{sort {keys {column: "a" descending: %t} keys {column: "b"}}}`, descending)
			whole := mustRun(t, sort, table, 500, 16*mebibyte)
			top := mustRun(t, sort+", {limit: 300}", table, 500, 16*mebibyte)
			if diff := cmp.Diff(whole.Rows[:300], top.Rows); diff != "" {
				t.Errorf("the rows differ (-whole +top):\n%s", diff)
			}
		})
	}
}
