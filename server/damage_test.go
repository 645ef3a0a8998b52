package server

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/store/blob"
	"github.com/rowstream/rowstream/internal/store/blob/local"
	"github.com/rowstream/rowstream/internal/store/blob/local/disktest"
)

// A snapshot holds the content of each key of a bucket.
type snapshot map[string]string

// add reads what lies under a directory. Files that go meanwhile are left out.
func (s snapshot) add(t *testing.T, bucket blob.Bucket, dir string) {
	for entry, err := range bucket.List(t.Context(), dir) {
		check(err)
		key := path.Join(dir, entry.Name)
		if entry.Dir {
			s.add(t, bucket, key)
		} else {
			s.addFile(t, bucket, key)
		}
	}
}

func (s snapshot) addFile(t *testing.T, bucket blob.Bucket, key string) {
	data, err := blob.Get(t.Context(), bucket, key)
	if err == nil {
		s[key] = string(data)
	} else if !errors.Is(err, fs.ErrNotExist) {
		t.Error(err)
	}
}

func takeSnapshot(t *testing.T, bucket blob.Bucket) snapshot {
	s := snapshot{}
	s.addFile(t, bucket, "FORMAT")
	s.add(t, bucket, "datasets")
	return s
}

func (s snapshot) restore(t *testing.T, bucket blob.Bucket) blob.Bucket {
	for key, content := range s {
		check(bucket.Put(t.Context(), key, []byte(content)))
	}
	return bucket
}

// localBucket returns an empty bucket that does not wait for the disk.
func localBucket(t *testing.T) blob.Bucket {
	dir := t.TempDir()
	return local.NewOn(disktest.New(dir, func(string) error { return nil }), dir)
}

// keyedRules make a store write files of keys and, for a row that is not a number, files of rejections.
var keyedRules = schemaRules(
	`{"fields":[{"name":"n","type":"integer"}],"primaryKey":["n"]}`,
	pb.OnInvalid_ON_INVALID_SKIP,
)

// uploadKeyed uploads a number, and a row that is rejected, to the dataset "d".
func (r *rig) uploadKeyed(number int, mode pb.WriteMode, id string) error {
	start := toDataset("d", mode, keyedRules)
	start.UploadId = id
	return errOf(r.Upload(r.t.Context(), start, strings.NewReader(fmt.Sprintf("n\n%d\nbad\n", number))))
}

// storedDigits returns the records of a version of "d" run together, such as "234". Version 0 is the latest.
func (r *rig) storedDigits(version int64) (string, error) {
	source := client.DatasetSource("d")
	source.GetDataset().Version = version
	text, err := r.exportCSV(source)
	return strings.TrimPrefix(strings.ReplaceAll(text, "\n", ""), "n"), err
}

// A storeFixture is an undamaged store with every kind of file, from which damaged copies are made.
type storeFixture struct {
	whole snapshot
	// earlier is the store as it was at version 3.
	earlier snapshot
	// versions holds the records of each version, as storedDigits returns them.
	versions map[int64]string
}

func newStoreFixture(t *testing.T) storeFixture {
	bucket := localBucket(t)
	r := start(t, inBucket(bucket))
	check(r.uploadKeyed(1, pb.WriteMode_WRITE_MODE_CREATE, "first"))
	check(r.uploadKeyed(2, pb.WriteMode_WRITE_MODE_REPLACE, ""))
	check(r.uploadKeyed(3, pb.WriteMode_WRITE_MODE_APPEND, "third"))
	earlier := takeSnapshot(t, bucket)
	check(r.uploadKeyed(4, pb.WriteMode_WRITE_MODE_APPEND, "fourth"))
	r.uploadMessage(`start {dataset: "d" mode: WRITE_MODE_APPEND upload_id: "unfinished"} text: "n\n9"`)
	return storeFixture{
		whole:    takeSnapshot(t, bucket),
		earlier:  earlier,
		versions: map[int64]string{1: "1", 2: "2", 3: "23", 4: "234"},
	}
}

// rolledBack returns what a key held before. Most files never change, and for
// those it is another file of the same kind, as a restore gone wrong could leave.
func (d storeFixture) rolledBack(key string) string {
	if content, ok := d.earlier[key]; ok && content != d.whole[key] {
		return content
	}
	for _, other := range slices.Sorted(maps.Keys(d.earlier)) {
		sameKind := path.Dir(other) == path.Dir(key) && path.Ext(other) == path.Ext(key)
		oneOfAKind := path.Dir(key) == "datasets/d"
		if other != key && sameKind && !oneOfAKind {
			return d.earlier[other]
		}
	}
	return ""
}

func TestEachFileIsDamagedInTurn(t *testing.T) {
	t.Parallel()
	testEachFileIsDamagedInTurn(t, localBucket, "removed", "truncated", "rolled back")
}

func testEachFileIsDamagedInTurn(t *testing.T, newBucket func(*testing.T) blob.Bucket, ways ...string) {
	d := newStoreFixture(t)
	for _, key := range slices.Sorted(maps.Keys(d.whole)) {
		content := d.whole[key]
		overwrite := func(text string) func(blob.Bucket) error {
			return func(b blob.Bucket) error { return b.Put(t.Context(), key, []byte(text)) }
		}
		damages := map[string]func(blob.Bucket) error{
			"removed":     func(b blob.Bucket) error { return b.Delete(t.Context(), key) },
			"truncated":   overwrite(content[:len(content)/2]),
			"rolled back": overwrite(d.rolledBack(key)),
		}
		for _, how := range ways {
			t.Run(key+" "+how, func(t *testing.T) {
				bucket := d.whole.restore(t, newBucket(t))
				// One server knew the store when it was whole, and the other did not.
				running := start(t, inBucket(bucket))
				must(running.storedDigits(0))
				check(damages[how](bucket))
				servers := []*rig{running}
				// A new server does not start on a store whose FORMAT file it cannot read.
				if key != "FORMAT" || how == "removed" {
					servers = []*rig{start(t, inBucket(bucket)), running}
				}
				want := d.versions[4]
				for i, r := range servers {
					want = d.useDamaged(r, want, 5+i)
				}
				check(bucket.Put(t.Context(), key, []byte(content)))
				for _, r := range servers {
					d.wantRepaired(r, want)
				}
			})
		}
	}
}

// useDamaged reads, appends and cleans up, and returns the records that are then acknowledged.
func (d storeFixture) useDamaged(r *rig, want string, number int) string {
	wantRightOrLost := func(version int64, want string) {
		got, err := r.storedDigits(version)
		// The oldest manifest leaves no hole, so its loss looks like its expiry.
		expired := version == 1 && status.Code(err) == codes.NotFound
		right := err == nil && got == want
		lost := status.Code(err) == codes.DataLoss
		if !right && !lost && !expired {
			r.t.Errorf("version %d read as %q, %v; want %q", version, got, err, want)
		}
	}
	wantRightOrLost(0, want)
	for version, records := range d.versions {
		wantRightOrLost(version, records)
	}
	if err := r.uploadKeyed(number, pb.WriteMode_WRITE_MODE_APPEND, fmt.Sprint(number)); err == nil {
		want += fmt.Sprint(number)
	} else {
		wantReason(r.t, err, "DATA_CORRUPT")
	}
	r.server.sweep(r.t.Context())
	wantRightOrLost(0, want)
	return want
}

// wantRepaired checks that every version and every upload is back, and that the latest version holds want.
func (d storeFixture) wantRepaired(r *rig, want string) {
	versions := maps.Clone(d.versions)
	versions[0] = want
	for version, records := range versions {
		if got, err := r.storedDigits(version); got != records || err != nil {
			r.t.Errorf("after the repair, version %d read as %q, %v; want %q", version, got, err, records)
		}
		resp, err := r.VerifyDataset(r.t.Context(), "d", version)
		if err != nil || len(resp.GetDamagedFiles()) > 0 {
			r.t.Errorf("after the repair, version %d verified as %v, %v", version, resp.GetDamagedFiles(), err)
		}
	}
	for id, version := range map[string]int64{"first": 1, "third": 3, "fourth": 4} {
		resp, err := r.UploadStatus(r.t.Context(), "d", id)
		if got := resp.GetResult().GetDataset().GetVersion(); got != version {
			r.t.Errorf("after the repair, upload %s has version %d, %v", id, got, err)
		}
	}
	if resp, err := r.UploadStatus(r.t.Context(), "d", "unfinished"); resp.GetDurableBytes() != 3 {
		r.t.Errorf("after the repair, the unfinished upload is %v, %v", resp, err)
	}
}
