package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// sqliteMaxParameters is far under SQLite's limit of 32,766, because the driver's
// time to bind them grows with their square.
const sqliteMaxParameters = 250

// sqliteOptions has mode=rw so that a missing file is an error, and not a new database.
const sqliteOptions = "mode=rw&_pragma=busy_timeout(5000)&_pragma=foreign_keys(1)"

type sqliteEngine struct{ pool *sql.DB }

func newSQLite(address string, connections int) (engine, bool) {
	path := strings.TrimPrefix(strings.TrimPrefix(address, "sqlite:"), "//")
	if path == "" {
		return nil, false
	}
	escaped := (&url.URL{Path: path}).EscapedPath()
	pool, err := sql.Open("sqlite", "file:"+escaped+"?"+sqliteOptions)
	if err != nil {
		return nil, false
	}
	pool.SetMaxIdleConns(connections)
	return sqliteEngine{pool}, true
}

// quote avoids double quotes, in which SQLite takes an unknown name for a string.
func (sqliteEngine) quote(identifier string) string { return backQuote(identifier) }

// storedValue adds a unary plus, which changes no value. It hides the declared type, from which
// the driver would parse dates.
func (sqliteEngine) storedValue(quoted string) string { return "+" + quoted }

func (e sqliteEngine) close() { _ = e.pool.Close() } // Nothing is pending.

func (sqliteEngine) afterKey(quoted []string, _ []column) (string, []int) {
	return rowValueAfter(quoted, func(int) string { return "?" })
}

func (sqliteEngine) refusal(err error) (string, bool) {
	if refused, ok := errors.AsType[*sqlite.Error](err); ok {
		return refused.Error(), true
	}
	return parameterCountRefusal(err)
}

func (e sqliteEngine) begin(ctx context.Context, mode txMode) (session, error) {
	statements := []string{"PRAGMA query_only = 1", "BEGIN"}
	if mode != txRead {
		statements = []string{"PRAGMA query_only = 0", "BEGIN IMMEDIATE"}
	}
	std, err := beginStdSession(ctx, e.pool, statements...)
	if err != nil {
		return nil, err
	}
	return sqliteSession{std}, nil
}

type sqliteSession struct{ *stdSession }

// describe wraps the statement twice: once to learn the declared types, and once to read the
// values with those types hidden, as storedValue does. In both, a line end follows the
// statement, in case that ends in a comment.
func (s sqliteSession) describe(ctx context.Context, statement string, args []driver.Value) ([]column, cursor, error) {
	statement = strings.TrimRight(statement, "; \t\r\n")
	types, err := s.columnTypes(ctx, statement, args)
	if err != nil {
		return nil, nil, err
	}
	columns := make([]column, len(types))
	aliases := make([]string, len(types))
	for i, t := range types {
		columns[i] = sqliteColumn(t.Name(), t.DatabaseTypeName())
		aliases[i] = fmt.Sprint("c", i)
	}
	untyped := fmt.Sprintf("WITH rowstream(%s) AS (%s\n) SELECT +%s FROM rowstream",
		strings.Join(aliases, ", "), statement, strings.Join(aliases, ", +"))
	next, err := s.query(ctx, untyped, args)
	return columns, next, err
}

func (s sqliteSession) columnTypes(ctx context.Context, query string, args []driver.Value) ([]*sql.ColumnType, error) {
	noRows := "SELECT * FROM (" + query + "\n) LIMIT 0" //nolint:gosec // The operator wrote the query.
	rows, err := s.conn.QueryContext(ctx, noRows, anySlice(args)...)
	if err != nil {
		return nil, err
	}
	types, err := rows.ColumnTypes()
	return types, errors.Join(err, rows.Close())
}

// sqliteColumn goes by parts of the declared type, which is in upper case, much as SQLite
// does to find a column's affinity.
func sqliteColumn(name, declaredType string) column {
	c := column{Column: record.Column{Name: name}, placeholder: "?"}
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(declaredType, part) })
	}
	switch {
	case has("INT"):
		c.Type = record.Integer
		c.canonical = appendCheckedInteger
	case has("CHAR", "CLOB", "TEXT"):
		c.Type = record.String
	case has("BLOB"):
		c.Type = record.Binary
		c.canonical = appendBase64
	case has("REAL", "FLOA", "DOUB"): //nolint:misspell // SQLite goes by these letters.
		c.Type = record.Number
		c.Computed = record.Floats
		c.canonical = appendCheckedNumber
	case has("NUMERIC", "DECIMAL"):
		c.Type = record.Number
		c.canonical = appendCheckedNumber
	case has("BOOL"):
		c.Type = record.Boolean
		c.canonical = appendBoolean
	case has("DATE", "TIME"):
		c.neverEmpty = true
	case declaredType == "":
		// Such a column, or an expression, may mix numbers and text, which sort apart.
		c.Mixed = true
		c.placeholder = ""
	}
	return c
}

func (s sqliteSession) primaryKey(ctx context.Context, table []string) ([]string, error) {
	return firstColumn(ctx, s, "SELECT name FROM pragma_table_info(?) WHERE pk > 0 ORDER BY pk", table[len(table)-1])
}

// mixesBlobs reports whether a BLOB column holds anything but blobs, or another column holds a
// blob. A cursor gives both as bytes, so such a key could not be bound again as it was stored.
func (s sqliteSession) mixesBlobs(ctx context.Context, table []string, c column) (bool, error) {
	e := sqliteEngine{}
	query := fmt.Sprintf("SELECT 1 FROM %s WHERE (typeof(%s) = 'blob') != %t LIMIT 1",
		quoteTable(e, table), e.quote(c.Name), c.Type == record.Binary)
	return hasRow(ctx, s, query)
}

func (sqliteSession) checkWritable(context.Context, []string) error { return nil }

func (s sqliteSession) load(_ context.Context, table []string, columns []column) (loader, error) {
	opts := insertOptions{maxParameters: sqliteMaxParameters, causedByRow: sqliteCausedByRow}
	return newInserter(s.stdSession, sqliteEngine{}, table, columns, opts), nil
}

func sqliteCausedByRow(err error) bool {
	refused, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return false
	}
	// The low byte of an extended result code is its primary code.
	switch refused.Code() & 0xff {
	case sqlite3.SQLITE_TOOBIG, sqlite3.SQLITE_CONSTRAINT, sqlite3.SQLITE_MISMATCH:
		return true
	}
	return false
}

// CheckCopyWithin is called if the records will be read from the same connection. It refuses
// a SQLite file that is not in WAL mode, where the write would have to wait for the read.
func (w *Writer) CheckCopyWithin(ctx context.Context) error {
	if _, ok := w.db.engine.(sqliteEngine); !ok {
		return nil
	}
	mode, err := firstColumn(ctx, w.session, "PRAGMA journal_mode")
	if err == nil && mode[0] != "wal" {
		return fault.New(fault.BackendRefused,
			"connection %q can be copied within only with PRAGMA journal_mode = WAL", w.db.name)
	}
	return w.db.toFault(ctx, err)
}
