package query

import (
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/prototext"
	_ "modernc.org/sqlite"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

const null = recordtest.Null

func run(t *testing.T, steps string, table [][]string, batchSize int, memory int64) (recordtest.Result, error) {
	t.Helper()
	var query pb.Query
	if err := prototext.Unmarshal([]byte("steps: ["+steps+"]"), &query); err != nil {
		t.Fatal(steps, err)
	}
	budget := spill.NewBudget(memory, t.TempDir(), 1<<30)
	defer func() {
		held, _ := budget.Memory()
		if disk, _ := budget.Disk(); held+disk != 0 {
			t.Errorf("%s left %d bytes of memory and %d of disk", steps, held, disk)
		}
	}()
	r, err := Apply(recordtest.NewReader(record.NewHeader(table[0]...), table[1:], batchSize), &query, &record.Report{}, budget)
	if err != nil {
		return recordtest.Result{}, err
	}
	return recordtest.Drain(t.Context(), r)
}

func stat(name, function, expression string) string {
	return fmt.Sprintf("statistics {name: %q function: FUNCTION_%s expression: %q}", name, function, expression)
}

func TestSteps(t *testing.T) {
	table := [][]string{{"k", "big one", "v"}, {"b", "9223372036854775807", "1000000000.1"}, {"", "9223372036854775807", "1000000000.2"}, {"b", "x", "1000000000.3"}, {"007", "", null}}
	for steps, want := range map[string]string{
		`{select {columns {position: 2 rename: "w"} columns {name: "K"}}}, {limit: 1}`:                           "w|k 1000000000.1|b",
		`{compute {name: "k" expression: "offset"}}, {select {exclude {name: "v"} exclude {position: 1}}}`:       "k 0 1 2 3",
		`{select {columns {name: "k"} columns {name: "k"}}}`:                                                     `query step 1: two columns would be named "k"`,
		`{aggregate {group_by {name: "k"}}}`:                                                                     "k 007 b ",
		`{aggregate {` + stat("s", "SUM", "big one") + stat("t", "SUM", "v") + `}}`:                              "s|t 18446744073709551614|3000000000.6",
		`{aggregate {` + stat("f", "FIRST", "v") + stat("l", "LAST", "v") + `}}`:                                 "f|l 1000000000.1|<null>",
		`{limit: 0}, {aggregate {` + stat("n", "COUNT", "") + stat("m", "MEAN", "v") + `}}`:                      "n|m 0|<null>",
		`{aggregate {` + stat("d", "STDDEV_SAMPLE", "v") + `}}, {compute {name: "d" expression: "round(d, 6)"}}`: "d 0.1",
		`{window {size: 2 ` + stat("k", "ZSCORE", "offset * offset") + `}}, {select {columns {name: "k"}}}`:      "k <null> 1 1 1",
		`{window {size: 2 ` + stat("k", "FIRST", "v") + `}}`:                                                     `query step 1: statistic "k": first is not for a window`,
	} {
		result, err := run(t, steps, table, 3, 1<<20)
		got := []string{strings.Join(result.Header.Names(), "|")}
		for _, row := range result.Rows {
			got = append(got, strings.Join(row, "|"))
		}
		if err != nil {
			got = []string{err.Error()}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s gave %q", steps, got)
		}
	}
}

// A translation is a step and the SQL that does the same to the table @, whose
// columns are a, b and s, and whose order is in n.
type translation struct{ step, sql string }

func randomStep(rng *rand.Rand) translation {
	pick := func(from ...translation) translation { return from[rng.IntN(len(from))] }
	n := rng.IntN(12)
	switch rng.IntN(7) {
	case 0:
		t := pick(translation{fmt.Sprint("a > ", n), fmt.Sprint("a > ", n)}, translation{`!(b * 2 <= a) || s == "x"`, "not (b * 2 <= a) or s = 'x'"},
			translation{`a in [1, 2, 3] || b == null`, "a in (1, 2, 3) or b is null"}, translation{`s != "y" && b < 20.5`, "s != 'y' and b < 20.5"})
		return translation{fmt.Sprintf("{filter: %q}", t.step), "select * from @ where " + t.sql}
	case 1:
		t := pick(translation{"b * 2 - a", "b * 2 - a"}, translation{"a / 4", "a / 4.0"}, translation{"a > 5 ? b * 1 : 0", "case when a > 5 then b else 0 end"})
		return translation{fmt.Sprintf(`{compute {name: "b" expression: %q}}`, t.step), "select a, " + t.sql + " b, s, n from @"}
	case 2:
		return translation{fmt.Sprintf("{offset: %d}, {limit: %d}", n, n*20), fmt.Sprintf("select * from @ order by n limit %d offset %d", n*20, n)}
	case 3:
		t := pick(translation{"SUM", "sum(b)"}, translation{"MIN", "min(b)"}, translation{"MAX", "max(b)"}, translation{"COUNT", "count(b)"})
		return translation{fmt.Sprintf("{window {size: %d %s}}", n+1, stat("b", t.step, "b")), fmt.Sprintf("select a, %s over (order by n rows %d preceding) b, s, n from @", t.sql, n)}
	case 4:
		t := pick(translation{"SUM", "sum(b)"}, translation{"MAX", "max(b)"}, translation{"COUNT_DISTINCT", "count(distinct b)"}, translation{"COUNT", "count(b)"})
		return translation{
			`{aggregate {group_by {name: "s"} group_by {name: "a"} ` + stat("b", t.step, "b") + `}}, {select {columns {name: "a"} columns {name: "b"} columns {name: "s"}}}`,
			"select a, " + t.sql + " b, s, row_number() over (order by s nulls last, a nulls last) n from @ group by s, a",
		}
	}
	first, second, descending := "abs"[n%3:][:1], "abs"[n/4:][:1], rng.IntN(2) == 0
	return translation{
		fmt.Sprintf("{sort {keys {column: %q descending: %t} keys {column: %q}}}", first, descending, second),
		fmt.Sprintf("select a, b, s, row_number() over (order by %s %s nulls last, %s nulls last, n) n from @", first, map[bool]string{true: "desc"}[descending], second),
	}
}

// lastSteps give results that are rounded, so nothing may follow them.
var lastSteps = []translation{
	{"{offset: 0}", "select a, b, s from @ order by n"},
	{`{aggregate {group_by {name: "s"} ` + stat("m", "MEAN", "b") + stat("v", "VARIANCE", "b") + `}}`, "select s, avg(b), avg(b*b) - avg(b)*avg(b) from @ group by s order by s nulls last"},
	{
		`{window {size: 5 ` + stat("a", "MEAN", "b") + stat("b", "STDDEV", "b") + `}}`,
		"select avg(b) over w, sqrt(max(0, avg(b*b) over w - avg(b) over w * avg(b) over w)), s from @ window w as (order by n rows 4 preceding) order by n",
	},
}

func TestRandomQueriesAgreeWithSQLite(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	db.SetMaxOpenConns(1)
	table, script := [][]string{{"a", "b", "s"}}, "create table t0 (a integer, b real, s text, n);"
	for n := range 400 {
		row := []string{fmt.Sprint(rng.IntN(25) - 5), fmt.Sprint(float64(rng.IntN(200)) / 4), []string{"x", "y", "Z", "é", "xy"}[rng.IntN(5)]}
		if i := rng.IntN(12); i < len(row) {
			row[i] = null
		}
		table = append(table, row)
		script += strings.ReplaceAll(fmt.Sprintf("insert into t0 values ('%s', %d);", strings.Join(row, "', '"), n), "'"+null+"'", "null")
	}
	if _, err := db.Exec(script); err != nil {
		t.Fatal(err)
	}
	for range 150 {
		var steps, tables []string
		for i := range 1 + rng.IntN(4) {
			next := randomStep(rng)
			steps, tables = append(steps, next.step), append(tables, fmt.Sprintf("t%d as materialized (%s)", i+1, strings.ReplaceAll(next.sql, "@", fmt.Sprint("t", i))))
		}
		last := lastSteps[rng.IntN(len(lastSteps))]
		query := strings.Join(append(steps, last.step), ", ")
		want := ask(t, db, "with "+strings.Join(tables, ", ")+" "+strings.ReplaceAll(last.sql, "@", fmt.Sprint("t", len(tables))))
		got, err := run(t, query, table, 1000, 64<<20)
		if err != nil || !slices.EqualFunc(want, got.Rows, func(x, y []string) bool { return slices.EqualFunc(x, y, near) }) {
			t.Fatalf("%s: %v\n%s", query, err, cmp.Diff(want, got.Rows))
		}
		if small, err := run(t, query, table, 1+rng.IntN(9), 4<<10); err != nil || !cmp.Equal(got, small) {
			t.Fatalf("%s in small batches and 4 KiB: %v\n%s", query, err, cmp.Diff(got, small))
		}
	}
}

func near(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return a == b || errA == nil && errB == nil && math.Abs(x-y) < 1e-5
}

func ask(t *testing.T, db *sql.DB, query string) (table [][]string) {
	rows, err := db.Query(query)
	if err != nil {
		t.Fatal(query, err)
	}
	defer rows.Close()
	for rows.Next() {
		var cells [3]sql.NullString
		if err := rows.Scan(&cells[0], &cells[1], &cells[2]); err != nil {
			t.Fatal(err)
		}
		row := []string{null, null, null}
		for i, c := range cells {
			if c.Valid {
				row[i] = c.String
			}
		}
		table = append(table, row)
	}
	return table
}

func TestGroupsThatOutgrowTheTableKeepTheirAnswers(t *testing.T) {
	table := [][]string{{"k", "v"}}
	for i := range 300 {
		table = append(table, []string{fmt.Sprint(i % 3), strings.Repeat("x", i*20)})
	}
	steps := `{aggregate {group_by {name: "k"} ` + stat("n", "COUNT", "") + stat("l", "LAST", "v") + stat("m", "MAX", "v") + stat("d", "COUNT_DISTINCT", "v") + "}}"
	want, _ := run(t, steps, table, 50, 64<<20)
	if got, err := run(t, steps, table, 50, 16<<10); err != nil || !cmp.Equal(want, got) || len(got.Rows) != 3 || got.Rows[2][2] != table[300][1] || got.Rows[0][4] != "99" {
		t.Errorf("%.10q, %v", got.Rows, err)
	}
}

func TestStatisticsWarnOfTheFirstUnreadableCell(t *testing.T) {
	for _, third := range []string{"COUNT", "MAX"} {
		var query pb.Query
		if err := prototext.Unmarshal([]byte("steps {aggregate {"+stat("s", "SUM", "a")+stat("d", "STDDEV", "b")+stat("t", third, "a")+"}}"), &query); err != nil {
			t.Fatal(err)
		}
		var report record.Report
		rows := [][]string{{"1", "2.5"}, {"2", "early"}, {"late", ""}, {"4", "last"}}
		r, err := Apply(recordtest.NewReader(record.NewHeader("a", "b"), rows, len(rows)), &query, &report, spill.NewBudget(1<<20, t.TempDir(), 1<<20))
		if err != nil {
			t.Fatal(err)
		}
		got, err := recordtest.Drain(t.Context(), r)
		if w := report.Warnings(); err != nil || got.Rows[0][0] != "7" || len(w) != 1 || w[0].Count != 3 || !strings.HasPrefix(w[0].Message, `"early" in "b"`) {
			t.Errorf("with %s: %q, %+v, %v", third, got.Rows, w, err)
		}
	}
}

func TestTheTopIsTheStartOfTheWholeSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	table := [][]string{{"a", "b"}}
	for range 20_000 {
		n := rng.IntN(3000)
		table = append(table, []string{[]string{fmt.Sprint(n), fmt.Sprint("0", n), fmt.Sprint(n, ".5"), fmt.Sprint(n * 10), ""}[rng.IntN(5)], fmt.Sprint(rng.IntN(9))})
	}
	for _, descending := range []bool{false, true} {
		sort := fmt.Sprintf(`{sort {keys {column: "a" descending: %t} keys {column: "b"}}}`, descending)
		whole, err := run(t, sort, table, 500, 1<<24)
		top, topErr := run(t, sort+", {limit: 300}", table, 500, 1<<24)
		if err != nil || topErr != nil || fmt.Sprint(top.Rows) != fmt.Sprint(whole.Rows[:300]) {
			t.Errorf("descending %t: they differ (%v, %v)", descending, err, topErr)
		}
	}
}
