package server

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/store/blob/local"
	"github.com/rowstream/rowstream/internal/store/blob/local/disktest"
)

// story is a dataset's life, which takes in keys, rejections, a named upload and
// a merge. Step i appends the number i.
const storySteps = 8

// isNovel reports whether a step does more than another.
func isNovel(step int64) bool { return step < 2 || step == storySteps-1 }

func (r *rig) tell(step int) error {
	start := to("d", pb.WriteMode_WRITE_MODE_APPEND, schemaRules(`{"fields":[{"name":"n","type":"integer"}],"primaryKey":["n"]}`, pb.OnInvalid_ON_INVALID_SKIP))
	if step == 1 {
		start.UploadId = "once"
	}
	return errOf(r.Upload(r.t.Context(), start, strings.NewReader(fmt.Sprintf("n\n%d\nbad\n", step))))
}

// told returns the steps that are stored, having checked all their files.
func (r *rig) told() string {
	resp, err := r.VerifyDataset(r.t.Context(), "d", 0)
	if status.Code(err) == codes.NotFound {
		return ""
	}
	if err != nil || len(resp.GetDamagedFiles()) > 0 {
		r.t.Fatalf("the dataset is damaged: %v, %v", resp, err)
	}
	return strings.Join(strings.Fields(must(r.csv(client.DatasetSource("d"))))[1:], "")
}

func onDisk(dir string, disk local.Disk) Option {
	return optionFunc(func(s *settings) { s.bucket = local.NewOn(disk, dir) })
}

func filesIn(dir string) (files []string) {
	must(0, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	}))
	return files
}

// wantNoLeftovers deletes the dataset and sweeps, two days after a crash.
func (r *rig) wantNoLeftovers(dir string) {
	for _, file := range filesIn(dir) {
		must(0, os.Chtimes(file, time.Time{}, time.Now().Add(-48*time.Hour)))
	}
	_ = r.DeleteDataset(r.t.Context(), "d")
	must(0, r.server.store.Sweep(r.t.Context()))
	for _, file := range filesIn(dir) {
		if name := filepath.Base(file); !slices.Contains([]string{"FORMAT", "latest", "swept"}, name) && filepath.Ext(name) != ".json" {
			r.t.Errorf("%s is left", file)
		}
	}
}

func TestEachDiskOperationFails(t *testing.T) {
	t.Parallel()
	for doomed, struck := int64(1), true; struck && doomed < 2000; doomed++ {
		t.Run(fmt.Sprint(doomed), func(t *testing.T) {
			var count, current atomic.Int64
			var failed atomic.Value
			dir, cause := t.TempDir(), []error{syscall.ENOSPC, syscall.EIO}[doomed%2]
			r := start(t, onDisk(dir, disktest.New(dir, func(op string) error {
				if !isNovel(current.Load()) || count.Add(1) != doomed {
					return nil
				}
				failed.Store(op)
				return cause
			})))
			want := ""
			for step := range storySteps {
				current.Store(int64(step))
				err := r.tell(step)
				// Only when a commit's link is made and cannot be synced is the outcome open.
				if err == nil || failed.Load() == "sync directory" && r.told() != want {
					want += fmt.Sprint(step)
				} else if doomed%2 == 0 {
					wantReason(t, err, "STORAGE_FULL")
				}
			}
			struck = count.Swap(doomed) >= doomed
			if got := r.told(); got != want || len(want) < storySteps-1 {
				t.Errorf("after a failed %v the store has %s, want %s", failed.Load(), got, want)
			}
			r.wantNoLeftovers(dir)
		})
	}
}

func TestPowerIsCutBeforeEachOperation(t *testing.T) {
	t.Parallel()
	type wreck struct {
		dir          string
		acknowledged int64
	}
	var disk *disktest.Disk
	var acknowledged atomic.Int64
	dir, wrecks := t.TempDir(), make(chan wreck, 4000)
	cut := func(op string) error {
		for _, loss := range []disktest.Loss{disktest.NoNames, disktest.UnsyncedNames} {
			if op == "" || op != "write" && isNovel(acknowledged.Load()) { // A write alone changes nothing that lasts.
				w := wreck{t.TempDir(), acknowledged.Load()}
				must(0, disk.CutPower(w.dir, loss))
				wrecks <- w
			}
		}
		return nil
	}
	disk = disktest.New(dir, cut)
	r := start(t, onDisk(dir, disk))
	for step := range storySteps {
		must(0, r.tell(step))
		acknowledged.Add(1)
	}
	must(0, cut(""))
	for close(wrecks); len(wrecks) > 0; {
		w := <-wrecks
		t.Run(filepath.Base(w.dir), func(t *testing.T) {
			r := start(t, onDisk(w.dir, disktest.New(w.dir, func(string) error { return nil })))
			got := r.told()
			if n := int64(len(got)); got != "01234567"[:n] || n < w.acknowledged || n > w.acknowledged+1 {
				t.Errorf("with %d acknowledged the store has %s", w.acknowledged, got)
			}
			if must(0, r.tell(1)); strings.Count(r.told(), "1") != 1 {
				t.Errorf("sent again, the named upload left %s", r.told())
			}
			r.wantNoLeftovers(w.dir)
		})
	}
}

func TestDamageIsNamedAndNeverServed(t *testing.T) {
	dir := t.TempDir()
	r := start(t, WithData(dir))
	must(0, r.tell(0))
	want := must(r.csv(client.DatasetSource("d")))
	for _, file := range append(filesIn(dir+"/datasets/d/data"), filesIn(dir+"/datasets/d/versions")...) {
		whole, name := must(os.ReadFile(file)), filepath.Base(file)
		for at := 0; at < len(whole); at += 1 + len(whole)/40 {
			flipped := slices.Clone(whole)
			flipped[at] ^= 1 << (at % 8)
			for _, damaged := range [][]byte{flipped, whole[:at]} {
				must(0, os.WriteFile(file, damaged, 0o600))
				if got, err := r.csv(client.DatasetSource("d")); err == nil && got != want || err != nil && (status.Code(err) != codes.DataLoss || !strings.Contains(err.Error(), name)) {
					t.Fatalf("%s at %d: read %q, %v", name, at, got, err)
				}
				if resp, err := r.VerifyDataset(t.Context(), "d", 0); !strings.Contains(fmt.Sprint(resp.GetDamagedFiles(), err), name) {
					t.Fatalf("%s at %d: verified as %v, %v", name, at, resp, err)
				}
			}
		}
		must(0, os.WriteFile(file, whole, 0o600))
	}
	must(0, r.tell(1))
	must(0, os.Remove(filesIn(dir + "/datasets/d/versions")[1]))
	if resp := must(r.VerifyDataset(t.Context(), "d", 0)); len(resp.GetDamagedFiles()) != 1 {
		t.Errorf("a lost manifest verified as %v", resp)
	}
}
