package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/store/blob"
	"github.com/rowstream/rowstream/internal/store/blob/local"
)

const (
	create  = pb.WriteMode_WRITE_MODE_CREATE
	add     = pb.WriteMode_WRITE_MODE_APPEND
	replace = pb.WriteMode_WRITE_MODE_REPLACE
)

// unsynced is the disk for tests that do not cut the power.
type unsynced struct{ local.OS }

type unsyncedFile struct{ local.File }

func (unsynced) SyncDir(string) error { return nil }
func (unsyncedFile) Sync() error      { return nil }

func (d unsynced) Create(name string) (local.File, error) {
	f, err := d.OS.Create(name)
	return unsyncedFile{f}, err
}

func openStore(dir string) *Store {
	return New(local.NewOn(unsynced{}, dir), DefaultRetention, spill.NewBudget(1<<20, "", 1<<30))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// begin writes a table, whose first row is its header, and leaves it uncommitted.
func begin(ctx context.Context, s *Store, name string, mode pb.WriteMode, table ...[]string) (*Upload, error) {
	u, err := s.Begin(ctx, Target{Name: name, Mode: mode})
	if err != nil {
		return u, err
	}
	header := record.NewHeader(table[0]...)
	if err = u.Match(Layout{Header: header, Input: header}, &record.Report{}); err == nil {
		err = u.Start(ctx)
	}
	for rows := range slices.Chunk(table[1:], 100) {
		if err == nil {
			err = u.Write(ctx, recordtest.Batch(len(table[0]), rows...))
		}
	}
	return u, err
}

func put(ctx context.Context, s *Store, name string, mode pb.WriteMode, table ...[]string) (Version, error) {
	u, err := begin(ctx, s, name, mode, table...)
	if u != nil {
		defer u.Abort()
	}
	if err != nil {
		return Version{}, err
	}
	return u.Commit(ctx, &pb.Summary{}, nil)
}

func read(ctx context.Context, s *Store, name string, number int64) ([][]string, error) {
	r, err := s.Read(ctx, name, number, &record.Report{})
	if err != nil {
		return nil, err
	}
	result, err := recordtest.Drain(ctx, r)
	return result.Rows, err
}

func numbered(rows, size int) [][]string {
	table := [][]string{{"n", "text"}}
	for i := range rows {
		table = append(table, []string{fmt.Sprint(i), strings.Repeat("x", size)})
	}
	return table
}

func all(string) bool { return true }

func dataFiles(dir string) []string { return must(filepath.Glob(dir + "/datasets/*/data/*")) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, protocmp.Transform()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func wantReason(t *testing.T, err error, want fault.Reason) {
	t.Helper()
	if fault.ReasonOf(err) != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestVersions(t *testing.T) {
	ctx, dir, null := t.Context(), t.TempDir(), recordtest.Null
	s := openStore(dir)
	must(put(ctx, s, "T", create, []string{"a", "b"}, []string{"", null}, []string{"x\r\n\"", "007"}))
	must(put(ctx, s, "T", add, []string{" B"}, []string{"2"}))
	must(put(ctx, s, "T", replace, []string{"c"}, []string{null}, []string{""}))
	must(put(ctx, s, "t", add, []string{"other"}))
	_, err := put(ctx, s, "T", create, []string{"c"})
	wantReason(t, err, fault.DatasetExists)
	_, err = put(ctx, s, "T", add, []string{"d"})
	wantReason(t, err, fault.ColumnMismatch)
	_, err = put(ctx, s, "../x", add, []string{"d"})
	wantReason(t, err, fault.InvalidRequest)

	if err := os.Remove(dir + "/datasets/^t/latest"); err != nil {
		t.Fatal(err)
	}
	s = openStore(dir)
	for number, want := range map[int64][][]string{0: {{null}, {""}}, 2: {{"", null}, {"x\r\n\"", "007"}, {null, "2"}}} {
		if diff := cmp.Diff(want, must(read(ctx, s, "T", number))); diff != "" {
			t.Errorf("version %d:\n%s", number, diff)
		}
	}
	if page, next, err := s.List(ctx, "", 1, all); err != nil || len(page) != 1 || page[0].Records != 2 || next != "T" {
		t.Errorf("the first page is %+v, %q, %v", page, next, err)
	}
	if err := s.Delete(ctx, "T"); err != nil || len(dataFiles(dir)) > 0 {
		t.Errorf("deleting gave %v and left %q", err, dataFiles(dir))
	}
	wantReason(t, s.Delete(ctx, "T"), fault.DatasetNotFound)
	if v := must(put(ctx, s, "T", create, []string{"new"})); v.Number != 5 {
		t.Errorf("the version after a delete is %d", v.Number)
	}
	_, err = read(ctx, s, "T", 2)
	wantReason(t, err, fault.VersionNotFound)
}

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

func (c *countingBucket) Write(p []byte) (int, error) { c.bytes += len(p); return len(p), nil }

func TestOffsetIsASeek(t *testing.T) {
	ctx, bucket := t.Context(), &countingBucket{Bucket: local.NewOn(unsynced{}, t.TempDir())}
	s := New(bucket, DefaultRetention, spill.NewBudget(1<<20, "", 1<<30))
	s.segmentBytes = 1 << 20
	must(put(ctx, s, "t", create, numbered(5000, 1000)...))
	for _, offset := range []int64{0, 1, 199, 200, 1099, 1100, 4999} {
		bucket.bytes = 0
		r := must(s.Read(ctx, "t", 0, &record.Report{}))
		r.Skip(offset)
		b := must(r.Next(ctx))
		if got := recordtest.Rows(b)[0][0]; got != fmt.Sprint(offset) || b.Offsets[0] != offset || bucket.bytes > 2*record.BatchBytes {
			t.Errorf("offset %d gave record %s after reading %d bytes", offset, got, bucket.bytes)
		}
		r.Close()
	}
}

func TestRacingAppendsAllLandInFewSegments(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	var want []string
	var group sync.WaitGroup
	for writer := range 4 {
		for i := range 50 {
			want = append(want, fmt.Sprint(writer, " ", i))
		}
		s, values := openStore(dir), want[len(want)-50:]
		group.Go(func() {
			for _, value := range values {
				if _, err := put(ctx, s, "t", add, []string{"v"}, []string{value}); err != nil {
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
	ctx, s := t.Context(), openStore(t.TempDir())
	must(put(ctx, s, "t", create, []string{"a"}))
	u := must(begin(ctx, s, "t", add, []string{"a"}, []string{"1"}))
	defer u.Abort()
	must(put(ctx, s, "t", replace, []string{"b"}))
	_, err := u.Commit(ctx, &pb.Summary{}, nil)
	wantReason(t, err, fault.DatasetChanged)
}

func TestCleanUpSparesRunningCalls(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	s, other := openStore(dir), openStore(dir)
	must(put(ctx, s, "t", create, numbered(3, 1)...))
	r := must(s.Read(ctx, "t", 0, &record.Report{}))
	u := must(begin(ctx, s, "t", replace, numbered(2, 1)...))
	defer u.Abort()
	if err := other.Delete(ctx, "t"); err != nil {
		t.Fatal(err)
	}
	must(u.Commit(ctx, &pb.Summary{}, nil))
	if old, now := must(recordtest.Drain(ctx, r)).Rows, must(read(ctx, s, "t", 0)); len(old) != 3 || len(now) != 2 || len(dataFiles(dir)) != 2 {
		t.Errorf("read %q and %q, and left %q", old, now, dataFiles(dir))
	}
}

func TestOldVersionsAndLeftoversExpire(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	s := openStore(dir)
	must(put(ctx, s, "t", create, numbered(3, 1)...))
	must(put(ctx, s, "t", replace, numbered(2, 1)...))
	stalled := must(begin(ctx, s, "t", add, numbered(1, 1)...))
	defer stalled.Abort()
	if err := s.Sweep(ctx); err != nil || len(dataFiles(dir)) != 5 || len(must(read(ctx, s, "t", 1))) != 3 {
		t.Fatalf("an early sweep gave %v and left %q", err, dataFiles(dir))
	}
	s.now = func() time.Time { return time.Now().Add(DefaultRetention + time.Hour) }
	if err := s.Sweep(ctx); err != nil || len(dataFiles(dir)) != 2 || len(must(read(ctx, s, "t", 0))) != 2 {
		t.Fatalf("a late sweep gave %v and left %q", err, dataFiles(dir))
	}
	_, err := read(ctx, s, "t", 1)
	wantReason(t, err, fault.VersionNotFound)
	_, err = stalled.Commit(ctx, &pb.Summary{}, nil)
	wantReason(t, err, fault.DatasetChanged)
}

func TestEveryDamagedByteIsFound(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	s := openStore(dir)
	must(put(ctx, s, "t", create, numbered(3, 2)...))
	for _, path := range append(dataFiles(dir), must(filepath.Glob(dir+"/datasets/t/versions/*"))...) {
		whole := must(os.ReadFile(path))
		for i := range whole {
			flipped := slices.Clone(whole)
			flipped[i] ^= 1 << (i % 8)
			for _, damaged := range [][]byte{flipped, whole[:i]} {
				must(0, os.WriteFile(path, damaged, 0o666))
				if rows, err := read(ctx, s, "t", 0); fault.ReasonOf(err) != fault.DataCorrupt || len(rows) > 0 || !strings.Contains(err.Error(), filepath.Base(path)) {
					t.Fatalf("%s, byte %d: %q, %v", path, i, rows, err)
				}
			}
		}
		must(0, os.WriteFile(path, whole, 0o666))
	}
}

func TestADamagedManifestHarmsItsDatasetAlone(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	s := openStore(dir)
	must(put(ctx, s, "a", create, numbered(1, 1)...))
	must(put(ctx, s, "b", create, []string{"x"}))
	must(0, os.WriteFile(dir+"/"+must(s.open("a")).versionKey(2), []byte("x"), 0o666))
	if page, _, err := s.List(ctx, "", 10, all); err != nil || len(page) != 2 || page[0].Damage == "" || page[1].Number != 1 {
		t.Errorf("the list is %+v, %v", page, err)
	}
	if err := s.Delete(ctx, "a"); err != nil || len(dataFiles(dir)) > 0 || must(put(ctx, s, "a", create, []string{"x"})).Number != 4 {
		t.Errorf("deleting gave %v and left %q", err, dataFiles(dir))
	}
}

func TestAnAbandonedUploadExpires(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	s := openStore(dir)
	j := must(s.OpenJournal(ctx, "t", "id", "options"))
	must(0, errors.Join(j.Take(ctx, []byte("a\n"), 0), j.Flush(ctx), s.Sweep(ctx)))
	if durable, _, err := s.Progress(ctx, "t", "id"); err != nil || durable.Bytes != 2 {
		t.Errorf("%+v, %v", durable, err)
	}
	s.now = func() time.Time { return time.Now().Add(journalLife + time.Minute) }
	must(0, s.Sweep(ctx))
	_, _, err := s.Progress(ctx, "t", "id")
	if wantReason(t, err, fault.UploadNotFound); len(must(os.ReadDir(dir+"/datasets/t/uploads"))) > 0 {
		t.Error("the journal is left")
	}
}

// BenchmarkSmallAppends gives the time of an append early and late, and that of
// reading the result beside the same records stored at once.
func BenchmarkSmallAppends(b *testing.B) {
	const appends, sample = 10_000, 200
	ctx, s, table := b.Context(), New(local.New(b.TempDir()), DefaultRetention, nil), numbered(20, 60)
	timed := func(unit string, n int, do func()) {
		start := time.Now()
		for range n {
			do()
		}
		b.ReportMetric(time.Since(start).Seconds()*1000/float64(n), unit)
	}
	appendOne := func() { must(put(ctx, s, "many", add, table...)) }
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
