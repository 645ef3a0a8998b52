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

// These tests append to one dataset in steps, which between them write keys, rejections, an upload with an id and a
// merge. Step i appends the number i.
const (
	appendSteps = 8
	stepWithID  = 1
)

// hasNewOperations reports whether a step does anything on disk that the steps before it did not. The first creates
// the dataset, the second has an upload id, and the last merges.
func hasNewOperations(step int64) bool { return step <= stepWithID || step == appendSteps-1 }

func (r *rig) appendStep(step int) error {
	id := ""
	if step == stepWithID {
		id = "once"
	}
	return r.uploadKeyed(step, pb.WriteMode_WRITE_MODE_APPEND, id)
}

// storedSteps verifies the dataset's files, and returns the steps that it holds, such as "013".
func (r *rig) storedSteps() string {
	resp, err := r.VerifyDataset(r.t.Context(), "d", 0)
	if status.Code(err) == codes.NotFound {
		return ""
	}
	if err != nil || len(resp.GetDamagedFiles()) > 0 {
		r.t.Fatalf("the dataset is damaged: %v, %v", resp, err)
	}
	return strings.Join(strings.Fields(must(r.exportCSV(client.DatasetSource("d"))))[1:], "")
}

func onDisk(dir string, disk local.Disk) Option {
	return optionFunc(func(s *settings) { s.bucket = local.NewOn(disk, dir) })
}

func filesIn(dir string) (files []string) {
	check(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	}))
	return files
}

// wantNoLeftovers makes every file two days old, deletes the dataset "d" and cleans up. Only the store's own
// bookkeeping may then be left.
func (r *rig) wantNoLeftovers(dir string) {
	for _, file := range filesIn(dir) {
		check(os.Chtimes(file, time.Time{}, time.Now().Add(-48*time.Hour)))
	}
	_ = r.DeleteDataset(r.t.Context(), "d")
	check(r.server.store.Sweep(r.t.Context()))
	for _, file := range filesIn(dir) {
		name := filepath.Base(file)
		isBookkeeping := slices.Contains([]string{"FORMAT", "latest", "swept"}, name) || filepath.Ext(name) == ".json"
		if !isBookkeeping {
			r.t.Errorf("%s is left", file)
		}
	}
}

func TestEachDiskOperationFails(t *testing.T) {
	t.Parallel()
	reached := true
	for failAt := int64(1); reached && failAt < 2000; failAt++ {
		t.Run(fmt.Sprint(failAt), func(t *testing.T) { testFailedOperation(t, failAt, &reached) })
	}
}

// testFailedOperation runs every step on a disk that fails one operation, which failAt gives by its number.
// It sets reached to whether the steps had that many operations.
func testFailedOperation(t *testing.T, failAt int64, reached *bool) {
	diskFull := failAt%2 == 0
	cause := syscall.EIO
	if diskFull {
		cause = syscall.ENOSPC
	}
	var operations, currentStep atomic.Int64
	var failedOperation atomic.Value
	dir := t.TempDir()
	r := start(t, onDisk(dir, disktest.New(dir, func(op string) error {
		if !hasNewOperations(currentStep.Load()) {
			return nil
		}
		if operations.Add(1) != failAt {
			return nil
		}
		failedOperation.Store(op)
		return cause
	})))

	want := ""
	for step := range appendSteps {
		currentStep.Store(int64(step))
		err := r.appendStep(step)
		// A step that fails may be stored only if its commit's link was made and could not be synced.
		mayBeStored := failedOperation.Load() == "sync directory"
		switch {
		case err == nil, mayBeStored && r.storedSteps() != want:
			want += fmt.Sprint(step)
		case diskFull:
			wantReason(t, err, "STORAGE_FULL")
		}
	}
	*reached = operations.Load() >= failAt
	operations.Store(failAt) // No operation of the checks below is to fail.

	if got := r.storedSteps(); got != want {
		t.Errorf("after a failed %v the store has %s, want %s", failedOperation.Load(), got, want)
	}
	if len(want) < appendSteps-1 {
		t.Errorf("one failed %v failed several steps, and left %s", failedOperation.Load(), want)
	}
	r.wantNoLeftovers(dir)
}

// A crashImage is a directory with what a power cut left of a store.
type crashImage struct {
	dir string
	// acknowledged is the number of steps that had succeeded by then.
	acknowledged int64
}

func TestPowerIsCutBeforeEachOperation(t *testing.T) {
	t.Parallel()
	var disk *disktest.Disk
	var acknowledged atomic.Int64
	dir := t.TempDir()
	images := make(chan crashImage, 4000)
	cutPower := func() {
		for _, loss := range []disktest.Loss{disktest.NoNames, disktest.UnsyncedNames} {
			image := crashImage{t.TempDir(), acknowledged.Load()}
			check(disk.CutPower(image.dir, loss))
			images <- image
		}
	}
	disk = disktest.New(dir, func(op string) error {
		// A write alone changes nothing that lasts.
		if op != "write" && hasNewOperations(acknowledged.Load()) {
			cutPower()
		}
		return nil
	})
	r := start(t, onDisk(dir, disk))
	for step := range appendSteps {
		check(r.appendStep(step))
		acknowledged.Add(1)
	}
	cutPower()
	close(images)
	for image := range images {
		t.Run(filepath.Base(image.dir), image.testRecovery)
	}
}

// testRecovery checks that the store has every acknowledged step, and at most the one that was under way besides.
func (image crashImage) testRecovery(t *testing.T) {
	r := start(t, onDisk(image.dir, disktest.New(image.dir, func(string) error { return nil })))
	got := r.storedSteps()
	const allSteps = "01234567"
	if got != allSteps[:len(got)] {
		t.Errorf("the store has the steps %s, which are not the first ones in order", got)
	}
	if stored := int64(len(got)); stored < image.acknowledged || stored > image.acknowledged+1 {
		t.Errorf("with %d acknowledged the store has %s", image.acknowledged, got)
	}
	check(r.appendStep(stepWithID))
	if got := r.storedSteps(); strings.Count(got, fmt.Sprint(stepWithID)) != 1 {
		t.Errorf("sent again, the upload with an id left %s", got)
	}
	r.wantNoLeftovers(image.dir)
}

func TestDamageIsNamedAndNeverServed(t *testing.T) {
	dir := t.TempDir()
	r := start(t, WithData(dir))
	check(r.appendStep(0))
	want := must(r.exportCSV(client.DatasetSource("d")))
	for _, file := range append(filesIn(dir+"/datasets/d/data"), filesIn(dir+"/datasets/d/versions")...) {
		whole := must(os.ReadFile(file))
		name := filepath.Base(file)
		// At up to 40 places in the file, flip a bit, and then cut the file off.
		for at := 0; at < len(whole); at += 1 + len(whole)/40 {
			flipped := slices.Clone(whole)
			flipped[at] ^= 1 << (at % 8)
			for _, damaged := range [][]byte{flipped, whole[:at]} {
				check(os.WriteFile(file, damaged, 0o600))
				got, err := r.exportCSV(client.DatasetSource("d"))
				right := err == nil && got == want
				reported := status.Code(err) == codes.DataLoss && strings.Contains(err.Error(), name)
				if !right && !reported {
					t.Fatalf("%s at %d: read %q, %v", name, at, got, err)
				}
				resp, err := r.VerifyDataset(t.Context(), "d", 0)
				if !strings.Contains(fmt.Sprint(resp.GetDamagedFiles(), err), name) {
					t.Fatalf("%s at %d: verified as %v, %v", name, at, resp, err)
				}
			}
		}
		check(os.WriteFile(file, whole, 0o600))
	}
	check(r.appendStep(1))
	check(os.Remove(filesIn(dir + "/datasets/d/versions")[1]))
	if resp := must(r.VerifyDataset(t.Context(), "d", 0)); len(resp.GetDamagedFiles()) != 1 {
		t.Errorf("a lost manifest verified as %v", resp)
	}
}
