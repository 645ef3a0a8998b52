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
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// mysqlMaxParameters is the protocol's limit for one statement.
const mysqlMaxParameters = 65535

// These are the server's error numbers.
const (
	mysqlDatabaseDenied   = 1044
	mysqlShutdown         = 1053
	mysqlTableDenied      = 1142
	mysqlColumnDenied     = 1143
	mysqlLockWaitTimeout  = 1205
	mysqlDeadlock         = 1213
	mysqlConnectionKilled = 1927 // Only MariaDB uses it so.
)

// A mysqlEngine serves both MySQL and MariaDB.
type mysqlEngine struct {
	pool *sql.DB
	// killPool makes the connections that send KILL, since pool may be full. It keeps none
	// open, so that each attempt may reach another server behind a balancer.
	killPool *sql.DB
	// settings is the statement that starts each session.
	settings string
}

func newMySQL(address string, connections int, stall time.Duration) (engine, bool) {
	config, err := mysqlConfig(address)
	if err != nil {
		return nil, false
	}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, false
	}
	e := &mysqlEngine{pool: sql.OpenDB(connector), killPool: sql.OpenDB(connector), settings: mysqlSettings(stall)}
	e.pool.SetMaxIdleConns(connections)
	e.pool.SetConnMaxIdleTime(time.Minute)
	e.killPool.SetMaxOpenConns(1)
	e.killPool.SetMaxIdleConns(0)
	return e, true
}

// mysqlConfig turns a URL into the driver's configuration. The URL's query holds the driver's
// options, and may name a Unix socket with socket=PATH.
func mysqlConfig(address string) (*mysql.Config, error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, err
	}
	options := u.Query()
	server := "tcp(" + u.Host + ")"
	if socket := options.Get("socket"); socket != "" {
		server = "unix(" + socket + ")"
		options.Del("socket")
	}
	database := strings.TrimPrefix(u.EscapedPath(), "/")
	config, err := mysql.ParseDSN(server + "/" + database + "?" + options.Encode())
	if err != nil {
		return nil, err
	}
	config.User = u.User.Username()
	config.Passwd, _ = u.User.Password()
	config.Timeout = connectTimeout
	config.Logger = &mysql.NopLogger{}
	// Whatever the URL says, times come as text, a query is one statement, and values are bound.
	config.ParseTime = false
	config.MultiStatements = false
	config.InterpolateParams = false
	return config, nil
}

// mysqlSettings fixes how values are spelled, and has the server refuse a value that it would
// otherwise change.
func mysqlSettings(stall time.Duration) string {
	// The server gives up on a client that does not read after net_write_timeout.
	// A slow reader can take many stall limits to make room in the socket's buffers.
	const longestAllowed = 365 * 24 * time.Hour
	writeTimeout := min(100*stall+time.Minute, longestAllowed)
	return fmt.Sprintf("SET NAMES utf8mb4, time_zone = '+00:00', net_write_timeout = %d, "+
		"sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO')", int(writeTimeout.Seconds()))
}

func (*mysqlEngine) quote(identifier string) string   { return backQuote(identifier) }
func (*mysqlEngine) storedValue(quoted string) string { return quoted }

func (e *mysqlEngine) close() {
	// Nothing is pending, so an error loses nothing.
	_ = e.pool.Close()
	_ = e.killPool.Close()
}

// afterKey gives (a > ?) OR (a = ? AND b > ?), since MySQL uses no index for (a, b) > (?, ?).
func (*mysqlEngine) afterKey(quoted []string, columns []column) (condition string, keyIndexes []int) {
	var alternatives []string
	for last := range quoted {
		var comparisons []string
		for i := range last {
			comparisons = append(comparisons, quoted[i]+" = "+columns[i].placeholder)
			keyIndexes = append(keyIndexes, i)
		}
		comparisons = append(comparisons, quoted[last]+" > "+columns[last].placeholder)
		keyIndexes = append(keyIndexes, last)
		alternatives = append(alternatives, "("+strings.Join(comparisons, " AND ")+")")
	}
	return strings.Join(alternatives, " OR "), keyIndexes
}

func (*mysqlEngine) refusal(err error) (string, bool) {
	refused, ok := errors.AsType[*mysql.MySQLError](err)
	if !ok {
		return parameterCountRefusal(err)
	}
	if refused.Number == mysqlShutdown || refused.Number == mysqlConnectionKilled {
		return "", false
	}
	// The messages of these name the account, as in 'app'@'host', so they are not passed on.
	denied := refused.Number == mysqlTableDenied || refused.Number == mysqlColumnDenied
	if denied || strings.Contains(refused.Message, "'@'") {
		return "permission denied", true
	}
	return refused.Message, true
}

func (e *mysqlEngine) begin(ctx context.Context, mode txMode) (session, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout) // The driver bounds only its dial.
	defer cancel()
	start := "START TRANSACTION"
	if mode == txRead {
		start += " WITH CONSISTENT SNAPSHOT, READ ONLY"
	}
	std, err := beginStdSession(ctx, e.pool, e.settings, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", start)
	if err != nil {
		return nil, err
	}
	s := &mysqlSession{stdSession: std, engine: e}
	if err := s.takeMarkerLock(ctx); err != nil {
		s.close()
		return nil, err
	}
	// Only prepared statements give binary values. As text, a FLOAT comes rounded to six digits.
	std.alwaysPrepare = true
	return s, nil
}

type mysqlSession struct {
	*stdSession
	engine *mysqlEngine
	// markerLock names the lock by which kill finds the session. It is empty if there is none.
	markerLock string
	// server is the value of serverIdentity on the session's server.
	server string
	// namedLocks are those taken with GET_LOCK, which outlast a transaction.
	namedLocks []string
	// tableLocked is set once a replace locks its table.
	tableLocked bool
}

// close kills the session if its connection is lost, as it is when a statement is cancelled.
func (s *mysqlSession) close() {
	var releases []string
	for _, name := range s.namedLocks {
		releases = append(releases, "DO RELEASE_LOCK('"+name+"')")
	}
	if !s.release(releases...) {
		s.kill()
	}
}

func (s *mysqlSession) describe(
	ctx context.Context, statement string, args []driver.Value,
) ([]column, cursor, error) {
	rows, err := s.startQuery(ctx, statement, args)
	if err != nil {
		return nil, nil, err
	}
	types, err := rows.ColumnTypes()
	columns := make([]column, len(types))
	for i, t := range types {
		_, scale, _ := t.DecimalSize()
		columns[i] = mysqlColumn(t.Name(), t.DatabaseTypeName(), scale)
	}
	next, cursorErr := s.newCursor(rows)
	return columns, next, errors.Join(err, cursorErr)
}

// mysqlColumn takes the driver's name for a type, such as UNSIGNED INT. The scale matters only for a DECIMAL.
func mysqlColumn(name, typeName string, scale int64) column {
	c := column{Column: record.Column{Name: name, Type: record.String}, placeholder: "?"}
	typeName, unsigned := strings.CutPrefix(typeName, "UNSIGNED ")
	// Without a cast, a number that is bound as text may be compared as a DOUBLE, and lose digits.
	switch typeName {
	case "TINYINT", "SMALLINT", "MEDIUMINT", "INT", "BIGINT", "YEAR":
		c.Type = record.Integer
		c.canonical = appendNumber
		if unsigned {
			c.placeholder = "CAST(? AS UNSIGNED)"
		}
	case "DECIMAL":
		c.Type = record.Number
		c.canonical = appendNumber
		c.placeholder = fmt.Sprintf("CAST(? AS DECIMAL(65, %d))", scale)
	case "FLOAT", "DOUBLE":
		c.Type = record.Number
		c.Computed = record.Floats
		c.canonical = appendNumber
		c.placeholder = ""
	case "BIT":
		c.Type = record.Integer
		c.canonical = appendBits
		c.placeholder = ""
	case "DATE":
		c.Type = record.Date
	case "TIME":
		c.neverEmpty = true // It stays a string, as it may be negative or exceed 24 hours.
	case "DATETIME":
		c.Type = record.Datetime
		c.canonical = isoTime("")
	case "TIMESTAMP":
		c.Type = record.Datetime
		c.canonical = isoTime("Z") // The session's zone is UTC.
	case "JSON":
		c.Type = record.JSON
	case "BINARY", "VARBINARY", "TINYBLOB", "BLOB", "MEDIUMBLOB", "LONGBLOB", "GEOMETRY", "VECTOR":
		c.Type = record.Binary
		c.canonical = appendBase64
	case "ENUM", "SET":
		c.placeholder = "" // They sort by position, and compare as text.
	}
	return c
}

// schemaAndName returns the two parameters of a query about a table. The schema is null if the
// table's name has none.
func schemaAndName(table []string) []driver.Value {
	var schema driver.Value
	if len(table) > 1 {
		schema = table[0]
	}
	return []driver.Value{schema, table[len(table)-1]}
}

func (s *mysqlSession) primaryKey(ctx context.Context, table []string) ([]string, error) {
	const query = `SELECT column_name FROM information_schema.key_column_usage
		WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ? AND constraint_name = 'PRIMARY'
		ORDER BY ordinal_position`
	return firstColumn(ctx, s, query, schemaAndName(table)...)
}

func (s *mysqlSession) checkWritable(ctx context.Context, table []string) error {
	const query = `SELECT COALESCE(e.transactions, 'NO')
		FROM information_schema.tables t LEFT JOIN information_schema.engines e ON e.engine = t.engine
		WHERE t.table_schema = COALESCE(?, DATABASE()) AND t.table_name = ?`
	hasTransactions, err := firstColumn(ctx, s, query, schemaAndName(table)...)
	if slices.Contains(hasTransactions, "NO") {
		return fault.New(fault.BackendRefused, "the table is a view or its storage engine has no transactions, "+
			"so a failure could leave it half written; use an InnoDB table")
	}
	return err
}

func (s *mysqlSession) load(_ context.Context, table []string, columns []column) (loader, error) {
	opts := insertOptions{maxParameters: mysqlMaxParameters, causedByRow: mysqlCausedByRow}
	return newInserter(s.stdSession, s.engine, table, columns, opts), nil
}

func mysqlCausedByRow(err error) bool {
	refused, ok := errors.AsType[*mysql.MySQLError](err)
	return ok && refused.Number != mysqlLockWaitTimeout && refused.Number != mysqlDeadlock
}
