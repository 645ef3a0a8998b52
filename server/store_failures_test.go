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
	"google.golang.org/protobuf/encoding/prototext"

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
			ctx, dir, log := t.Context(), filepath.Join(t.TempDir(), "data"), &warnings{}
			r := startWeb(t, WithData(dir), log.option())
			r.wantStatus("GET", "/readyz", "", http.StatusOK)
			r.put("d", "n\n1\n")
			watch := must(healthpb.NewHealthClient(r.conn).Watch(ctx, &healthpb.HealthCheckRequest{Service: "readiness"}))
			wantNext := func(want healthpb.HealthCheckResponse_ServingStatus) {
				if got := must(watch.Recv()).GetStatus(); got != want {
					t.Errorf("readiness is %v, want %v", got, want)
				}
			}
			wantNext(healthpb.HealthCheckResponse_SERVING)

			must(0, os.Rename(dir, dir+".away"))
			if leftEmpty {
				must(0, os.Mkdir(dir, 0o777))
			}
			for _, dataset := range []string{"d", "new"} {
				wantReason(t, errOf(r.csv(client.DatasetSource(dataset))), "BACKEND_UNAVAILABLE")
				upload := to(dataset, pb.WriteMode_WRITE_MODE_APPEND, nil)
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
				must(0, os.Remove(dir)) // This fails if anything was written there.
			}
			must(0, os.Rename(dir+".away", dir))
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
			ctx, dir, log := t.Context(), t.TempDir(), &warnings{}
			start(t, WithData(dir)).put("d", "n\n1\n")
			r := startWeb(t, log.option(), onDisk(dir, disktest.New(dir, func(string) error { return cause })))
			log.want(t, "datasets can be read but not stored")
			if got := must(r.csv(client.DatasetSource("d"))); got != "n\n1\n" {
				t.Errorf("read %q", got)
			}
			r.wantStatus("GET", "/readyz", "", http.StatusOK)
			for _, id := range []string{"", "named"} {
				upload := to("d", pb.WriteMode_WRITE_MODE_APPEND, nil)
				upload.UploadId = id
				failure := wantReason(t, errOf(r.Upload(ctx, upload, strings.NewReader("n\n2\n"))), "STORAGE_UNWRITABLE")
				if !strings.Contains(failure.Message, cause.Error()) || strings.Contains(failure.Message, dir) {
					t.Errorf("the message is %q", failure.Message)
				}
			}
			wantReason(t, r.DeleteDataset(ctx, "d"), "STORAGE_UNWRITABLE")
			r.wantStatus("POST", "/v1/datasets/d?mode=append", "n\n2\n", http.StatusInsufficientStorage)
		})
	}
}

func TestASpillDirectoryThatCannotBeWritten(t *testing.T) {
	data, gone, log := t.TempDir(), filepath.Join(t.TempDir(), "gone"), &warnings{}
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, gone)
	}
	r := start(t, WithData(data), log.option(), configure(func(c *Config) { c.Limits.MemoryBudget = 64 << 10 }))
	log.want(t, "spill_dir="+gone)
	r.put("d", table(20_000, 100))
	var sorted pb.Step
	must(0, prototext.Unmarshal([]byte(`sort {keys {column: "text"}}`), &sorted))
	wantReason(t, errOf(r.csv(client.DatasetSource("d"), &sorted)), "STORAGE_UNWRITABLE")
}

// A smallDisk refuses to write once its files have more than so many bytes.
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
	ctx, dir, log := t.Context(), t.TempDir(), &warnings{}
	var capacity atomic.Int64
	capacity.Store(1 << 30)
	r := startWeb(t, smallDisk(dir, &capacity), log.option())
	r.put("large", table(1000, 100))
	r.put("other", "n\n1\n")
	// Others have filled the disk well past what this user may have.
	capacity.Store(bytesIn(dir) - 50_000)

	r.wantStatus("POST", "/v1/datasets/other?mode=append", "n\n2\n", http.StatusInsufficientStorage)
	log.want(t, "disk is full")
	if got := must(r.csv(client.DatasetSource("other"))); got != "n\n1\n" {
		t.Errorf("on a full disk, read %q", got)
	}
	must(0, r.DeleteDataset(ctx, "large"))
	wantReason(t, errOf(r.Dataset(ctx, "large", 0)), "DATASET_NOT_FOUND")
	r.wantStatus("POST", "/v1/datasets/other?mode=append", "n\n2\n", http.StatusOK)
	if got := r.put("large", "n\n1\n").GetDataset().GetVersion(); got != 3 {
		t.Errorf("the name went on at version %d", got)
	}
}

func TestCleanUpSaysWhyItLeavesADatasetAlone(t *testing.T) {
	dir, log := t.TempDir(), &warnings{}
	first := start(t, WithData(dir))
	first.put("hinted", "n\n1\n")
	first.put("unhinted", "n\n1\n")
	for _, name := range []string{"hinted/versions", "unhinted/versions", "unhinted/latest"} {
		must(0, os.RemoveAll(filepath.Join(dir, "datasets", name)))
	}
	before := filesIn(dir)
	start(t, WithData(dir), log.option()).server.sweep(t.Context())
	if diff := cmp.Diff(before, filesIn(dir)); diff != "" {
		t.Error(diff)
	}
	log.want(t, "verify --accept-loss hinted")
	log.want(t, `dataset=unhinted error="it has data files but no manifest`)
}
