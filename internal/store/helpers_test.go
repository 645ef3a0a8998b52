package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/store/blob/local"
)

const (
	create   = pb.WriteMode_WRITE_MODE_CREATE
	appendTo = pb.WriteMode_WRITE_MODE_APPEND
	replace  = pb.WriteMode_WRITE_MODE_REPLACE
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
	if err := u.Match(Layout{Header: header, Input: header}, &record.Report{}); err != nil {
		return u, err
	}
	if err := u.Start(ctx); err != nil {
		return u, err
	}
	for rows := range slices.Chunk(table[1:], 100) {
		if err := u.Write(ctx, recordtest.Batch(len(table[0]), rows...)); err != nil {
			return u, err
		}
	}
	return u, nil
}

// put stores a table, whose first row is its header.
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

// numbered returns a table whose rows have their offset and a text of the given size.
func numbered(rows, size int) [][]string {
	table := [][]string{{"n", "text"}}
	for i := range rows {
		table = append(table, []string{fmt.Sprint(i), strings.Repeat("x", size)})
	}
	return table
}

func allVisible(string) bool { return true }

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

func wantMention(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error that mentions %s", err, text)
	}
}

func wantDataFiles(t *testing.T, dir string, want int) {
	t.Helper()
	if files := dataFiles(dir); len(files) != want {
		t.Errorf("the data files are %q, want %d", files, want)
	}
}

// A fixture is a store with the dataset "d", which has one column.
type fixture struct {
	t   *testing.T
	dir string
	*Store
}

// newFixture appends each letter as a version, under an upload id that is the letter.
func newFixture(t *testing.T, letters string) *fixture {
	s := &fixture{t: t, dir: t.TempDir()}
	s.restart()
	for _, letter := range letters {
		must(s.send(string(letter), appendTo))
	}
	return s
}

// restart forgets all that the process knew, and puts the clock back.
func (s *fixture) restart() { s.Store = openStore(s.dir) }

func (s *fixture) setClockAhead(d time.Duration) {
	s.now = func() time.Time { return time.Now().Add(d) }
}

// send makes a named upload as the server does, and returns its version.
func (s *fixture) send(letter string, mode pb.WriteMode) (int64, error) {
	ctx := s.t.Context()
	j, err := s.OpenJournal(ctx, "d", letter, "options")
	if err != nil {
		return 0, err
	}
	if j.Result != nil {
		return j.Result.Version.Number, nil
	}
	u, err := s.Begin(ctx, Target{Name: "d", Mode: mode, Journal: j})
	if err != nil {
		return 0, err
	}
	defer u.Abort()
	header := record.NewHeader("v")
	check(s.t, u.Match(Layout{Header: header, Input: header}, &record.Report{}))
	check(s.t, u.Start(ctx))
	check(s.t, u.Write(ctx, recordtest.Batch(1, []string{letter})))
	version, err := u.Commit(ctx, &pb.Summary{}, nil)
	return version.Number, err
}

// text returns a version's letters, or the reason why it cannot be read.
func (s *fixture) text(number int64) string {
	rows, err := read(s.t.Context(), s.Store, "d", number)
	if err != nil {
		return string(fault.ReasonOf(err))
	}
	return strings.Join(slices.Concat(rows...), "")
}

func (s *fixture) wantText(number int64, want string) {
	s.t.Helper()
	if got := s.text(number); got != want {
		s.t.Errorf("version %d reads as %s, want %s", number, got, want)
	}
}

// wantSweepToLeave sweeps, and checks how many data files are left. A segment has two.
func (s *fixture) wantSweepToLeave(files int) {
	s.t.Helper()
	check(s.t, s.sweepError())
	wantDataFiles(s.t, s.dir, files)
}

func manifestFile(number int) string { return fmt.Sprintf("versions/%020d.json", number) }

func (s *fixture) path(name string) string { return filepath.Join(s.dir, "datasets/d", name) }

func (s *fixture) remove(names ...string) {
	for _, name := range names {
		must(os.Stat(s.path(name)))
		check(s.t, os.RemoveAll(s.path(name)))
	}
}

func (s *fixture) write(name, text string) {
	check(s.t, os.MkdirAll(filepath.Dir(s.path(name)), 0o777))
	check(s.t, os.WriteFile(s.path(name), []byte(text), 0o666))
}

func (s *fixture) files() []string {
	return slices.Concat(must(filepath.Glob(s.path("*/*"))), must(filepath.Glob(s.path("latest"))))
}

// sweepError sweeps, and returns why the dataset was not cleaned up.
func (s *fixture) sweepError() error {
	err := s.Sweep(s.t.Context())
	if skipped, ok := errors.AsType[SweepErrors](err); ok {
		return skipped["d"]
	}
	return err
}
