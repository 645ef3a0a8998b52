package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// postgresSettings fix how values are spelled. They last for one transaction,
// which suits a pooler in between.
const postgresSettings = `SET LOCAL client_encoding = 'UTF8'; SET LOCAL DateStyle = 'ISO'; SET LOCAL TimeZone = 'UTC';
	SET LOCAL IntervalStyle = 'iso_8601'; SET LOCAL bytea_output = 'hex'; SET LOCAL extra_float_digits = 3`

// These are SQLSTATE codes, and the prefixes of classes of them.
const (
	postgresConnectionClass   = "08"
	postgresProtocolViolation = "08P01"
	postgresSyntaxAccessClass = "42"
	postgresDenied            = "42501"
	postgresWrongObjectType   = "42809"
	postgresShutdownClass     = "57P"
)

// postgresCode returns the SQLSTATE of an error, or "" if it has none.
func postgresCode(err error) string {
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refused.Code
	}
	return ""
}

// postgresTypes holds, by OID, the types that are not read as strings.
var postgresTypes = map[uint32]struct {
	recordType record.Type
	canonical  canonicalizer
}{
	pgtype.Int2OID:        {record.Integer, nil},
	pgtype.Int4OID:        {record.Integer, nil},
	pgtype.Int8OID:        {record.Integer, nil},
	pgtype.NumericOID:     {record.Number, appendNumber},
	pgtype.Float4OID:      {record.Number, appendNumber},
	pgtype.Float8OID:      {record.Number, appendNumber},
	pgtype.BoolOID:        {record.Boolean, appendBoolean},
	pgtype.DateOID:        {record.Date, nil},
	pgtype.IntervalOID:    {record.Duration, nil},
	pgtype.TimeOID:        {record.Time, nil},
	pgtype.TimetzOID:      {record.Time, isoTime("")},
	pgtype.TimestampOID:   {record.Datetime, isoTime("")},
	pgtype.TimestamptzOID: {record.Datetime, isoTime("")},
	pgtype.JSONOID:        {record.JSON, nil},
	pgtype.JSONBOID:       {record.JSON, nil},
	pgtype.ByteaOID:       {record.Binary, appendBytea},
}

// postgresTextTypes are the built-in types that can hold the empty string.
var postgresTextTypes = []uint32{
	pgtype.TextOID, pgtype.VarcharOID, pgtype.BPCharOID, pgtype.NameOID, pgtype.QCharOID, pgtype.XMLOID,
}

func postgresColumn(name string, oid uint32) column {
	// Every type can be part of a page's key. It is afterKey that numbers the placeholders.
	c := column{Column: record.Column{Name: name, Type: record.String}, placeholder: "$"}
	if t, known := postgresTypes[oid]; known {
		c.Type = t.recordType
		c.canonical = t.canonical
	}
	if oid == pgtype.Float4OID || oid == pgtype.Float8OID {
		c.Computed = record.Floats
	}
	// A type that the user has made may be any kind of text.
	const firstUserOID = 16384
	c.neverEmpty = oid < firstUserOID && !slices.Contains(postgresTextTypes, oid)
	return c
}

type postgresEngine struct{ pool *pgxpool.Pool }

func newPostgres(url string, connections int) (engine, bool) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, false
	}
	config.MaxConns = int32(connections)
	config.MinConns = 0
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = connectTimeout
	}
	pool, err := pgxpool.NewWithConfig(context.Background(), config)
	return postgresEngine{pool}, err == nil
}

func (postgresEngine) quote(identifier string) string   { return doubleQuote(identifier) }
func (postgresEngine) storedValue(quoted string) string { return quoted }
func (e postgresEngine) close()                         { e.pool.Close() }

func (postgresEngine) afterKey(quoted []string, _ []column) (string, []int) {
	return rowValueAfter(quoted, func(i int) string { return fmt.Sprint("$", i+1) })
}

func (postgresEngine) refusal(err error) (string, bool) {
	refused, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return "", false
	}
	// A protocol violation is in the class of broken connections, but is also the answer to a
	// statement with the wrong number of parameters.
	broken := strings.HasPrefix(refused.Code, postgresConnectionClass) && refused.Code != postgresProtocolViolation
	if broken || strings.HasPrefix(refused.Code, postgresShutdownClass) {
		return "", false
	}
	return strings.TrimSuffix(refused.Message+": "+refused.Detail, ": "), true
}

func (e postgresEngine) begin(ctx context.Context, mode txMode) (session, error) {
	pooled, err := e.pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	s := &postgresSession{pooled: pooled, conn: pooled.Conn().PgConn()}
	statement := "BEGIN"
	switch mode {
	case txRead:
		statement += " ISOLATION LEVEL REPEATABLE READ READ ONLY"
	case txReplace:
		// Under a stricter default, the snapshot would be older than the table's lock.
		statement += " ISOLATION LEVEL READ COMMITTED"
	case txWrite:
	}
	if err := s.exec(ctx, statement+"; "+postgresSettings); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

type postgresSession struct {
	pooled *pgxpool.Conn
	conn   *pgconn.PgConn
	// stop, if set, ends the statement that is running.
	stop func()
	// lockRefused marks a replace that could not lock its table.
	lockRefused bool
}

func (s *postgresSession) exec(ctx context.Context, statement string) error {
	return s.conn.Exec(ctx, statement).Close()
}

func (s *postgresSession) commit(ctx context.Context) error { return s.exec(ctx, "COMMIT") }

func (s *postgresSession) close() {
	if s.stop != nil {
		s.stop()
	}
	const idle = 'I' // This is the status of a connection that is in no transaction.
	if !s.conn.IsClosed() && s.conn.TxStatus() != idle {
		ctx, cancel := context.WithTimeout(context.Background(), cleanupTimeout)
		defer cancel()
		_ = s.exec(ctx, "ROLLBACK") // The pool drops a connection that is still in a transaction.
	}
	s.pooled.Release()
}

func (s *postgresSession) describe(
	ctx context.Context, statement string, args []driver.Value,
) ([]column, cursor, error) {
	description, err := s.conn.Prepare(ctx, "", statement, nil)
	if err != nil {
		return nil, nil, err
	}
	if len(description.ParamOIDs) != len(args) {
		return nil, nil, fault.New(fault.InvalidRequest,
			"the query takes %d parameters, not %d", len(description.ParamOIDs), len(args))
	}
	columns := make([]column, len(description.Fields))
	for i, field := range description.Fields {
		columns[i] = postgresColumn(field.Name, field.DataTypeOID)
	}
	next, err := s.query(ctx, statement, args)
	return columns, next, err
}

// postgresParameters spells arguments in PostgreSQL's text format, in which nil is null.
func postgresParameters(args []driver.Value) [][]byte {
	texts := make([][]byte, len(args))
	for i, arg := range args {
		if raw, ok := arg.([]byte); ok {
			texts[i] = raw // It is a page's key, as PostgreSQL spelled it.
		} else if arg != nil {
			texts[i] = fmt.Append([]byte{}, arg)
		}
	}
	return texts
}

func (s *postgresSession) query(ctx context.Context, statement string, args []driver.Value) (cursor, error) {
	// When the context ends, pgconn asks the server to cancel and drops the connection.
	// The request holds the session's secret key, so no other session would heed it.
	ctx, cancel := context.WithCancel(ctx)
	rows := s.conn.ExecParams(ctx, statement, postgresParameters(args), nil, nil, nil)
	s.stop = func() {
		cancel()
		_, _ = rows.Close() // Nobody wants the rest.
	}
	return func() ([][]byte, error) {
		if rows.NextRow() {
			return rows.Values(), nil
		}
		_, err := rows.Close()
		cancel()
		s.stop = nil
		if err != nil {
			return nil, err
		}
		return nil, io.EOF
	}, nil
}

// postgresPrimaryKey finds no key in a table that others inherit from, since its key does not
// cover their rows. That of a partitioned table does.
const postgresPrimaryKey = `
SELECT a.attname
FROM pg_constraint c, unnest(c.conkey) WITH ORDINALITY k(number, place), pg_attribute a
WHERE c.conrelid = $1::regclass AND c.contype = 'p' AND a.attrelid = c.conrelid AND a.attnum = k.number
	AND NOT EXISTS (SELECT FROM pg_inherits i JOIN pg_class t ON t.oid = i.inhparent
		WHERE t.oid = c.conrelid AND t.relkind = 'r')
ORDER BY k.place`

func (s *postgresSession) primaryKey(ctx context.Context, table []string) ([]string, error) {
	return firstColumn(ctx, s, postgresPrimaryKey, quoteTable(postgresEngine{}, table))
}

func (*postgresSession) checkWritable(context.Context, []string) error { return nil }
