package server

import (
	"bytes"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/store/blob/local/disktest"
)

// warnings collects what a server logs at level Warn and above.
type warnings struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (w *warnings) option() Option {
	return WithLogger(slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{Level: slog.LevelWarn})))
}

func (w *warnings) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.text.Write(p)
}

func (w *warnings) want(t *testing.T, text string) {
	t.Helper()
	w.mu.Lock()
	defer w.mu.Unlock()
	if !strings.Contains(w.text.String(), text) {
		t.Errorf("the log lacks %q:\n%s", text, &w.text)
	}
}

func (r *rig) wantStatus(method, path, body string, want int) {
	r.t.Helper()
	if resp, answer := r.fetch(method, path, body); resp.StatusCode != want {
		r.t.Errorf("%s %s gave %d, want %d: %s", method, path, resp.StatusCode, want, answer)
	}
}

func TestAStoreThatVanishesIsUnavailable(t *testing.T) {
	for name, leftEmpty := range map[string]bool{"moved away": false, "unmounted": true} {
		t.Run(name, func(t *testing.T) {
			ctx := t.Context()
			dir := filepath.Join(t.TempDir(), "data")
			log := &warnings{}
			r := startWeb(t, WithData(dir), log.option())
			r.wantStatus("GET", "/readyz", "", http.StatusOK)
			r.put("d", "n\n1\n")
			readiness := &healthpb.HealthCheckRequest{Service: "readiness"}
			watch := must(healthpb.NewHealthClient(r.conn).Watch(ctx, readiness))
			wantNext := func(want healthpb.HealthCheckResponse_ServingStatus) {
				if got := must(watch.Recv()).GetStatus(); got != want {
					t.Errorf("readiness is %v, want %v", got, want)
				}
			}
			wantNext(healthpb.HealthCheckResponse_SERVING)

			check(os.Rename(dir, dir+".away"))
			if leftEmpty {
				check(os.Mkdir(dir, 0o777))
			}
			for _, dataset := range []string{"d", "new"} {
				wantReason(t, errOf(r.exportCSV(client.DatasetSource(dataset))), "BACKEND_UNAVAILABLE")
				upload := toDataset(dataset, pb.WriteMode_WRITE_MODE_APPEND, nil)
				wantReason(t, errOf(r.Upload(ctx, upload, strings.NewReader("n\n2\n"))), "BACKEND_UNAVAILABLE")
				wantReason(t, r.DeleteDataset(ctx, dataset), "BACKEND_UNAVAILABLE")
			}
			r.wantStatus("GET", "/v1/datasets/d", "", http.StatusServiceUnavailable)
			var listErr error
			for _, listErr = range r.Datasets(ctx) {
				break
			}
			wantReason(t, listErr, "BACKEND_UNAVAILABLE")
			r.wantStatus("GET", "/readyz", "", http.StatusServiceUnavailable)
			r.wantStatus("GET", "/healthz", "", http.StatusOK)
			wantNext(healthpb.HealthCheckResponse_NOT_SERVING)
			log.want(t, "the store is not ready")

			if leftEmpty {
				check(os.Remove(dir)) // This fails if anything was written there.
			}
			check(os.Rename(dir+".away", dir))
			wantNext(healthpb.HealthCheckResponse_SERVING)
			if got := r.put("d", "n\n3\n").GetDataset(); got.GetVersion() != 2 || got.GetRecordCount() != 2 {
				t.Errorf("the store came back as %v", got)
			}
		})
	}
}

func TestAStoreThatCannotBeWrittenCanBeRead(t *testing.T) {
	for _, cause := range []syscall.Errno{syscall.EROFS, syscall.EACCES} {
		t.Run(cause.Error(), func(t *testing.T) {
			ctx := t.Context()
			dir := t.TempDir()
			log := &warnings{}
			start(t, WithData(dir)).put("d", "n\n1\n")
			r := startWeb(t, log.option(), onDisk(dir, disktest.New(dir, func(string) error { return cause })))
			log.want(t, "datasets can be read but not stored")
			if got := must(r.exportCSV(client.DatasetSource("d"))); got != "n\n1\n" {
				t.Errorf("read %q", got)
			}
			r.wantStatus("GET", "/readyz", "", http.StatusOK)
			for _, id := range []string{"", "named"} {
				upload := toDataset("d", pb.WriteMode_WRITE_MODE_APPEND, nil)
				upload.UploadId = id
				_, err := r.Upload(ctx, upload, strings.NewReader("n\n2\n"))
				failure := wantReason(t, err, "STORAGE_UNWRITABLE")
				wantNoSecret(t, failure.Message, dir)
				if !strings.Contains(failure.Message, cause.Error()) {
					t.Errorf("the message %q lacks the cause", failure.Message)
				}
			}
			wantReason(t, r.DeleteDataset(ctx, "d"), "STORAGE_UNWRITABLE")
			r.wantStatus("POST", "/v1/datasets/d?mode=append", "n\n2\n", http.StatusInsufficientStorage)
		})
	}
}

func TestASpillDirectoryThatCannotBeWritten(t *testing.T) {
	data := t.TempDir()
	gone := filepath.Join(t.TempDir(), "gone")
	log := &warnings{}
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, gone)
	}
	r := start(t, WithData(data), log.option(), configure(func(c *Config) { c.Limits.MemoryBudget = 64 << 10 }))
	log.want(t, "spill_dir="+gone)
	r.put("d", numberedCSV(20_000, 100))
	wantReason(t, errOf(r.exportCSV(client.DatasetSource("d"), sortBy("text"))), "STORAGE_UNWRITABLE")
}

// smallDisk gives a server a disk that is full whenever the files in dir have capacity bytes or more.
func smallDisk(dir string, capacity *atomic.Int64) Option {
	return onDisk(dir, disktest.New(dir, func(op string) error {
		if op == "write" && bytesIn(dir) >= capacity.Load() {
			return syscall.ENOSPC
		}
		return nil
	}))
}

func bytesIn(dir string) (total int64) {
	for _, file := range filesIn(dir) {
		if info, err := os.Stat(file); err == nil {
			total += info.Size()
		}
	}
	return total
}

func TestDeletingMakesRoomOnAFullDisk(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	log := &warnings{}
	var capacity atomic.Int64
	capacity.Store(1 << 30)
	r := startWeb(t, smallDisk(dir, &capacity), log.option())
	r.put("large", numberedCSV(1000, 100))
	r.put("other", "n\n1\n")
	// Others have filled the disk well past what this user may have.
	capacity.Store(bytesIn(dir) - 50_000)

	r.wantStatus("POST", "/v1/datasets/other?mode=append", "n\n2\n", http.StatusInsufficientStorage)
	log.want(t, "disk is full")
	if got := must(r.exportCSV(client.DatasetSource("other"))); got != "n\n1\n" {
		t.Errorf("on a full disk, read %q", got)
	}
	check(r.DeleteDataset(ctx, "large"))
	wantReason(t, errOf(r.Dataset(ctx, "large", 0)), "DATASET_NOT_FOUND")
	r.wantStatus("POST", "/v1/datasets/other?mode=append", "n\n2\n", http.StatusOK)
	if got := r.put("large", "n\n1\n").GetDataset().GetVersion(); got != 3 {
		t.Errorf("the name went on at version %d", got)
	}
}

func TestCleanUpSaysWhyItLeavesADatasetAlone(t *testing.T) {
	dir := t.TempDir()
	log := &warnings{}
	first := start(t, WithData(dir))
	first.put("hinted", "n\n1\n")
	first.put("unhinted", "n\n1\n")
	for _, name := range []string{"hinted/versions", "unhinted/versions", "unhinted/latest"} {
		check(os.RemoveAll(filepath.Join(dir, "datasets", name)))
	}
	before := filesIn(dir)
	start(t, WithData(dir), log.option()).server.sweep(t.Context())
	if diff := cmp.Diff(before, filesIn(dir)); diff != "" {
		t.Error(diff)
	}
	log.want(t, "verify --accept-loss hinted")
	log.want(t, `dataset=unhinted error="it has data files but no manifest`)
}
