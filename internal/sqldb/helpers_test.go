package sqldb

import (
	"database/sql"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// null stands for a null field in the rows of a test.
const null = "<null>"

type rows = [][]string

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// wantFault checks an error's reason, and returns its metadata.
func wantFault(t *testing.T, err error, reason fault.Reason) map[string]string {
	t.Helper()
	got, ok := errors.AsType[*fault.Error](err)
	if !ok || got.Reason != reason {
		t.Fatalf("got %v (%s), want %s", err, fault.ReasonOf(err), reason)
	}
	return got.Metadata
}

// batchOf numbers the rows' lines from 2, as in a file with a header.
func batchOf(given rows) *record.Batch {
	b := &record.Batch{}
	b.Reset(len(given[0]))
	for i, row := range given {
		for _, field := range row {
			if field == null {
				b.Cells = append(b.Cells, record.Null)
			} else {
				b.Cells = append(b.Cells, b.AddString(field))
			}
		}
		b.EndRow(int64(i), int64(i+2))
	}
	return b
}

func rowsOf(b *record.Batch) rows {
	var all rows
	for row := range b.Len() {
		fields, nulls := b.Strings(b.Row(row))
		for _, i := range nulls {
			fields[i] = null
		}
		all = append(all, fields)
	}
	return all
}

// A fixture is a SQLite file whose table t is listed for writing.
type fixture struct {
	*DB
	t      *testing.T
	report record.Report
	// direct reaches the file without this package.
	direct *sql.DB
}

// newFixture runs the statements of setup. The query, if there is one, is listed as q.
func newFixture(t *testing.T, setup, query string) *fixture {
	t.Helper()
	path := filepath.Join(t.TempDir(), "shop #1.db")
	direct := must(sql.Open("sqlite", path))
	t.Cleanup(func() { direct.Close() })
	if _, err := direct.ExecContext(t.Context(), "PRAGMA synchronous = OFF; "+setup); err != nil {
		t.Fatal(err)
	}
	db := must(New("shop", Config{
		URL:     "sqlite:" + path,
		Tables:  map[string]string{"t": "write", "archive": "read"},
		Queries: map[string]string{"q": query},
	}, time.Second))
	t.Cleanup(func() {
		if held := len(db.slots); held != 0 {
			t.Errorf("%d connections were not given back", held)
		}
		db.Close()
	})
	return &fixture{DB: db, t: t, direct: direct}
}

func (f *fixture) open(req Request) *Reader {
	f.t.Helper()
	r, err := f.Open(f.t.Context(), req, &f.report)
	if err != nil {
		f.t.Fatal(err)
	}
	f.t.Cleanup(func() { r.Close() })
	return r
}

// A result is all that a reader gave.
type result struct {
	rows       rows
	offsets    []int64
	rejections []record.Rejection
	// bookmarks has one for each of rows, if the read was paged.
	bookmarks []string
}

func (f *fixture) drain(r *Reader) result {
	f.t.Helper()
	var got result
	for range 1000 {
		b, err := r.Next(f.t.Context())
		if errors.Is(err, io.EOF) {
			return got
		}
		if err != nil {
			f.t.Fatal(err)
		}
		got.rows = append(got.rows, rowsOf(b)...)
		got.offsets = append(got.offsets, b.Offsets...)
		got.rejections = append(got.rejections, b.Rejections...)
		if r.IsPaged() {
			for _, offset := range b.Offsets {
				got.bookmarks = append(got.bookmarks, r.Bookmark(offset))
			}
		}
	}
	f.t.Fatal("the read does not end")
	return got
}

// write commits rows to table t. The names of their columns have commas between them.
func (f *fixture) write(mode Mode, names string, given rows) error {
	ctx := f.t.Context()
	w, err := f.BeginWrite(ctx, "t", mode)
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := w.Start(ctx, record.NewHeader(strings.Split(names, ",")...), &f.report); err != nil {
		return err
	}
	if err := w.Write(ctx, batchOf(given)); err != nil {
		return err
	}
	return w.Commit(ctx)
}

// ask returns the one value of a query, as SQLite itself gives it.
func (f *fixture) ask(query string) string {
	f.t.Helper()
	var value sql.NullString
	if err := f.direct.QueryRowContext(f.t.Context(), query).Scan(&value); err != nil {
		f.t.Fatal(err)
	}
	return value.String
}

func (f *fixture) warningCodes() []string {
	var codes []string
	for _, warning := range f.report.Warnings() {
		codes = append(codes, warning.Code)
	}
	return codes
}
