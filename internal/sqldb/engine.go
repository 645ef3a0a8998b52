package sqldb

import (
	"context"
	"database/sql/driver"

	"github.com/rowstream/rowstream/internal/record"
)

// An engine is one kind of database. Its methods, and those of its sessions, return errors as
// its driver does; DB.toFault words them for the caller.
type engine interface {
	begin(ctx context.Context, mode txMode) (session, error)
	quote(identifier string) string
	// storedValue returns an expression that selects a quoted column without any conversion.
	storedValue(quoted string) string
	// afterKey returns a condition for the rows that sort after a key, given the key's columns
	// and their quoted names. Placeholder i takes the value of the key's column keyIndexes[i].
	afterKey(quoted []string, columns []column) (condition string, keyIndexes []int)
	// refusal returns the database's message if it has refused a statement. It reports false
	// for nil, and for an error such as a lost connection.
	refusal(err error) (message string, refused bool)
	close()
}

// A txMode says what a transaction is for.
type txMode int

const (
	// txRead is a read-only snapshot.
	txRead txMode = iota
	txWrite
	// txReplace is txWrite in which a DELETE sees every row that is committed by then.
	txReplace
)

// A session is a transaction on a connection of its own. It runs one statement at a time, so
// a cursor must be read to its end, or a loader finished, before any call other than close.
//
// A table is given as the parts of its name, such as {"orders"} or {"shop", "orders"}.
type session interface {
	querier
	replacer
	// describe starts a query as query does, and also returns its columns.
	describe(ctx context.Context, statement string, args []driver.Value) ([]column, cursor, error)
	exec(ctx context.Context, statement string) error
	// primaryKey returns the names of the key's columns in the key's order, or none.
	primaryKey(ctx context.Context, table []string) ([]string, error)
	// checkWritable refuses a table that a transaction would not protect.
	checkWritable(ctx context.Context, table []string) error
	// load returns a loader for rows that have the given columns.
	load(ctx context.Context, table []string, columns []column) (loader, error)
	commit(ctx context.Context) error
	// close stops any statement and rolls back what is not committed.
	close()
}

type querier interface {
	query(ctx context.Context, statement string, args []driver.Value) (cursor, error)
}

// A cursor gives a statement's rows as text, with nil for null, and then io.EOF.
// The cursor owns a row's memory, and writes over it at the next call.
type cursor func() ([][]byte, error)

// A loader adds rows to a table.
type loader interface {
	// write copies a batch's rows, in which binary cells hold their bytes and not base64.
	// It may send them later, so its error may be about a row of an earlier batch.
	write(ctx context.Context, b *record.Batch) error
	// finish returns once the database has taken or refused every row.
	finish(ctx context.Context) error
}

// A column is a column of a table, or of a query's result.
type column struct {
	record.Column
	// canonical is nil if the database's text is the canonical form already.
	canonical canonicalizer
	// placeholder is the SQL that binds a value of the column when it is part of a page's key,
	// such as "?". It is empty if a table cannot be paged by the column.
	placeholder string
	// neverEmpty marks a column that is read as text but cannot hold the empty string, such as
	// a UUID. An empty field is written to it as null.
	neverEmpty bool
}

func headerOf(columns []column) record.Header {
	var header record.Header
	for _, c := range columns {
		header.Columns = append(header.Columns, c.Column)
	}
	return header
}
