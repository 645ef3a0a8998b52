package sqldb

import (
	"context"
	"crypto/rand"
)

// A server notices that its client has gone only when it next writes, so an abandoned
// statement has to be killed from another connection. That one may reach another server,
// or the same one after a restart, where the same id belongs to another session. So each
// session holds a lock with a random name, and the KILL is for whoever holds that lock.

// killAttempts is how many connections are made in search of a session's server.
const killAttempts = 16

// serverIdentity tells servers apart well enough to end that search. Safety does not rest on it.
const serverIdentity = "CONCAT_WS(' ', @@hostname, @@port, @@server_id)"

// takeMarkerLock takes the lock by which kill finds the session. Where the server has
// no named locks, the session goes without one and is never killed.
func (s *mysqlSession) takeMarkerLock(ctx context.Context) error {
	marker := "rowstream session " + rand.Text()
	row, err := oneRow(ctx, s, "SELECT GET_LOCK('"+marker+"', 0), "+serverIdentity)
	if err == nil {
		s.markerLock = marker
		s.server = row[1]
		s.namedLocks = append(s.namedLocks, marker)
	}
	if _, refused := s.engine.refusal(err); refused {
		return nil
	}
	return err
}

// kill ends the session on its server, if it is still there.
func (s *mysqlSession) kill() {
	if s.markerLock == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), cleanupTimeout)
	defer cancel()
	for range killAttempts {
		if wrongServer := s.sendKill(ctx); !wrongServer {
			return
		}
	}
}

// sendKill sends the KILL on a new connection, and reports whether that reached a
// server other than the session's.
func (s *mysqlSession) sendKill(ctx context.Context) (wrongServer bool) {
	conn, err := s.engine.killPool.Conn(ctx)
	if err != nil {
		return false
	}
	defer conn.Close()
	// If nobody holds the lock, this fails and ends nothing.
	if _, err := conn.ExecContext(ctx, "KILL IS_USED_LOCK('"+s.markerLock+"')"); err == nil {
		return false
	}
	var server string
	err = conn.QueryRowContext(ctx, "SELECT "+serverIdentity).Scan(&server)
	return err == nil && server != s.server
}
