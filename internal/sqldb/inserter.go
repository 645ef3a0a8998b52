package sqldb

import (
	"context"
	"database/sql"
	"fmt"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

const (
	maxInsertRows = 1000
	// maxInsertBytes keeps a statement under the smallest usual packet limit.
	maxInsertBytes = 512 << 10
)

// insertOptions are what differs between the engines that use an inserter.
type insertOptions struct {
	// maxParameters bounds the placeholders in one statement.
	maxParameters int
	// causedByRow reports whether one row's values may be the cause of an error.
	causedByRow func(error) bool
}

// An inserter is a loader that sends INSERTs of several rows each.
type inserter struct {
	session     *stdSession
	columns     []column
	causedByRow func(error) bool

	// A statement is prefix, and then rowPlaceholders up to maxRows times.
	prefix          string
	rowPlaceholders string
	maxRows         int
	// fullInsert is the statement for maxRows rows. It is prepared when it is first needed.
	fullInsert *sql.Stmt

	// These describe the rows that have not been sent: their values, the line of each in the
	// source, and their total size.
	args  []any
	lines []int64
	bytes int
}

func newInserter(s *stdSession, e engine, table []string, columns []column, opts insertOptions) *inserter {
	in := &inserter{
		session:         s,
		columns:         columns,
		causedByRow:     opts.causedByRow,
		prefix:          fmt.Sprintf("INSERT INTO %s (%s) VALUES ", quoteTable(e, table), columnList(e, columns)),
		rowPlaceholders: "(" + strings.Repeat("?,", len(columns)-1) + "?)",
		maxRows:         min(max(opts.maxParameters/len(columns), 1), maxInsertRows),
	}
	s.stop = func() {
		if in.fullInsert != nil {
			_ = in.fullInsert.Close() // If this fails, the statement is freed with the connection.
		}
	}
	return in
}

func (in *inserter) statement(rows int) string {
	return in.prefix + strings.Repeat(in.rowPlaceholders+",", rows-1) + in.rowPlaceholders
}

func (in *inserter) write(ctx context.Context, b *record.Batch) error {
	for row := range b.Len() {
		for i, cell := range b.Row(row) {
			switch value := b.Bytes(cell); {
			case cell.IsNull():
				in.args = append(in.args, nil)
			case in.columns[i].Type == record.Binary:
				in.args = append(in.args, append([]byte{}, value...))
			case in.columns[i].Type == record.Integer:
				in.args = append(in.args, bindValue(in.columns[i], value))
			default:
				in.args = append(in.args, string(value))
			}
		}
		in.lines = append(in.lines, b.Lines[row])
		in.bytes += b.RowBytes(row)
		if len(in.lines) == in.maxRows || in.bytes > maxInsertBytes {
			if err := in.flush(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (in *inserter) finish(ctx context.Context) error { return in.flush(ctx) }

// flush sends the waiting rows, if there are any, and forgets them.
func (in *inserter) flush(ctx context.Context) error {
	if len(in.lines) == 0 {
		return nil
	}
	err := in.insert(ctx)
	in.args = in.args[:0]
	in.lines = in.lines[:0]
	in.bytes = 0
	return err
}

// insert sends the waiting rows in one statement. It sets a savepoint first, so that they can
// be tried again one by one if the statement is refused.
func (in *inserter) insert(ctx context.Context) (err error) {
	s := in.session
	full := len(in.lines) == in.maxRows
	if full && in.fullInsert == nil {
		in.fullInsert, err = s.conn.PrepareContext(ctx, in.statement(in.maxRows))
		if err != nil {
			return err
		}
	}
	if err := s.exec(ctx, "SAVEPOINT rowstream"); err != nil {
		return err
	}
	if full {
		_, err = in.fullInsert.ExecContext(ctx, in.args...)
	} else {
		_, err = s.conn.ExecContext(ctx, in.statement(len(in.lines)), in.args...)
	}
	if err != nil {
		return in.findRefusedRow(ctx, err)
	}
	return s.exec(ctx, "RELEASE SAVEPOINT rowstream")
}

// findRefusedRow inserts the waiting rows one by one, after they have failed together with
// insertErr. It returns a rowError for the first that fails, or else insertErr.
func (in *inserter) findRefusedRow(ctx context.Context, insertErr error) error {
	if !in.causedByRow(insertErr) {
		return insertErr
	}
	// The savepoint is gone if the failure ended the transaction, and a row
	// that was tried then would be committed.
	if in.session.exec(ctx, "ROLLBACK TO SAVEPOINT rowstream") != nil {
		return insertErr
	}
	width := len(in.columns)
	for i, line := range in.lines {
		values := in.args[i*width : (i+1)*width]
		if _, err := in.session.conn.ExecContext(ctx, in.statement(1), values...); err != nil {
			return &rowError{error: err, line: line}
		}
	}
	return insertErr
}
