//go:build integration

package server

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"net"
	"net/url"
	"sync"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// startBalancer passes the nth connection to route(n), and returns the address that it listens on.
func startBalancer(t *testing.T, route func(n int) string) string {
	listener := loopback()
	var running sync.WaitGroup
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(to, from) // Either side may hang up.
		to.Close()
	}
	running.Go(func() {
		for n := 0; ; n++ {
			front, err := listener.Accept()
			if err != nil {
				return
			}
			back := must(net.Dial("tcp", route(n)))
			running.Go(func() { relay(back, front) })
			running.Go(func() { relay(front, back) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		running.Wait()
	})
	return listener.Addr().String()
}

// newSession opens a connection that no pool will keep, and returns it with its id.
func newSession(t *testing.T, db *sql.DB) (*sql.Conn, int) {
	db.SetMaxIdleConns(0)
	conn := must(db.Conn(t.Context()))
	t.Cleanup(func() { conn.Close() })
	var id int
	check(conn.QueryRowContext(t.Context(), "SELECT CONNECTION_ID()").Scan(&id))
	return conn, id
}

// sessionFrom opens connections until one has at least the given id.
func sessionFrom(t *testing.T, db *sql.DB, least int) (*sql.Conn, int) {
	for range least {
		conn, id := newSession(t, db)
		if id >= least {
			return conn, id
		}
		conn.Close()
	}
	t.Fatalf("no connection got the id %d", least)
	return nil, 0
}

func TestIntegrationMariaDBKillsOnlyItsOwnSession(t *testing.T) {
	home := must(url.Parse(serviceURL(t, "TEST_MYSQL_URL")))
	other := must(url.Parse(serviceURL(t, "TEST_OTHER_MYSQL_URL")))
	// The second case is also what a client meets after a restart: its session is not to be
	// found, and the id has been given out again.
	for i, c := range []struct {
		name string
		// routes says where connections go, and its last entry holds for the rest.
		routes []*url.URL
		// stops is whether the cancelled query must be stopped.
		stops bool
	}{
		{"the server is found again", []*url.URL{home, other, other, home}, true},
		{"the server is not found again", []*url.URL{home, other}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			homeDB := openMariaDB(t, home)
			otherDB := openMariaDB(t, other)
			_, otherID := newSession(t, otherDB)
			watcher, _ := sessionFrom(t, homeDB, otherID)
			// Unlike SLEEP, this does not notice that its client has gone.
			query := fmt.Sprintf("SELECT BENCHMARK(%d, MD5('x'))", 1_000_000_000+i)
			runningID := func() (id int) {
				const find = "SELECT COALESCE(MAX(id), 0) FROM information_schema.processlist WHERE info = ?"
				check(watcher.QueryRowContext(t.Context(), find, query).Scan(&id))
				return id
			}

			balanced := *home
			balanced.Host = startBalancer(t, func(n int) string { return c.routes[min(n, len(c.routes)-1)].Host })
			connection := SQLConnection{URL: balanced.String(), Queries: map[string]string{"busy": query}}
			r := start(t, configure(func(c *Config) { c.SQL = map[string]SQLConnection{"db": connection} }))
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			go func() { _, _ = r.Count(ctx, &pb.CountRecordsRequest{Source: client.SQLSource("db", "busy")}) }()
			eventually(t, "the query ran", func() bool { return runningID() != 0 })
			id := runningID()
			defer func() { _, _ = watcher.ExecContext(t.Context(), fmt.Sprint("KILL ", id)) }() // It may be gone.

			// A session on the other server has the same id, so a KILL that went there would end it.
			bystander, bystanderID := sessionFrom(t, otherDB, id)
			if bystanderID != id {
				t.Fatalf("the other server's session has id %d, want %d", bystanderID, id)
			}
			cancel()
			r.stop() // This waits for the call, and so for its KILL.
			if err := bystander.PingContext(t.Context()); err != nil {
				t.Errorf("the other server's session %d was ended: %v", id, err)
			}
			if c.stops {
				eventually(t, "the query was stopped", func() bool { return runningID() == 0 })
			}
		})
	}
}
