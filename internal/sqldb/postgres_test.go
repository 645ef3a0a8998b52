package sqldb

import (
	"database/sql/driver"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowstream/rowstream/internal/record"
)

// canonicalOf returns the field that a column makes of a database's value.
func canonicalOf(t *testing.T, c column, value string) string {
	t.Helper()
	if c.canonical == nil {
		return value
	}
	const earlier = "an earlier field"
	text, ok := c.canonical([]byte(earlier), []byte(value))
	if !ok {
		t.Errorf("%q was refused", value)
	}
	wantEqual(t, "earlier field", string(text[:len(earlier)]), earlier)
	return string(text[len(earlier):])
}

// The OIDs are those of pg_type, and the values are spelled as in the manual's chapter on data types.
func TestPostgresValues(t *testing.T) {
	cases := []struct {
		name     string
		oid      uint32
		value    string
		wantType record.Type
		want     string
	}{
		{"smallint", 21, "-32768", record.Integer, "-32768"},
		{"bigint", 20, "9223372036854775807", record.Integer, "9223372036854775807"},
		{"numeric keeps its scale", 1700, "0.10", record.Number, "0.10"},
		{"numeric NaN", 1700, "NaN", record.Number, "NaN"},
		{"real infinity", 700, "Infinity", record.Number, "INF"},
		{"double negative infinity", 701, "-Infinity", record.Number, "-INF"},
		{"true", 16, "t", record.Boolean, "true"},
		{"false", 16, "f", record.Boolean, "false"},
		{"date", 1082, "1999-01-08", record.Date, "1999-01-08"},
		{"time", 1083, "04:05:06.789", record.Time, "04:05:06.789"},
		{"time with an offset in hours", 1266, "04:05:06-08", record.Time, "04:05:06-08:00"},
		{"time with an offset in minutes", 1266, "04:05:06+05:30", record.Time, "04:05:06+05:30"},
		{"timestamp", 1114, "1999-01-08 04:05:06", record.Datetime, "1999-01-08T04:05:06"},
		{"timestamp in UTC", 1184, "1999-01-08 04:05:06.5+00", record.Datetime, "1999-01-08T04:05:06.5Z"},
		{"infinite timestamp", 1184, "-infinity", record.Datetime, "-infinity"},
		{"interval", 1186, "P1Y2M3DT4H5M6S", record.Duration, "P1Y2M3DT4H5M6S"},
		{"jsonb", 3802, `{"a": 1}`, record.JSON, `{"a": 1}`},
		{"bytea", 17, `\xdeadbeef`, record.Binary, "3q2+7w=="},
		{"empty bytea", 17, `\x`, record.Binary, ""},
		{"array", 1007, "{1,2}", record.String, "{1,2}"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			column := postgresColumn("v", c.oid)
			wantEqual(t, "type", column.Type, c.wantType)
			wantEqual(t, "field", canonicalOf(t, column, c.value), c.want)
		})
	}
}

func TestPostgresEmptyFields(t *testing.T) {
	cases := []struct {
		name string
		oid  uint32
		want string
	}{
		{"text", 25, ""},
		{"varchar", 1043, ""},
		{"type made by a user", 16384, ""},
		{"uuid", 2950, null},
		{"inet", 869, null},
		{"integer", 23, null},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			b := batchOf(rows{{""}})
			if target := postgresColumn("v", c.oid); needsConversion(record.Untyped, target) {
				must(0, convertColumn(b, 0, record.Untyped, target))
			}
			wantEqual(t, "field", rowsOf(b), rows{{c.want}})
		})
	}
}

func TestPostgresParameters(t *testing.T) {
	got := postgresParameters([]driver.Value{nil, "", int64(-7), true, 1.5, []byte(`\x00`)})
	want := [][]byte{nil, {}, []byte("-7"), []byte("true"), []byte("1.5"), []byte(`\x00`)}
	wantEqual(t, "parameters", got, want)
}

// The answers follow "Text Format" on the manual's page for COPY.
func TestCopyText(t *testing.T) {
	columns := []column{{Column: record.Column{Type: record.String}}, {Column: record.Column{Type: record.Binary}}}
	cases := []struct {
		name string
		rows rows
		want string
	}{
		{"two rows", rows{{"a", null}, {"é", null}}, "a\t\\N\né\t\\N\n"},
		{"null and empty", rows{{null, ""}, {"", null}}, "\\N\t\\\\x\n\t\\N\n"},
		{"delimiter and line ends", rows{{"a\tb\r\nc", null}}, `a\tb\r\nc` + "\t\\N\n"},
		{"text that spells null", rows{{`\N`, null}}, `\\N` + "\t\\N\n"},
		{"text that spells the end of data", rows{{`\.`, null}}, `\\.` + "\t\\N\n"},
		{"quotes and commas", rows{{`"a",'b'`, null}}, `"a",'b'` + "\t\\N\n"},
		{"bytes", rows{{"a", "\x00\t\xff"}}, "a\t" + `\\x0009ff` + "\n"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			wantEqual(t, "text", string(appendCopyText(nil, batchOf(c.rows), columns)), c.want)
		})
	}
}

func TestCopyErrorsAreTracedToLines(t *testing.T) {
	cases := []struct {
		name    string
		rows    int
		context string
		// want is 0 if the line cannot be told. Row n of the COPY is from line 100+n.
		want int64
	}{
		{"bad value", 5, `COPY orders, line 3, column id: "7x"`, 103},
		{"last row", 5, "COPY orders, line 5", 105},
		{"digits in the table's name", 5, "COPY orders2024, line 1", 101},
		{"another language", 5, "COPY orders, Zeile 2", 102},
		{"inside a trigger", 5, "PL/pgSQL function f() line 4 at RAISE\nCOPY orders, line 2: \"a\"", 102},
		{"no context", 5, "", 0},
		{"row that was not sent", 5, "COPY orders, line 6", 0},
		{"forgotten row", rememberedLines + 2, "COPY orders, line 2", 0},
		{"oldest remembered row", rememberedLines + 2, "COPY orders, line 3", 103},
		{"row that replaced another", rememberedLines + 2, "COPY orders, line 524290", 524390},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			var loader copier
			loader.rememberLines(record.AppendRun(nil, 101, c.rows))
			line, ok := loader.refusedLine(&pgconn.PgError{Where: c.context})
			wantEqual(t, "line", line, c.want)
			wantEqual(t, "found", ok, c.want != 0)
		})
	}
}
