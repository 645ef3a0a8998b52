package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/internal/value/number"
)

// A stdSession is the part of a session that MySQL and SQLite share, since both go through
// the standard library's database/sql.
type stdSession struct {
	conn *sql.Conn
	// stop, if set, ends the statement that is running.
	stop      func()
	committed bool
	// alwaysPrepare has every query prepared, even one without parameters.
	alwaysPrepare bool
}

// beginStdSession takes a connection, and runs the statements that start its transaction.
func beginStdSession(ctx context.Context, pool *sql.DB, statements ...string) (*stdSession, error) {
	conn, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	s := &stdSession{conn: conn}
	for _, statement := range statements {
		if err := s.exec(ctx, statement); err != nil {
			s.close()
			return nil, err
		}
	}
	return s, nil
}

func (s *stdSession) exec(ctx context.Context, statement string) error {
	_, err := s.conn.ExecContext(ctx, statement)
	return err
}

func (s *stdSession) commit(ctx context.Context) error {
	err := s.exec(ctx, "COMMIT")
	s.committed = err == nil
	return err
}

func (s *stdSession) close() { s.release() }

// release rolls back what is not committed, runs statements that undo the rest of the session's
// state, and gives the connection back. If any of that fails, it drops the connection and
// returns false.
func (s *stdSession) release(resets ...string) bool {
	if s.stop != nil {
		s.stop()
	}
	if !s.committed {
		resets = append([]string{"ROLLBACK"}, resets...)
	}
	ctx, cancel := context.WithTimeout(context.Background(), cleanupTimeout)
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

func (s *stdSession) query(ctx context.Context, statement string, args []driver.Value) (cursor, error) {
	rows, err := s.startQuery(ctx, statement, args)
	if err != nil {
		return nil, err
	}
	return s.newCursor(rows)
}

// startQuery also sets s.stop, which ends the query without reading the rest of its rows.
func (s *stdSession) startQuery(ctx context.Context, statement string, args []driver.Value) (*sql.Rows, error) {
	ctx, cancel := context.WithCancel(ctx)
	var prepared *sql.Stmt
	var rows *sql.Rows
	s.stop = func() {
		cancel()
		if rows != nil {
			_ = rows.Close() // Nobody wants the rest.
		}
		if prepared != nil {
			_ = prepared.Close() // If this fails, the statement is freed with the connection.
		}
	}

	var err error
	if !s.alwaysPrepare {
		rows, err = s.conn.QueryContext(ctx, statement, anySlice(args)...)
		return rows, err
	}
	prepared, err = s.conn.PrepareContext(ctx, statement)
	if err != nil {
		return nil, err
	}
	rows, err = prepared.QueryContext(ctx, anySlice(args)...)
	return rows, err
}

func anySlice(args []driver.Value) []any {
	list := make([]any, len(args))
	for i, arg := range args {
		list[i] = arg
	}
	return list
}

// newCursor reads the rows that startQuery has returned.
func (s *stdSession) newCursor(rows *sql.Rows) (cursor, error) {
	names, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	values := make([][]byte, len(names))
	scanners := make([]textScanner, len(names))
	targets := make([]any, len(names))
	for i := range scanners {
		scanners[i].buf = []byte{}
		targets[i] = &scanners[i]
	}
	return func() ([][]byte, error) {
		if !rows.Next() {
			if err := rows.Err(); err != nil {
				return nil, err
			}
			s.stop()
			s.stop = nil
			return nil, io.EOF
		}
		err := rows.Scan(targets...)
		for i := range scanners {
			values[i] = scanners[i].text
		}
		return values, err
	}, nil
}

// A textScanner is a sql.Scanner that takes any value as text.
type textScanner struct {
	// text is the latest value. It is nil only for null.
	text []byte
	// buf is reused for each value. It must not be nil, or an empty string would read as null.
	buf []byte
}

func (s *textScanner) Scan(value any) error {
	switch v := value.(type) {
	case nil:
		s.text = nil
		return nil
	case []byte:
		s.buf = append(s.buf[:0], v...)
	case string:
		s.buf = append(s.buf[:0], v...)
	case int64:
		s.buf = strconv.AppendInt(s.buf[:0], v, 10)
	case float64:
		s.buf = number.Float(v).Append(s.buf[:0])
	case float32:
		// A plain conversion would turn 0.1 into 0.10000000149011612.
		shortest, _ := strconv.ParseFloat(fmt.Sprint(v), 64)
		s.buf = number.Float(shortest).Append(s.buf[:0])
	default:
		s.buf = fmt.Append(s.buf[:0], v)
	}
	s.text = s.buf
	return nil
}

// parameterCountRefusal is engine.refusal for a query that was given too few or too many
// parameters. Neither database/sql nor the SQLite driver has an error type for that.
func parameterCountRefusal(err error) (message string, refused bool) {
	if err == nil {
		return "", false
	}
	if text := err.Error(); strings.HasPrefix(text, "sql: expected ") || strings.HasPrefix(text, "missing ") {
		return "the query takes another number of parameters", true
	}
	return "", false
}
