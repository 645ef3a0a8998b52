package property_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/server"
)

// A service is a server on loopback, with a generated client and all that it is connected to.
type service struct {
	client pb.RecordServiceClient
	// dir is mounted twice: as "dir", and through a web server as "web".
	dir string
	// db is the connection "db". It lists the tables "input" and "output".
	db    *sql.DB
	index *searchIndex
}

func startService(t *testing.T) *service {
	s := &service{dir: t.TempDir(), index: &searchIndex{}}
	dbPath := filepath.Join(t.TempDir(), "db.sqlite")
	s.db = must(sql.Open("sqlite", dbPath+"?_pragma=busy_timeout(5000)&_pragma=journal_mode(wal)"))
	t.Cleanup(func() { s.db.Close() })
	check(s.db.Ping())
	files := httptest.NewServer(http.FileServer(http.Dir(s.dir)))
	t.Cleanup(files.Close)
	cluster := httptest.NewServer(s.index)
	t.Cleanup(cluster.Close)

	config := server.Config{
		Data:   t.TempDir(),
		Mounts: map[string]string{"dir": s.dir, "web": files.URL},
		SQL: map[string]server.SQLConnection{
			"db": {URL: "sqlite:" + dbPath, Tables: map[string]string{"input": "read", "output": "write"}},
		},
		Search: map[string]server.SearchConnection{"cluster": {URL: cluster.URL, Indexes: []string{"input"}}},
		// The larger inputs are over this, so their sorts spill.
		Limits: server.Limits{MemoryBudget: 2 << 20},
	}
	quiet := server.WithLogger(slog.New(slog.DiscardHandler))
	srv := must(server.New(server.WithConfig(config), server.WithGracePeriod(0), quiet))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- srv.Serve(ctx, listener) }()

	conn := must(grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials())))
	s.client = pb.NewRecordServiceClient(conn)
	t.Cleanup(func() {
		conn.Close()
		stop()
		check(<-stopped)
		check(srv.Close())
	})
	return s
}

// A searchIndex answers scroll requests with some rows. The tests of the server with the
// integration tag use a real cluster, which takes too long to start for these.
type searchIndex struct {
	mu       sync.Mutex
	rows     []row
	pageSize int
}

func (x *searchIndex) fill(rows []row, pageSize int) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.rows = rows
	x.pageSize = pageSize
}

func (x *searchIndex) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if r.Method == http.MethodDelete {
		return
	}
	// A scroll's id is the place of its next row. The first request has none.
	var request struct {
		Next int `json:"scroll_id,string"`
	}
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	from := min(request.Next, len(x.rows))
	to := min(from+x.pageSize, len(x.rows))
	type hit struct {
		Source map[string]string `json:"_source"`
	}
	hits := slices.Grow([]hit{}, to-from)
	for _, r := range x.rows[from:to] {
		hits = append(hits, hit{Source: r.fields})
	}
	const page = `{"_scroll_id":"%d","_shards":{"total":1,"successful":1},"hits":{"total":{"value":%d},"hits":%s}}`
	fmt.Fprintf(w, page, to, len(x.rows), must(json.Marshal(hits)))
}
