// Package sqldb streams records out of, and into, PostgreSQL, MySQL and SQLite.
//
// Callers name a table or a query that the operator has listed. Identifiers are quoted and
// values are bound, so no text of a caller's becomes SQL. The package may assume that the
// caller has a grant for the connection, and that the operator's queries can be trusted.
//
// A [Reader] or a [Writer] is one transaction on one connection. Both are written against
// the interfaces in engine.go, which the files named for each database implement.
package sqldb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const (
	defaultConnections = 8
	connectTimeout     = 10 * time.Second
	// queueTimeout is how long a call waits for one of the pool's connections.
	queueTimeout = 10 * time.Second
	// cleanupTimeout bounds a rollback, or stopping a query.
	cleanupTimeout = 5 * time.Second
)

// Config describes one connection.
type Config struct {
	URL string
	// Tables holds "read" or "write" for each name, which may be schema.table.
	Tables map[string]string
	// Queries holds the SQL of each named query.
	Queries map[string]string
	// MaxConnections bounds the reads and writes that run at once. Zero means 8.
	MaxConnections int
}

// A DB is a pool of connections, which it makes when they are needed. It is safe for concurrent use.
type DB struct {
	name   string
	config Config
	engine engine
	// slots is a semaphore that holds one element for each open session.
	slots chan struct{}
	// replacing maps the name of a table to the *Writer that has locked it for a replace.
	replacing sync.Map
}

// New checks a configuration, and does not connect. Stall is how long a client may pause
// between messages, during which the database has to wait for the reader.
func New(name string, config Config, stall time.Duration) (*DB, error) {
	for table, mode := range config.Tables {
		_, alsoQuery := config.Queries[table]
		knownMode := mode == "read" || mode == "write"
		if alsoQuery || !knownMode {
			return nil, fmt.Errorf("connection %q: table %q must be read or write, and not also a query's name",
				name, table)
		}
	}
	connections := max(cmp.Or(config.MaxConnections, defaultConnections), 1)
	e, ok := newEngine(config.URL, connections, stall)
	if !ok {
		return nil, fmt.Errorf("connection %q: the url is not a valid postgres://, mysql:// or sqlite: one; "+
			"percent-encode special characters in a password", name)
	}
	return &DB{name: name, config: config, engine: e, slots: make(chan struct{}, connections)}, nil
}

// newEngine reports whether a URL is valid. It returns no error, since a driver's
// message may repeat the password.
func newEngine(url string, connections int, stall time.Duration) (engine, bool) {
	scheme, _, _ := strings.Cut(url, ":")
	switch scheme {
	case "postgres", "postgresql":
		return newPostgres(url, connections)
	case "mysql", "mariadb":
		return newMySQL(url, connections, stall)
	case "sqlite":
		return newSQLite(url, connections)
	}
	return nil, false
}

// Close closes the connections. Call it after the last call has ended.
func (db *DB) Close() { db.engine.close() }

// A pooledSession is a session that holds one of the DB's slots until it is closed.
// It may be closed more than once.
type pooledSession struct {
	session
	db     *DB
	closed bool
}

func (s *pooledSession) close() {
	if !s.closed {
		s.closed = true
		s.session.close()
		<-s.db.slots
	}
}

// begin waits for a free slot, and starts a transaction.
func (db *DB) begin(ctx context.Context, mode txMode) (*pooledSession, error) {
	select {
	case db.slots <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(queueTimeout):
		return nil, db.newFault(fault.Overloaded, "all %d connections of %q are in use", cap(db.slots), db.name)
	}
	s, err := db.engine.begin(ctx, mode)
	if err == nil {
		return &pooledSession{session: s, db: db}, nil
	}
	<-db.slots
	// The cause may name the host and the user, so only its kind is passed on.
	why := "it cannot be reached"
	if _, refused := db.engine.refusal(err); refused {
		why = "it refused the login, is busy, or lacks the database"
	}
	return nil, cmp.Or(ctx.Err(), db.unavailable(why))
}

// toFault turns a driver's error into one for the caller. It passes on the database's message
// if that refused a statement, but not the text of any other error, which may name the host.
func (db *DB) toFault(ctx context.Context, err error) error {
	if err == nil || fault.ReasonOf(err) != "" {
		return err
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	message, refused := db.engine.refusal(err)
	if !refused {
		return db.unavailable("the link to it broke")
	}
	if row, ok := errors.AsType[*rowError](err); ok {
		const format = "line %d: connection %q refused the record, so nothing was stored: %s"
		return db.newFault(fault.BackendRefused, format, row.line, db.name, message).With("line", fmt.Sprint(row.line))
	}
	return db.newFault(fault.BackendRefused, "connection %q refused: %s", db.name, message)
}

// newFault returns a fault that has the connection's name in its metadata.
func (db *DB) newFault(reason fault.Reason, format string, args ...any) *fault.Error {
	return fault.New(reason, format, args...).With("connection", db.name)
}

func (db *DB) unavailable(why string) error {
	return db.newFault(fault.BackendUnavailable, "connection %q is unavailable: %s", db.name, why)
}

func (db *DB) notListed(name string) error {
	return db.newFault(fault.TableNotFound, "connection %q lists no table or query %s", db.name, record.Quote(name))
}

// A rowError is a driver's error that has been traced to the record on one line of the source.
type rowError struct {
	error
	line int64
}

func (e *rowError) Unwrap() error { return e.error }
