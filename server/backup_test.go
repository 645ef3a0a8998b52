package server

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/store/blob"
)

// A load appends numbers to the dataset "d" from several clients, each under its
// own upload id. It has no keys, which would hide an upload that is stored twice.
type load struct {
	// begun is the number of the last upload that was started. They count from 1.
	begun atomic.Int64
	// acknowledged has a key, the number as text, for each upload that has succeeded.
	acknowledged sync.Map
	stop         func()
}

const maxLoadUploads = 1500

// appendNumber appends one record to the dataset "d". The number is also the upload's id.
func (r *rig) appendNumber(number int64) error {
	start := toDataset("d", pb.WriteMode_WRITE_MODE_APPEND, nil)
	start.UploadId = fmt.Sprint(number)
	return errOf(r.Upload(r.t.Context(), start, strings.NewReader(fmt.Sprintf("n\n%d\n", number))))
}

// startLoad runs two uploaders for each server. Every tenth upload is followed by a clean-up.
func startLoad(servers ...*rig) *load {
	l := &load{}
	var stopped atomic.Bool
	var group sync.WaitGroup
	for _, r := range slices.Repeat(servers, 2) {
		group.Go(func() {
			for !stopped.Load() && l.begun.Load() < maxLoadUploads {
				number := l.begun.Add(1)
				if err := r.appendNumber(number); err != nil {
					r.t.Error(err)
					return
				}
				l.acknowledged.Store(fmt.Sprint(number), true)
				if number%10 == 0 {
					r.server.sweep(r.t.Context())
				}
			}
		})
	}
	l.stop = func() {
		stopped.Store(true)
		group.Wait()
	}
	return l
}

// advance waits until the load has stored a few more uploads, or has ended.
func (l *load) advance(t *testing.T) {
	target := min(l.begun.Load()+6, maxLoadUploads)
	eventually(t, "the load went on", func() bool { return l.begun.Load() >= target })
}

func (l *load) acknowledgedNow() []string {
	var numbers []string
	for number := range l.acknowledged.Range {
		numbers = append(numbers, number.(string))
	}
	return numbers
}

// backUp copies the parts of the dataset in the given order, while the load goes on.
func (l *load) backUp(t *testing.T, bucket blob.Bucket, order ...string) snapshot {
	backup := snapshot{}
	backup.addFile(t, bucket, "FORMAT")
	for _, part := range order {
		l.advance(t)
		if part == "latest" {
			backup.addFile(t, bucket, "datasets/d/latest")
		} else {
			backup.add(t, bucket, "datasets/d/"+part)
		}
		if part == "versions" {
			// The first listing says which is the newest. Only a second is sure to have all up to it.
			newest := slices.Max(slices.Collect(maps.Keys(backup)))
			backup.add(t, bucket, "datasets/d/versions")
			maps.DeleteFunc(backup, func(key, _ string) bool { return key > newest })
		}
	}
	return backup
}

// wantRestored checks that a restored store has what was acknowledged before its
// backup began, and that sending everything again stores each upload once.
func (r *rig) wantRestored(acknowledged []string, begun int64) {
	stored := strings.Fields(must(r.exportCSV(client.DatasetSource("d"))))[1:]
	for _, number := range acknowledged {
		if !slices.Contains(stored, number) {
			r.t.Errorf("the backup lacks upload %s", number)
		}
	}
	r.server.sweep(r.t.Context())
	var want []string
	for number := int64(1); number <= begun; number++ {
		check(r.appendNumber(number))
		want = append(want, fmt.Sprint(number))
	}
	got := strings.Fields(must(r.exportCSV(client.DatasetSource("d"))))[1:]
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
		r.t.Errorf("after sending every upload again:\n%s", diff)
	}
	if resp := must(r.VerifyDataset(r.t.Context(), "d", 0)); len(resp.GetDamagedFiles()) > 0 {
		r.t.Error(resp.GetDamagedFiles())
	}
}

func TestBackupsTakenUnderLoad(t *testing.T) {
	t.Parallel()
	testBackupsTakenUnderLoad(t, localBucket)
}

func testBackupsTakenUnderLoad(t *testing.T, newBucket func(*testing.T) blob.Bucket) {
	type backup struct {
		files snapshot
		// acknowledged lists the uploads that had succeeded when the backup began.
		acknowledged []string
		// begun is the number of uploads that had started when it ended.
		begun int64
	}
	bucket := newBucket(t)
	l := startLoad(start(t, inBucket(bucket)), start(t, inBucket(bucket)))
	defer l.stop()
	take := func(order ...string) backup {
		l.advance(t)
		acknowledged := l.acknowledgedNow()
		files := l.backUp(t, bucket, order...)
		return backup{files, acknowledged, l.begun.Load()}
	}
	versionsFirst := take("versions", "data", "latest", "uploads", "receipts")
	documented := take("latest", "uploads", "receipts", "versions", "data")
	l.stop()

	t.Run("in the documented order", func(t *testing.T) {
		r := start(t, inBucket(documented.files.restore(t, newBucket(t))))
		r.wantRestored(documented.acknowledged, documented.begun)
	})
	t.Run("with the manifests first", func(t *testing.T) {
		r := start(t, inBucket(versionsFirst.files.restore(t, newBucket(t))))
		wantReason(t, r.appendNumber(1), "DATA_CORRUPT")
		must(r.AcceptLoss(t.Context(), "d"))
		r.wantRestored(versionsFirst.acknowledged, versionsFirst.begun)
	})
}
