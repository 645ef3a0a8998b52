package sqldb

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

func TestNewRefusesABadConfiguration(t *testing.T) {
	cases := map[string]Config{
		"no URL":                   {},
		"unknown scheme":           {URL: "oracle://app:secret@127.0.0.1/shop"},
		"SQLite without a path":    {URL: "sqlite:"},
		"PostgreSQL with bad port": {URL: "postgres://app:secret@127.0.0.1:port/shop"},
		"MySQL with a bad escape":  {URL: "mysql://app:secret%zz@127.0.0.1/shop"},
		"MySQL with a bad option":  {URL: "mysql://app:secret@127.0.0.1/shop?timeout=soon"},
		"unknown mode":             {URL: "sqlite:a.db", Tables: map[string]string{"t": "all"}},
		"table and query of a name": {
			URL:     "sqlite:a.db",
			Tables:  map[string]string{"t": "read"},
			Queries: map[string]string{"t": "SELECT 1"},
		},
	}
	for name, config := range cases {
		t.Run(name, func(t *testing.T) {
			_, err := New("shop", config, time.Second)
			if err == nil {
				t.Fatal("it was accepted")
			}
			if strings.Contains(err.Error(), "secret") {
				t.Errorf("the error shows the password: %v", err)
			}
		})
	}
}

func TestAMissingSQLiteFileIsNotCreated(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing.db")
	db := must(New("shop", Config{URL: "sqlite:" + path, Tables: map[string]string{"t": "read"}}, time.Second))
	defer db.Close()
	_, err := db.Open(t.Context(), Request{Name: "t"}, &record.Report{})
	wantFault(t, err, fault.BackendUnavailable)
	wantEqual(t, "connections in use", len(db.slots), 0)
	if _, err := os.Stat(path); err == nil {
		t.Error("the file was created")
	}
}

// The codes are from PostgreSQL's appendix of error codes, and from MySQL's and MariaDB's error references.
func TestDriverErrorsBecomeFaults(t *testing.T) {
	postgres := &DB{name: "shop", engine: postgresEngine{}}
	mariaDB := &DB{name: "shop", engine: &mysqlEngine{}}
	duplicate := &pgconn.PgError{Code: "23505", Message: "duplicate key", Detail: "Key (id)=(1) already exists."}
	const linkBroke = "the link to it broke"
	cases := []struct {
		name   string
		db     *DB
		err    error
		reason fault.Reason
		ending string
	}{
		{"unique_violation", postgres, duplicate, fault.BackendRefused, "duplicate key: Key (id)=(1) already exists."},
		{"no detail", postgres, &pgconn.PgError{Code: "42P01", Message: "gone"}, fault.BackendRefused, ": gone"},
		{"query_canceled", postgres, &pgconn.PgError{Code: "57014", Message: "slow"}, fault.BackendRefused, "slow"},
		{"protocol_violation", postgres, &pgconn.PgError{Code: "08P01", Message: "bind"}, fault.BackendRefused, "bind"},
		{"connection_failure", postgres, &pgconn.PgError{Code: "08006"}, fault.BackendUnavailable, linkBroke},
		{"admin_shutdown", postgres, &pgconn.PgError{Code: "57P01"}, fault.BackendUnavailable, linkBroke},
		{"network error", postgres, errors.New("read tcp: reset"), fault.BackendUnavailable, linkBroke},

		{"ER_DUP_ENTRY", mariaDB, &mysql.MySQLError{Number: 1062, Message: "twice"}, fault.BackendRefused, "twice"},
		{"ER_TABLEACCESS_DENIED_ERROR", mariaDB, &mysql.MySQLError{Number: 1142}, fault.BackendRefused, "denied"},
		{"ER_COLUMNACCESS_DENIED_ERROR", mariaDB, &mysql.MySQLError{Number: 1143}, fault.BackendRefused, "denied"},
		{
			"message with an account", mariaDB,
			&mysql.MySQLError{Number: 1044, Message: "Access denied for user 'app'@'%' to database 'shop'"},
			fault.BackendRefused, "refused: permission denied",
		},
		{"ER_SERVER_SHUTDOWN", mariaDB, &mysql.MySQLError{Number: 1053}, fault.BackendUnavailable, linkBroke},
		{"ER_CONNECTION_KILLED", mariaDB, &mysql.MySQLError{Number: 1927}, fault.BackendUnavailable, linkBroke},
		{"lost connection", mariaDB, mysql.ErrInvalidConn, fault.BackendUnavailable, linkBroke},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			err := c.db.toFault(t.Context(), c.err)
			wantEqual(t, "metadata", wantFault(t, err, c.reason), map[string]string{"connection": "shop"})
			if !strings.HasSuffix(err.Error(), c.ending) {
				t.Errorf("got %q, want it to end in %q", err, c.ending)
			}
		})
	}

	t.Run("cancelled call", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := postgres.toFault(ctx, duplicate); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the context's error", err)
		}
	})
}

func TestQuoteTable(t *testing.T) {
	cases := []struct {
		name   string
		engine engine
		table  []string
		want   string
	}{
		{"PostgreSQL with a schema", postgresEngine{}, []string{"Shop", "order"}, `"Shop"."order"`},
		{"PostgreSQL doubles a double quote", postgresEngine{}, []string{`a"b\`}, `"a""b\"`},
		{"MySQL with a schema", &mysqlEngine{}, []string{"shop", "order"}, "`shop`.`order`"},
		{"MySQL doubles a backtick", &mysqlEngine{}, []string{"a`b\""}, "`a``b\"`"},
		{"SQLite doubles a backtick", sqliteEngine{}, []string{"a`b"}, "`a``b`"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) { wantEqual(t, "SQL", quoteTable(c.engine, c.table), c.want) })
	}
}

func TestAfterKey(t *testing.T) {
	key := []column{mysqlColumn("a", "VARCHAR", 0), mysqlColumn("b", "UNSIGNED BIGINT", 0)}
	cases := []struct {
		name      string
		engine    engine
		condition string
		indexes   []int
	}{
		{"PostgreSQL", postgresEngine{}, "(a, b) > ($1, $2)", []int{0, 1}},
		{"SQLite", sqliteEngine{}, "(a, b) > (?, ?)", []int{0, 1}},
		{"MySQL", &mysqlEngine{}, "(a > ?) OR (a = ? AND b > CAST(? AS UNSIGNED))", []int{0, 0, 1}},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			condition, indexes := c.engine.afterKey([]string{"a", "b"}, key)
			wantEqual(t, "condition", condition, c.condition)
			wantEqual(t, "key indexes", indexes, c.indexes)
		})
	}
}
