package sqldb

import (
	"database/sql/driver"
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// tableOfOne is the setup for a table t with one value.
func tableOfOne(declaredType, literal string) string {
	return fmt.Sprintf("CREATE TABLE t (v %s); INSERT INTO t VALUES (%s)", declaredType, literal)
}

func TestReadSQLiteValues(t *testing.T) {
	cases := []struct {
		name, declaredType, literal string
		wantType                    record.Type
		want                        string
	}{
		{"largest integer", "BIGINT", "9223372036854775807", record.Integer, "9223372036854775807"},
		{"null integer", "INTEGER", "NULL", record.Integer, null},
		{"type in lower case", "integer", "-7", record.Integer, "-7"},
		{"float", "DOUBLE PRECISION", "0.1", record.Number, "0.1"},
		{"infinity", "REAL", "-9e999", record.Number, "-INF"},
		{"decimal", "DECIMAL(10,2)", "12.5", record.Number, "12.5"},
		{"text that looks like a number", "VARCHAR(9)", "'007'", record.String, "007"},
		{"empty text", "TEXT", "''", record.String, ""},
		{"text that is not ASCII", "TEXT", "'Zoë'", record.String, "Zoë"},
		{"blob", "BLOB", "x'666f6f62'", record.Binary, "Zm9vYg=="},
		{"empty blob", "BLOB", "x''", record.Binary, ""},
		{"boolean", "BOOLEAN", "TRUE", record.Boolean, "true"},
		{"date and time as stored", "DATETIME", "'2024-01-31 10:00'", record.Untyped, "2024-01-31 10:00"},
		{"no declared type", "", "1.5", record.Untyped, "1.5"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, tableOfOne(c.declaredType, c.literal), "SELECT v FROM t")
			for _, name := range []string{"t", "q"} {
				r := f.open(Request{Name: name})
				wantEqual(t, "type from "+name, r.Header().Columns[0].Type, c.wantType)
				wantEqual(t, "rows from "+name, f.drain(r).rows, rows{{c.want}})
			}
		})
	}
}

func TestFloatColumnsAreToldFromDecimals(t *testing.T) {
	for _, c := range []struct {
		name   string
		column column
		want   record.Computed
	}{
		{"PostgreSQL's float4", postgresColumn("v", pgtype.Float4OID), record.Floats},
		{"PostgreSQL's float8", postgresColumn("v", pgtype.Float8OID), record.Floats},
		{"PostgreSQL's numeric", postgresColumn("v", pgtype.NumericOID), record.AsWritten},
		{"MySQL's DOUBLE", mysqlColumn("v", "DOUBLE", 0), record.Floats},
		{"MySQL's DECIMAL", mysqlColumn("v", "DECIMAL", 2), record.AsWritten},
		{"SQLite's REAL", sqliteColumn("v", "REAL"), record.Floats},
		{"SQLite's DECIMAL", sqliteColumn("v", "DECIMAL(10,2)"), record.AsWritten},
	} {
		t.Run(c.name, func(t *testing.T) {
			wantEqual(t, "the type", c.column.Type, record.Number)
			wantEqual(t, "the kind of number", c.column.Computed, c.want)
		})
	}
}

func TestAValueOfAnotherTypeRejectsItsRow(t *testing.T) {
	cases := []struct{ name, declaredType, literal, code, value string }{
		{"text for an integer", "INTEGER", "'n/a'", "type", "n/a"},
		{"fraction for an integer", "INTEGER", "1.5", "type", "1.5"},
		{"text for a number", "REAL", "'much'", "type", "much"},
		{"2 for a boolean", "BOOLEAN", "2", "type", "2"},
		{"Latin-1 for text", "TEXT", "CAST(x'5a6feb' AS TEXT)", "bad_encoding", `Zo\xeb`},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			setup := fmt.Sprintf("CREATE TABLE t (id INT, v %s); INSERT INTO t VALUES (1, NULL), (NULL, %s), (3, NULL)",
				c.declaredType, c.literal)
			f := newFixture(t, setup, "")
			got := f.drain(f.open(Request{Name: "t"}))
			wantEqual(t, "rows", got.rows, rows{{"1", null}, {"3", null}})
			wantEqual(t, "offsets", got.offsets, []int64{0, 2})
			for i := range got.rejections {
				got.rejections[i].Message = ""
			}
			wantEqual(t, "rejections", got.rejections, []record.Rejection{{
				Line: 2, Offset: 1, Column: "v", Code: c.code,
				Value: c.value, Fields: []string{"", c.value}, Nulls: []int32{0},
			}})
		})
	}
}

const threeRows = "CREATE TABLE t (id INTEGER PRIMARY KEY, v TEXT); INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, 'c');"

func TestNamedQueries(t *testing.T) {
	cases := []struct {
		name, query string
		parameters  []driver.Value
		want        rows
	}{
		{"parameter", "SELECT v FROM t WHERE id > ?", []driver.Value{int64(2)}, rows{{"c"}}},
		{"parameter with a quote", "SELECT ?", []driver.Value{"O'Brien"}, rows{{"O'Brien"}}},
		{"null parameter", "SELECT ?", []driver.Value{nil}, rows{{null}}},
		{"final semicolon", "SELECT max(id) FROM t;\n", nil, rows{{"3"}}},
		{"final comment", "SELECT min(id) FROM t -- the first", nil, rows{{"1"}}},
		{"its own order", "SELECT v FROM t ORDER BY id DESC", nil, rows{{"c"}, {"b"}, {"a"}}},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, threeRows, c.query)
			wantEqual(t, "rows", f.drain(f.open(Request{Name: "q", Parameters: c.parameters})).rows, c.want)
		})
	}
}

func TestOpenRefuses(t *testing.T) {
	const textKey = "CREATE TABLE t (k TEXT PRIMARY KEY);"
	paged := func(bookmark string) Request { return Request{Name: "t", PageSize: 2, Bookmark: bookmark} }
	cases := []struct {
		name, setup string
		req         Request
		want        fault.Reason
	}{
		{"table that is not listed", threeRows, Request{Name: "sqlite_schema"}, fault.TableNotFound},
		{"listed table that is missing", threeRows, Request{Name: "archive"}, fault.BackendRefused},
		{"parameter for a table", threeRows, Request{Name: "t", Parameters: []driver.Value{"a"}}, fault.InvalidRequest},
		{"page size for a query", threeRows, Request{Name: "q", PageSize: 2}, fault.InvalidRequest},
		{"missing parameter", threeRows, Request{Name: "q"}, fault.BackendRefused},
		{"pages without a key", "CREATE TABLE t (v TEXT)", paged(""), fault.InvalidRequest},
		{"pages by a key without a type", "CREATE TABLE t (k PRIMARY KEY)", paged(""), fault.InvalidRequest},
		{"pages by text and blobs", textKey + "INSERT INTO t VALUES ('a'), (x'61')", paged(""), fault.InvalidRequest},
		{"bookmark that is not JSON", textKey, paged("7:"), fault.SourceChanged},
		{"bookmark of a wider key", textKey, paged(`{"o":1,"k":["YQ==","Yg=="]}`), fault.SourceChanged},
		{"bookmark before the start", textKey, paged(`{"o":-1}`), fault.SourceChanged},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, c.setup, "SELECT ?")
			_, err := f.Open(t.Context(), c.req, &f.report)
			wantFault(t, err, c.want)
		})
	}
}

func TestNarrow(t *testing.T) {
	cases := []struct {
		name            string
		wanted          []bool
		limit, pageSize int64
		want            rows
	}{
		{name: "limit", limit: 2, want: rows{{"1", "a"}, {"2", "b"}}},
		{name: "columns", wanted: []bool{false, true}, want: rows{{null, "a"}, {null, "b"}, {null, "c"}}},
		{
			name: "pages still read the key", wanted: []bool{false, false}, pageSize: 2,
			want: rows{{"1", null}, {"2", null}, {"3", null}},
		},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, threeRows, "")
			r := f.open(Request{Name: "t", PageSize: c.pageSize})
			r.Narrow(c.wanted, c.limit)
			wantEqual(t, "rows", f.drain(r).rows, c.want)
		})
	}
}

func TestCount(t *testing.T) {
	f := newFixture(t, threeRows, "")
	wantEqual(t, "count", must(f.open(Request{Name: "t"}).Count(t.Context())), 3)
}

func TestARowOverTheLimitEndsTheRead(t *testing.T) {
	f := newFixture(t, tableOfOne("BLOB", "zeroblob(3 * 1024 * 1024)"), "")
	_, err := f.open(Request{Name: "t"}).Next(t.Context())
	wantFault(t, err, fault.LimitExceeded)
}

// Each table is read in pages of several sizes, and again from each bookmark. SQLite's own
// ORDER BY gives the answer.
func TestPagesAndBookmarks(t *testing.T) {
	cases := []struct{ name, columns, key, values string }{
		{"integers beyond 2^53", "k INT", "k", "(9007199254740993), (10), (9007199254740992), (-1), (9)"},
		{"text", "k TEXT", "k", "('b'), (''), ('10'), ('9'), ('é'), ('a''')"},
		{"text without case", "k TEXT COLLATE NOCASE", "k", "('B'), ('a'), ('c'), ('D')"},
		{"blobs", "k BLOB", "k", "(x'ff'), (x''), (x'00'), (x'0000')"},
		{"floats", "k REAL", "k", "(0.30000000000000004), (0.3), (-2), (1e21)"},
		{"key in another order than the columns", "a INT, b TEXT", "b, a", "(1, 'y'), (2, 'x'), (10, 'x'), (0, 'y')"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			setup := fmt.Sprintf("CREATE TABLE t (%s, PRIMARY KEY (%s)); INSERT INTO t VALUES %s",
				c.columns, c.key, c.values)
			f := newFixture(t, setup, "SELECT * FROM t ORDER BY "+c.key)
			want := f.drain(f.open(Request{Name: "q"}))
			for _, size := range []int64{1, 2, 100} {
				r := f.open(Request{Name: "t", PageSize: size})
				start := r.Bookmark(-1)
				whole := f.drain(r)
				wantEqual(t, fmt.Sprint("pages of ", size), whole.rows, want.rows)
				for skipped, bookmark := range append([]string{start}, whole.bookmarks...) {
					rest := f.drain(f.open(Request{Name: "t", PageSize: size, Bookmark: bookmark}))
					what := fmt.Sprintf("pages of %d after %d rows", size, skipped)
					wantEqual(t, what, append(whole.rows[:skipped:skipped], rest.rows...), want.rows)
					wantEqual(t, what, append(whole.offsets[:skipped:skipped], rest.offsets...), want.offsets)
				}
			}
		})
	}
}

func TestABookmarkCountsRejectedRows(t *testing.T) {
	f := newFixture(t, "CREATE TABLE t (k INT PRIMARY KEY, v INT); INSERT INTO t VALUES (1, 'x'), (2, 0), (3, 0)", "")
	afterSecond := f.drain(f.open(Request{Name: "t", PageSize: 10})).bookmarks[0]
	rest := f.drain(f.open(Request{Name: "t", PageSize: 10, Bookmark: afterSecond}))
	wantEqual(t, "rows", rest.rows, rows{{"3", "0"}})
	wantEqual(t, "offsets", rest.offsets, []int64{2})
}

func TestANullKeyEndsAPagedRead(t *testing.T) {
	f := newFixture(t, tableOfOne("TEXT PRIMARY KEY", "NULL"), "")
	_, err := f.open(Request{Name: "t", PageSize: 10}).Next(t.Context())
	wantFault(t, err, fault.BackendRefused)
}
