package sqldb

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

func TestWriteSQLiteValues(t *testing.T) {
	// Each want is the stored value as SQLite's quote() spells it.
	cases := []struct{ name, declaredType, field, want string }{
		{"integer beyond 2^53", "INTEGER", "9007199254740993", "9007199254740993"},
		{"integer with a fraction of zeros", "INTEGER", "10.00", "10"},
		{"empty integer", "INTEGER", "", "NULL"},
		{"blank number", "REAL", "  ", "NULL"},
		{"true for an integer", "INTEGER", "TRUE", "1"},
		{"false for a boolean", "BOOLEAN", "false", "0"},
		{"empty text", "TEXT", "", "''"},
		{"null text", "TEXT", null, "NULL"},
		{"text keeps its spaces and quotes", "TEXT", " it's ", "' it''s '"},
		{"base64", "BLOB", "Zm9vYg==", "X'666F6F62'"},
		{"empty date", "DATE", "", "NULL"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, "CREATE TABLE t (v "+c.declaredType+")", "")
			if err := f.write(Append, "v", rows{{c.field}}); err != nil {
				t.Fatal(err)
			}
			wantEqual(t, "stored value", f.ask("SELECT quote(v) FROM t"), c.want)
		})
	}
}

func TestConvertCell(t *testing.T) {
	cases := []struct {
		name     string
		from, to record.Type
		field    string
		// Either want is the new field, or expected says why it is refused.
		want, expected string
	}{
		{name: "signed integer", to: record.Integer, field: "-120", want: "-120"},
		{name: "fraction", to: record.Integer, field: "1.50", expected: "an integer"},
		{name: "exponent", to: record.Integer, field: "1e-1", expected: "an integer"},
		{name: "not base64", to: record.Binary, field: "a b", expected: "base64"},
		{name: "empty field of a file", to: record.Binary, want: null},
		{name: "empty bytes", from: record.Binary, to: record.Binary, want: ""},
		{name: "offset", to: record.Datetime, field: "2024-03-01T01:30:00+02:00", want: "2024-02-29 23:30:00"},
		{name: "milliseconds", to: record.Datetime, field: "2024-03-01T01:30:00.25Z", want: "2024-03-01 01:30:00.25"},
		{name: "word that the database may know", to: record.Datetime, field: "infinity", want: "infinity"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			b := batchOf(rows{{c.field}})
			converted, expected := convertCell(b, b.Cell(0, 0), c.from, c.to)
			wantEqual(t, "refusal", expected, c.expected)
			if expected == "" {
				b.Cells[0] = converted
				wantEqual(t, "field", rowsOf(b), rows{{c.want}})
			}
		})
	}
}

func TestColumnsMatchByName(t *testing.T) {
	f := newFixture(t, "CREATE TABLE t (a TEXT, [b`c] TEXT, d TEXT DEFAULT 'default')", "")
	if err := f.write(Append, "b`c,a", rows{{"1", "2"}}); err != nil {
		t.Fatal(err)
	}
	wantEqual(t, "row", f.ask("SELECT concat_ws(' ', a, [b`c], d) FROM t"), "2 1 default")
	wantEqual(t, "warnings", f.warningCodes(), []string{"missing_column"})
	if err := f.write(Append, "a,unknown", rows{{"1", "2"}}); err == nil {
		t.Error("a column that the table lacks was accepted")
	}
}

// numberedRows returns rows with the ids from 10 on, which are enough for several INSERTs.
func numberedRows() rows {
	var many rows
	for id := 10; id < 310; id++ {
		many = append(many, []string{strconv.Itoa(id), "new"})
	}
	return many
}

func TestModes(t *testing.T) {
	cases := []struct {
		name string
		mode Mode
		want string
	}{
		{"append", Append, "303 rows from 1"},
		{"replace", Replace, "300 rows from 10"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, threeRows, "")
			if err := f.write(c.mode, "id,v", numberedRows()); err != nil {
				t.Fatal(err)
			}
			wantEqual(t, "table", f.ask("SELECT count(*) || ' rows from ' || min(id) FROM t"), c.want)
		})
	}
}

func TestARefusedRowStoresNothing(t *testing.T) {
	cases := []struct {
		name, constraint string
		row              int
		fields           []string
		// line is empty if the row cannot be found.
		line string
	}{
		{"key twice in one INSERT", "", 5, []string{"10", "new"}, "7"},
		{"key of an earlier INSERT", "", 200, []string{"10", "new"}, "202"},
		{"null in the last row", "NOT NULL", 299, []string{"999", null}, "301"},
		{"check in the first row", "CHECK (v <> 'bad')", 0, []string{"999", "bad"}, "2"},
		{"fraction for an integer", "", 3, []string{"1.5", "new"}, "5"},
		{"conflict that ends the transaction", "NOT NULL ON CONFLICT ROLLBACK", 5, []string{"999", null}, ""},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			const setup = "CREATE TABLE t (id INTEGER PRIMARY KEY, v TEXT %s); INSERT INTO t VALUES (1, 'old')"
			f := newFixture(t, fmt.Sprintf(setup, c.constraint), "")
			given := numberedRows()
			given[c.row] = c.fields
			metadata := wantFault(t, f.write(Replace, "id,v", given), fault.BackendRefused)
			wantEqual(t, "line", metadata["line"], c.line)
			wantEqual(t, "table", f.ask("SELECT group_concat(v) FROM t"), "old")
		})
	}
}

func TestNothingShowsWithoutCommit(t *testing.T) {
	f := newFixture(t, threeRows, "")
	w := must(f.BeginWrite(t.Context(), "t", Replace))
	defer w.Abort()
	must(0, w.Start(t.Context(), record.NewHeader("id", "v"), &f.report))
	must(0, w.Write(t.Context(), batchOf(numberedRows())))
	wantEqual(t, "during the write", f.ask("SELECT group_concat(v) FROM t"), "a,b,c")
	w.Abort()
	wantEqual(t, "after Abort", f.ask("SELECT group_concat(v) FROM t"), "a,b,c")
}

func TestBeginWriteRefuses(t *testing.T) {
	cases := []struct {
		name, table string
		want        fault.Reason
	}{
		{"table listed for reading", "archive", fault.TableReadOnly},
		{"table that is not listed", "other", fault.TableNotFound},
		{"query", "q", fault.TableNotFound},
		{"listed table that is missing", "t", fault.BackendRefused},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, "CREATE TABLE archive (v); CREATE TABLE other (v)", "SELECT 1")
			_, err := f.BeginWrite(t.Context(), c.table, Append)
			wantFault(t, err, c.want)
		})
	}
}

// The cases follow the table in docs/sources.md.
func TestReplaceAndForeignKeys(t *testing.T) {
	orders := func(rule, value string) string {
		const setup = "CREATE TABLE orders (id REFERENCES T ON DELETE %s); INSERT INTO orders VALUES (%s);"
		return threeRows + fmt.Sprintf(setup, rule, value)
	}
	const selfReference = `CREATE TABLE t (id INTEGER PRIMARY KEY, boss REFERENCES t ON DELETE CASCADE);
		INSERT INTO t VALUES (1, NULL), (2, 1)`
	const view = `ALTER TABLE t RENAME TO base; CREATE VIEW t AS SELECT * FROM base;
		CREATE TRIGGER remove INSTEAD OF DELETE ON t BEGIN DELETE FROM base WHERE id = old.id; END`
	cases := []struct {
		name, setup string
		// These are the results of CheckReplace and of Replace.
		check, replace fault.Reason
	}{
		{"cascade", orders("CASCADE", "1"), fault.TableReferenced, fault.TableReferenced},
		{"set null", orders("SET NULL", "1"), fault.TableReferenced, fault.TableReferenced},
		{"set default", orders("SET DEFAULT", "1"), fault.TableReferenced, fault.TableReferenced},
		{"cascade under a view", orders("CASCADE", "1") + view, fault.TableReferenced, fault.TableReferenced},
		{"restrict", orders("RESTRICT", "1"), "", fault.BackendRefused},
		{"referring key is null", orders("CASCADE", "NULL"), "", ""},
		{"table is empty", orders("CASCADE", "1") + "DELETE FROM t", "", ""},
		{"table refers to itself", selfReference, "", ""},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, c.setup, "")
			w, err := f.BeginWrite(t.Context(), "t", CheckReplace)
			if err == nil {
				w.Abort()
			}
			wantEqual(t, "check", fault.ReasonOf(err), c.check)

			err = f.write(Replace, "id", rows{{"9"}})
			wantEqual(t, "replace", fault.ReasonOf(err), c.replace)
			if c.replace == fault.TableReferenced {
				wantEqual(t, "referring table", wantFault(t, err, c.replace)["referencing_table"], "orders")
			}
		})
	}
}

func TestCopyWithinNeedsWAL(t *testing.T) {
	for journal, want := range map[string]fault.Reason{"WAL": "", "DELETE": fault.BackendRefused} {
		t.Run(journal, func(t *testing.T) {
			f := newFixture(t, "PRAGMA journal_mode = "+journal+";"+threeRows, "")
			w := must(f.BeginWrite(t.Context(), "t", Append))
			defer w.Abort()
			wantEqual(t, "reason", fault.ReasonOf(w.CheckCopyWithin(t.Context())), want)
		})
	}
}
