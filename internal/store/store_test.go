package store

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/store/blob"
	"github.com/rowstream/rowstream/internal/store/blob/local"
)

func TestEachWriteAddsAVersionUntilTheDatasetIsDeleted(t *testing.T) {
	const null = recordtest.Null
	ctx := t.Context()
	dir := t.TempDir()
	s := openStore(dir)
	must(put(ctx, s, "T", create, []string{"a", "b"}, []string{"", null}, []string{"x\r\n\"", "007"}))
	must(put(ctx, s, "T", appendTo, []string{" B"}, []string{"2"}))
	must(put(ctx, s, "T", replace, []string{"c"}, []string{null}, []string{""}))
	must(put(ctx, s, "t", appendTo, []string{"other"}))
	_, err := put(ctx, s, "T", create, []string{"c"})
	wantReason(t, err, fault.DatasetExists)
	_, err = put(ctx, s, "T", appendTo, []string{"d"})
	wantReason(t, err, fault.ColumnMismatch)
	_, err = put(ctx, s, "../x", appendTo, []string{"d"})
	wantReason(t, err, fault.InvalidRequest)

	check(t, os.Remove(dir+"/datasets/^t/latest"))
	s = openStore(dir)
	wantEqual(t, "the newest version", must(read(ctx, s, "T", 0)), [][]string{{null}, {""}})
	wantEqual(t, "version 2", must(read(ctx, s, "T", 2)), [][]string{{"", null}, {"x\r\n\"", "007"}, {null, "2"}})

	page, next, err := s.List(ctx, "", 1, allVisible)
	check(t, err)
	wantEqual(t, "the size of the first page", len(page), 1)
	wantEqual(t, "the records of its dataset", page[0].Records, 2)
	wantEqual(t, "the name to go on from", next, "T")

	check(t, s.Delete(ctx, "T"))
	wantDataFiles(t, dir, 0)
	wantReason(t, s.Delete(ctx, "T"), fault.DatasetNotFound)
	if v := must(put(ctx, s, "T", create, []string{"new"})); v.Number != 5 {
		t.Errorf("the version after a delete is %d", v.Number)
	}
	_, err = read(ctx, s, "T", 2)
	wantReason(t, err, fault.VersionNotFound)
}

// A countingBucket counts the bytes that are read from it.
type countingBucket struct {
	blob.Bucket
	bytes int
}

func (c *countingBucket) Open(ctx context.Context, key string, offset int64) (io.ReadCloser, error) {
	r, err := c.Bucket.Open(ctx, key, offset)
	return struct {
		io.Reader
		io.Closer
	}{io.TeeReader(r, c), r}, err
}

func (c *countingBucket) Write(p []byte) (int, error) {
	c.bytes += len(p)
	return len(p), nil
}

func TestOffsetIsASeek(t *testing.T) {
	ctx := t.Context()
	bucket := &countingBucket{Bucket: local.NewOn(unsynced{}, t.TempDir())}
	s := New(bucket, DefaultRetention, spill.NewBudget(1<<20, "", 1<<30))
	s.segmentBytes = 1 << 20
	must(put(ctx, s, "t", create, numbered(5000, 1000)...))
	for _, offset := range []int64{0, 1, 199, 200, 1099, 1100, 4999} {
		bucket.bytes = 0
		r := must(s.Read(ctx, "t", 0, &record.Report{}))
		r.Skip(offset)
		b := must(r.Next(ctx))
		wantEqual(t, "the first record", recordtest.Rows(b)[0][0], fmt.Sprint(offset))
		wantEqual(t, "its offset", b.Offsets[0], offset)
		if bucket.bytes > 2*record.BatchBytes {
			t.Errorf("starting at offset %d read %d bytes", offset, bucket.bytes)
		}
		r.Close()
	}
}

func TestRacingAppendsAllLandInFewSegments(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	var want []string
	var group sync.WaitGroup
	for writer := range 4 {
		for i := range 50 {
			want = append(want, fmt.Sprint(writer, " ", i))
		}
		s := openStore(dir) // Each writer stands for a process.
		values := want[len(want)-50:]
		group.Go(func() {
			for _, value := range values {
				if _, err := put(ctx, s, "t", appendTo, []string{"v"}, []string{value}); err != nil {
					t.Error(err)
				}
				if err := s.Sweep(ctx); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	s := openStore(dir)
	got := slices.Concat(must(read(ctx, s, "t", 0))...)
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
		t.Error(diff)
	}
	if _, m, _ := s.find(ctx, "t", 0); len(m.Segments) > 2*mergeWays {
		t.Errorf("there are %d segments", len(m.Segments))
	}
}

func TestAnAppendDoesNotFollowOtherColumns(t *testing.T) {
	ctx := t.Context()
	s := openStore(t.TempDir())
	must(put(ctx, s, "t", create, []string{"a"}))
	u := must(begin(ctx, s, "t", appendTo, []string{"a"}, []string{"1"}))
	defer u.Abort()
	must(put(ctx, s, "t", replace, []string{"b"}))
	_, err := u.Commit(ctx, &pb.Summary{}, nil)
	wantReason(t, err, fault.DatasetChanged)
}

func TestCleanUpSparesRunningCalls(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	s := openStore(dir)
	other := openStore(dir)
	must(put(ctx, s, "t", create, numbered(3, 1)...))
	r := must(s.Read(ctx, "t", 0, &record.Report{}))
	u := must(begin(ctx, s, "t", replace, numbered(2, 1)...))
	defer u.Abort()
	check(t, other.Delete(ctx, "t"))
	must(u.Commit(ctx, &pb.Summary{}, nil))
	wantEqual(t, "the rows of the running read", len(must(recordtest.Drain(ctx, r)).Rows), 3)
	wantEqual(t, "the rows of the new version", len(must(read(ctx, s, "t", 0))), 2)
	wantDataFiles(t, dir, 2)
}

func TestOldVersionsAndLeftoversExpire(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	s := openStore(dir)
	must(put(ctx, s, "t", create, numbered(3, 1)...))
	must(put(ctx, s, "t", replace, numbered(2, 1)...))
	stalled := must(begin(ctx, s, "t", appendTo, numbered(1, 1)...))
	defer stalled.Abort()
	check(t, s.Sweep(ctx))
	wantDataFiles(t, dir, 5)
	wantEqual(t, "the rows of the old version", len(must(read(ctx, s, "t", 1))), 3)

	s.now = func() time.Time { return time.Now().Add(DefaultRetention + time.Hour) }
	check(t, s.Sweep(ctx))
	wantDataFiles(t, dir, 2)
	wantEqual(t, "the rows of the newest version", len(must(read(ctx, s, "t", 0))), 2)
	_, err := read(ctx, s, "t", 1)
	wantReason(t, err, fault.VersionNotFound)
	_, err = stalled.Commit(ctx, &pb.Summary{}, nil)
	wantReason(t, err, fault.DatasetChanged)
}

func TestEveryDamagedByteIsFound(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	s := openStore(dir)
	must(put(ctx, s, "t", create, numbered(3, 2)...))
	for _, path := range append(dataFiles(dir), must(filepath.Glob(dir+"/datasets/t/versions/*"))...) {
		whole := must(os.ReadFile(path))
		for i := range whole {
			flipped := slices.Clone(whole)
			flipped[i] ^= 1 << (i % 8)
			for _, damaged := range [][]byte{flipped, whole[:i]} {
				check(t, os.WriteFile(path, damaged, 0o666))
				rows, err := read(ctx, s, "t", 0)
				wantReason(t, err, fault.DataCorrupt)
				wantMention(t, err, filepath.Base(path))
				wantEqual(t, "the number of rows", len(rows), 0)
				if t.Failed() {
					t.Fatalf("that was with damage to %s at byte %d", path, i)
				}
			}
		}
		check(t, os.WriteFile(path, whole, 0o666))
	}
}

func TestADamagedManifestHarmsItsDatasetAlone(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	s := openStore(dir)
	must(put(ctx, s, "a", create, numbered(1, 1)...))
	must(put(ctx, s, "b", create, []string{"x"}))
	check(t, os.WriteFile(dir+"/"+must(s.directoryOf("a")).versionKey(2), []byte("x"), 0o666))
	page, _, err := s.List(ctx, "", 10, allVisible)
	check(t, err)
	wantEqual(t, "the number of datasets", len(page), 2)
	wantEqual(t, "whether a is listed as damaged", page[0].Damage != "", true)
	wantEqual(t, "the version of b", page[1].Number, 1)

	check(t, s.Delete(ctx, "a"))
	wantDataFiles(t, dir, 0)
	wantEqual(t, "the version after the delete", must(put(ctx, s, "a", create, []string{"x"})).Number, 4)
}

func TestAnAbandonedUploadExpires(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	s := openStore(dir)
	j := must(s.OpenJournal(ctx, "t", "id", "options"))
	check(t, j.Append(ctx, []byte("a\n"), 0))
	check(t, j.Flush(ctx))
	check(t, s.Sweep(ctx))
	durable, _, err := s.Progress(ctx, "t", "id")
	check(t, err)
	wantEqual(t, "the durable bytes", durable.Bytes, 2)

	s.now = func() time.Time { return time.Now().Add(journalLife + time.Minute) }
	check(t, s.Sweep(ctx))
	_, _, err = s.Progress(ctx, "t", "id")
	wantReason(t, err, fault.UploadNotFound)
	if len(must(os.ReadDir(dir+"/datasets/t/uploads"))) > 0 {
		t.Error("the journal is left")
	}
}

// BenchmarkSmallAppends gives the time of an append early and late, and that of
// reading the result beside the same records stored at once.
func BenchmarkSmallAppends(b *testing.B) {
	const (
		appends = 10_000
		sample  = 200
	)
	ctx := b.Context()
	s := New(local.New(b.TempDir()), DefaultRetention, nil)
	table := numbered(20, 60)
	timed := func(unit string, n int, do func()) {
		start := time.Now()
		for range n {
			do()
		}
		b.ReportMetric(time.Since(start).Seconds()*1000/float64(n), unit)
	}
	appendOne := func() { must(put(ctx, s, "many", appendTo, table...)) }
	timed("ms/first", sample, appendOne)
	timed("ms/middle", appends-2*sample, appendOne)
	timed("ms/last", sample, appendOne)
	must(put(ctx, s, "one", create, append(table[:1:1], slices.Repeat(table[1:], appends)...)...))
	for _, name := range []string{"many", "one"} {
		timed("ms/read-"+name, 20, func() {
			r := must(s.Read(ctx, name, 0, &record.Report{}))
			defer r.Close()
			for r.Remaining() > 0 {
				must(r.Next(ctx))
			}
		})
	}
}
