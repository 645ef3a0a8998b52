package search

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// null stands for a null field in the rows of a test.
const null = "<null>"

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func wantFault(t *testing.T, err error, reason fault.Reason, says string) {
	t.Helper()
	if fault.ReasonOf(err) != reason || !strings.Contains(err.Error(), says) {
		t.Errorf("got %v (%s), want %s with %q", err, fault.ReasonOf(err), reason, says)
	}
}

// page returns an answer of the scroll API. Its documents have the ids d0, d1 and so on.
func page(scrollID string, total int, sources ...string) string {
	hits := make([]string, len(sources))
	for i, source := range sources {
		hits[i] = fmt.Sprintf(`{"_id":"d%d","_source":%s}`, i, source)
	}
	return fmt.Sprintf(`{"_scroll_id":%q,"timed_out":false,"_shards":{"total":2,"successful":2,"failed":0},`+
		`"hits":{"total":{"value":%d,"relation":"eq"},"hits":[%s]}}`, scrollID, total, strings.Join(hits, ","))
}

// A fakeCluster answers with a fixed mapping, and with each of its pages in turn.
type fakeCluster struct {
	mapping string
	pages   []string

	mu sync.Mutex
	// requests holds the method, path and body of each.
	requests []string
}

func (f *fakeCluster) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	body, _ := io.ReadAll(req.Body)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.requests = append(f.requests, req.Method+" "+req.URL.Path+" "+string(body))
	switch {
	case req.Method == http.MethodGet:
		fmt.Fprint(w, f.mapping)
	case req.Method == http.MethodDelete:
		fmt.Fprint(w, `{"succeeded":true,"num_freed":1}`)
	case len(f.pages) == 0:
		w.WriteHeader(http.StatusInternalServerError)
	default:
		fmt.Fprint(w, f.pages[0])
		f.pages = f.pages[1:]
	}
}

func (f *fakeCluster) received() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.requests)
}

// serve returns a connection to a handler on loopback.
func serve(t *testing.T, handler http.Handler) *Cluster {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return connect(t, Config{URL: server.URL})
}

// connect lists the index events, and allows a reader to stall for 30 seconds.
func connect(t *testing.T, config Config) *Cluster {
	t.Helper()
	config.Indexes = []string{"events"}
	cluster, err := New("logs", config, 30*time.Second)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cluster.Close)
	return cluster
}

func events(fields ...string) *pb.SearchSource {
	return &pb.SearchSource{Index: "events", Fields: fields}
}

// A result is all that a read gave, up to its error if it had one.
type result struct {
	columns    []string
	rows       [][]string
	lines      []int64
	rejections []record.Rejection
	warnings   []string
	err        error
}

func read(t *testing.T, cluster *Cluster, request *pb.SearchSource) result {
	t.Helper()
	var report record.Report
	r, err := cluster.Open(t.Context(), request, &report)
	if err != nil {
		return result{err: err}
	}
	got := result{columns: r.Header().Names()}
	_, err = record.Each(t.Context(), r, func(b *record.Batch) error {
		for row := range b.Len() {
			fields, nulls := b.Strings(b.Row(row))
			for _, i := range nulls {
				fields[i] = null
			}
			got.rows = append(got.rows, fields)
		}
		got.lines = append(got.lines, b.Lines...)
		got.rejections = append(got.rejections, b.Rejections...)
		return nil
	})
	got.err = errors.Join(err, r.Close())
	for _, warning := range report.Warnings() {
		got.warnings = append(got.warnings, warning.Code)
	}
	return got
}

func mustRead(t *testing.T, cluster *Cluster, request *pb.SearchSource) result {
	t.Helper()
	got := read(t, cluster, request)
	if got.err != nil {
		t.Fatal(got.err)
	}
	return got
}
