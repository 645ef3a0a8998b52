package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A standardSession is what the engines that go through database/sql share.
type standardSession struct {
	conn *sql.Conn
	// stop, if set, ends the statement that is running.
	stop      func()
	committed bool
	// prepares has every query prepared, even one without parameters.
	prepares bool
}

func beginStandard(ctx context.Context, pool *sql.DB, statements ...string) (*standardSession, error) {
	conn, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	s := &standardSession{conn: conn}
	for _, statement := range statements {
		if err := s.exec(ctx, statement); err != nil {
			s.close()
			return nil, err
		}
	}
	return s, nil
}

func (s *standardSession) exec(ctx context.Context, statement string) error {
	_, err := s.conn.ExecContext(ctx, statement)
	return err
}

func (s *standardSession) commit(ctx context.Context) error {
	err := s.exec(ctx, "COMMIT")
	s.committed = err == nil
	return err
}

func (s *standardSession) close() { s.end() }

// end rolls back what is not committed, runs statements that undo the rest of the session's
// state, and gives the connection back. If any of that fails, it drops the connection and
// returns false.
func (s *standardSession) end(resets ...string) bool {
	if s.stop != nil {
		s.stop()
	}
	if !s.committed {
		resets = append([]string{"ROLLBACK"}, resets...)
	}
	ctx, cancel := context.WithTimeout(context.Background(), tidyTime)
	defer cancel()
	defer s.conn.Close()
	for _, statement := range resets {
		if s.exec(ctx, statement) != nil {
			_ = s.conn.Raw(func(any) error { return driver.ErrBadConn }) // This keeps it out of the pool.
			return false
		}
	}
	return true
}

func arguments(args []driver.Value) []any {
	list := make([]any, len(args))
	for i, arg := range args {
		list[i] = arg
	}
	return list
}

// run starts a query, which s.stop ends without reading the rest of it.
func (s *standardSession) run(ctx context.Context, statement string, args []driver.Value) (*sql.Rows, error) {
	ctx, cancel := context.WithCancel(ctx)
	s.stop = cancel
	ask := func(ctx context.Context, args ...any) (*sql.Rows, error) {
		return s.conn.QueryContext(ctx, statement, args...)
	}
	unprepare := func() error { return nil }
	if s.prepares {
		prepared, err := s.conn.PrepareContext(ctx, statement)
		if err != nil {
			return nil, err
		}
		ask, unprepare = prepared.QueryContext, prepared.Close
	}
	rows, err := ask(ctx, arguments(args)...)
	s.stop = func() {
		if cancel(); err == nil {
			_ = rows.Close() // Nobody wants the rest.
		}
		_ = unprepare() // It goes with the connection otherwise.
	}
	return rows, err
}

func (s *standardSession) query(ctx context.Context, statement string, args []driver.Value) (cursor, error) {
	rows, err := s.run(ctx, statement, args)
	if err != nil {
		return nil, err
	}
	return s.cursor(rows)
}

func (s *standardSession) cursor(rows *sql.Rows) (cursor, error) {
	names, err := rows.Columns()
	values, fields, targets := make([][]byte, len(names)), make([]field, len(names)), make([]any, len(names))
	for i := range fields {
		fields[i].buf, targets[i] = []byte{}, &fields[i]
	}
	return func() ([][]byte, error) {
		if !rows.Next() {
			err := rows.Err()
			if err == nil {
				s.stop()
				s.stop, err = nil, io.EOF
			}
			return nil, err
		}
		err := rows.Scan(targets...)
		for i := range fields {
			values[i] = fields[i].text
		}
		return values, err
	}, err
}

// A field takes a value as text, which is nil only for null.
type field struct{ text, buf []byte }

func (f *field) Scan(value any) error {
	switch v := value.(type) {
	case nil:
		f.text = nil
		return nil
	case []byte:
		f.buf = append(f.buf[:0], v...)
	case string:
		f.buf = append(f.buf[:0], v...)
	case int64:
		f.buf = strconv.AppendInt(f.buf[:0], v, 10)
	case float64:
		f.buf = number.Float(v).Append(f.buf[:0])
	case float32:
		shortest, _ := strconv.ParseFloat(fmt.Sprint(v), 64)
		f.buf = number.Float(shortest).Append(f.buf[:0])
	default:
		f.buf = fmt.Append(f.buf[:0], v)
	}
	f.text = f.buf
	return nil
}

// insertBytes keeps a statement under the smallest usual packet limit.
const insertBytes = 512 << 10

// An inserter loads rows with prepared INSERTs of several each.
type inserter struct {
	session *standardSession
	columns []column
	// prefix precedes the rows, of which a statement has at most most.
	prefix, row string
	most        int
	full        *sql.Stmt
	// blamesRow reports whether an error may be one row's doing.
	blamesRow func(error) bool

	args  []any
	lines []int64
	bytes int
}

func newInserter(s *standardSession, e engine, table []string, columns []column, parameters int, blamesRow func(error) bool) *inserter {
	in := &inserter{
		session: s, columns: columns, most: min(max(parameters/len(columns), 1), 1000), blamesRow: blamesRow,
		prefix: fmt.Sprintf("INSERT INTO %s (%s) VALUES ", quoteTable(e, table), strings.Join(quoteAll(e, headerOf(columns).Names()), ", ")),
		row:    "(" + strings.Repeat("?,", len(columns)-1) + "?)",
	}
	s.stop = func() {
		if in.full != nil {
			_ = in.full.Close() // It goes with the connection otherwise.
		}
	}
	return in
}

func (in *inserter) statement(rows int) string {
	return in.prefix + strings.Repeat(in.row+",", rows-1) + in.row
}

func (in *inserter) write(ctx context.Context, b *record.Batch) error {
	for row := range b.Len() {
		for i, c := range b.Row(row) {
			switch value := b.Bytes(c); {
			case c.IsNull():
				in.args = append(in.args, nil)
			case in.columns[i].Type == record.Binary:
				in.args = append(in.args, append([]byte{}, value...))
			case in.columns[i].Type == record.Integer:
				in.args = append(in.args, keyValue(in.columns[i], value))
			default:
				in.args = append(in.args, string(value))
			}
		}
		if in.lines, in.bytes = append(in.lines, b.Lines[row]), in.bytes+b.RowBytes(row); len(in.lines) == in.most || in.bytes > insertBytes {
			if err := in.finish(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// finish inserts the rows at hand. If they are refused, it finds out which.
func (in *inserter) finish(ctx context.Context) (err error) {
	if len(in.lines) == 0 {
		return nil
	}
	defer func() { in.args, in.lines, in.bytes = in.args[:0], in.lines[:0], 0 }()
	s := in.session
	if in.full == nil && len(in.lines) == in.most {
		if in.full, err = s.conn.PrepareContext(ctx, in.statement(in.most)); err != nil {
			return err
		}
	}
	if err := s.exec(ctx, "SAVEPOINT rowstream"); err != nil {
		return err
	}
	if len(in.lines) == in.most {
		_, err = in.full.ExecContext(ctx, in.args...)
	} else {
		_, err = s.conn.ExecContext(ctx, in.statement(len(in.lines)), in.args...)
	}
	if err == nil {
		return s.exec(ctx, "RELEASE SAVEPOINT rowstream")
	}
	for i, line := range in.lines {
		// The savepoint is gone if the failure ended the transaction, and a row
		// that was tried then would be committed.
		if !in.blamesRow(err) || i == 0 && s.exec(ctx, "ROLLBACK TO SAVEPOINT rowstream") != nil {
			break
		}
		if _, rowErr := s.conn.ExecContext(ctx, in.statement(1), in.args[i*len(in.columns):][:len(in.columns)]...); rowErr != nil {
			return &rowError{rowErr, line}
		}
	}
	return err
}
