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
	_ "modernc.org/sqlite"
)

// A translation is some text of a query, and the SQL that means the same. For a whole step, the
// SQL reads the table @, whose columns are a, b and s, and whose order is in the column n.
type translation struct{ query, sql string }

func pick[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

// randomStep returns one or two steps whose result has the columns a, b and s again.
func randomStep(rng *rand.Rand) translation {
	// Each of these takes a number from 0 to 11 to vary its step. Sorts come twice as often.
	n := rng.IntN(12)
	random := pick(rng, randomFilter, randomCompute, randomSlice, randomWindow, randomAggregate, randomSort, randomSort)
	return random(rng, n)
}

func randomFilter(rng *rand.Rand, n int) translation {
	test := pick(rng,
		translation{fmt.Sprint("a > ", n), fmt.Sprint("a > ", n)},
		translation{`!(b * 2 <= a) || s == "x"`, "not (b * 2 <= a) or s = 'x'"},
		translation{`a in [1, 2, 3] || b == null`, "a in (1, 2, 3) or b is null"},
		translation{`s != "y" && b < 20.5`, "s != 'y' and b < 20.5"},
	)
	return translation{fmt.Sprintf("{filter: %q}", test.query), "select * from @ where " + test.sql}
}

func randomCompute(rng *rand.Rand, _ int) translation {
	value := pick(rng,
		translation{"b * 2 - a", "b * 2 - a"},
		translation{"a / 4", "a / 4.0"},
		translation{"a > 5 ? b * 1 : 0", "case when a > 5 then b else 0 end"},
	)
	return translation{
		fmt.Sprintf(`{compute {name: "b" expression: %q}}`, value.query),
		"select a, " + value.sql + " b, s, n from @",
	}
}

func randomSlice(_ *rand.Rand, n int) translation {
	return translation{
		fmt.Sprintf("{offset: %d}, {limit: %d}", n, n*20),
		fmt.Sprintf("select * from @ order by n limit %d offset %d", n*20, n),
	}
}

func randomWindow(rng *rand.Rand, n int) translation {
	function := pick(rng,
		translation{"SUM", "sum(b)"},
		translation{"MIN", "min(b)"},
		translation{"MAX", "max(b)"},
		translation{"COUNT", "count(b)"},
	)
	return translation{
		fmt.Sprintf("{window {size: %d %s}}", n+1, stat("b", function.query, "b")),
		fmt.Sprintf("select a, %s over (order by n rows %d preceding) b, s, n from @", function.sql, n),
	}
}

func randomAggregate(rng *rand.Rand, _ int) translation {
	function := pick(rng,
		translation{"SUM", "sum(b)"},
		translation{"MAX", "max(b)"},
		translation{"COUNT_DISTINCT", "count(distinct b)"},
		translation{"COUNT", "count(b)"},
	)
	return translation{
		`{aggregate {group_by {name: "s"} group_by {name: "a"} ` + stat("b", function.query, "b") + `}}, ` +
			`{select {columns {name: "a"} columns {name: "b"} columns {name: "s"}}}`,
		"select a, " + function.sql + " b, s, row_number() over (order by s nulls last, a nulls last) n " +
			"from @ group by s, a",
	}
}

func randomSort(rng *rand.Rand, n int) translation {
	columns := []string{"a", "b", "s"}
	first := columns[n%3]
	second := columns[n/4]
	direction := pick(rng, translation{"descending: true", "desc"}, translation{"", "asc"})
	order := fmt.Sprintf("%s %s nulls last, %s nulls last, n", first, direction.sql, second)
	return translation{
		fmt.Sprintf("{sort {keys {column: %q %s} keys {column: %q}}}", first, direction.query, second),
		"select a, b, s, row_number() over (order by " + order + ") n from @",
	}
}

// lastSteps end a query. Their results may be rounded, so nothing can follow them.
var lastSteps = []translation{
	{"{offset: 0}", "select a, b, s from @ order by n"},
	{
		`{aggregate {group_by {name: "s"} ` + stat("m", "MEAN", "b") + stat("v", "VARIANCE", "b") + `}}`,
		"select s, avg(b), avg(b*b) - avg(b)*avg(b) from @ group by s order by s nulls last",
	},
	{
		`{window {size: 5 ` + stat("a", "MEAN", "b") + stat("b", "STDDEV", "b") + `}}`,
		"select avg(b) over w, sqrt(max(0, avg(b*b) over w - avg(b) over w * avg(b) over w)), s " +
			"from @ window w as (order by n rows 4 preceding) order by n",
	},
}

// randomQuery returns a list of steps, and a statement that does the same to the table t0.
func randomQuery(rng *rand.Rand) translation {
	reading := func(sql string, table int) string { return strings.ReplaceAll(sql, "@", fmt.Sprint("t", table)) }
	var steps, tables []string
	for i := range 1 + rng.IntN(4) {
		next := randomStep(rng)
		steps = append(steps, next.query)
		tables = append(tables, fmt.Sprintf("t%d as materialized (%s)", i+1, reading(next.sql, i)))
	}
	last := pick(rng, lastSteps...)
	return translation{
		query: strings.Join(append(steps, last.query), ", "),
		sql:   "with " + strings.Join(tables, ", ") + " " + reading(last.sql, len(tables)),
	}
}

// randomTable returns a header and rows, and puts the same rows in the table t0.
func randomTable(t *testing.T, rng *rand.Rand, db *sql.DB) [][]string {
	t.Helper()
	table := [][]string{{"a", "b", "s"}}
	script := "create table t0 (a integer, b real, s text, n);"
	for n := range 400 {
		row := []string{
			fmt.Sprint(rng.IntN(25) - 5),
			fmt.Sprint(float64(rng.IntN(200)) / 4),
			pick(rng, "x", "y", "Z", "é", "xy"),
		}
		if i := rng.IntN(12); i < len(row) {
			row[i] = null
		}
		table = append(table, row)
		insert := fmt.Sprintf("insert into t0 values ('%s', %d);", strings.Join(row, "', '"), n)
		script += strings.ReplaceAll(insert, "'"+null+"'", "null")
	}
	if _, err := db.Exec(script); err != nil {
		t.Fatal(err)
	}
	return table
}

func TestRandomQueriesAgreeWithSQLite(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	db.SetMaxOpenConns(1) // Each connection would have a database of its own.
	table := randomTable(t, rng, db)
	for range 150 {
		q := randomQuery(rng)
		got := mustRun(t, q.query, table, 1000, 64*mebibyte)
		want := selectRows(t, db, q.sql)
		if !slices.EqualFunc(want, got.Rows, rowsNearlyEqual) {
			t.Fatalf("%s (-SQLite +got):\n%s", q.query, cmp.Diff(want, got.Rows))
		}
		small := mustRun(t, q.query, table, 1+rng.IntN(9), 4<<10)
		if !cmp.Equal(got, small) {
			t.Fatalf("%s differs in small batches and 4 KiB:\n%s", q.query, cmp.Diff(got, small))
		}
	}
}

func rowsNearlyEqual(a, b []string) bool { return slices.EqualFunc(a, b, nearlyEqual) }

// nearlyEqual reports whether two fields are the same text, or numbers that differ only by rounding.
func nearlyEqual(a, b string) bool {
	if a == b {
		return true
	}
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return errA == nil && errB == nil && math.Abs(x-y) < 1e-5
}

// selectRows runs a statement that gives three columns.
func selectRows(t *testing.T, db *sql.DB, statement string) (table [][]string) {
	t.Helper()
	rows, err := db.Query(statement)
	if err != nil {
		t.Fatal(statement, err)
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
	if err := rows.Err(); err != nil {
		t.Fatal(statement, err)
	}
	return table
}
