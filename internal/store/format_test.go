package store

import (
	"io"
	"io/fs"
	"os"
	"regexp"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// format1Dir holds what writeSample stored when version 1 of the format was fixed. It stands
// for the stores that users have, so it must never be written again.
const format1Dir = "testdata/format1"

var (
	sampleTime   = time.Date(2026, time.January, 2, 3, 4, 5, 0, time.UTC)
	sampleHeader = record.Header{Columns: []record.Column{
		{Name: "id", Type: record.Integer},
		{Name: "name", Type: record.String},
	}}
	sampleRows       = [][]string{{"1", "Zoë, \"Z\""}, {"2", ""}, {"3", recordtest.Null}}
	sampleFields     = []string{"x", "", ""}
	sampleRejections = []record.Rejection{
		{
			Line: 5, Offset: 3, Column: "id", Code: "type", Rule: "integer", Value: "x", Message: "not a number",
			Fields: sampleFields, Nulls: []int32{1, 2},
		},
		{Line: 5, Offset: 3, Column: "name", Code: "required", Fields: sampleFields, Nulls: []int32{1, 2}},
	}
)

// sampleSummary has every field that is stored.
func sampleSummary() *pb.Summary {
	return &pb.Summary{
		RecordCount:     3,
		ReadCount:       4,
		RejectedCount:   1,
		SkippedCount:    2,
		ReadBytes:       300,
		Elapsed:         durationpb.New(1500 * time.Millisecond),
		Warnings:        []*pb.Warning{{Code: "skipped_line", Message: "a title", Count: 2, Line: 1}},
		RejectionCounts: map[string]int64{"type": 1},
		FirstRejections: []*pb.Rejection{{
			Line: 5, Offset: 3, Column: "id", Code: "type", Rule: "integer", Value: "x", Message: "not a number",
			Fields: sampleFields, Nulls: []int32{1, 2}, Truncated: true,
		}},
		SourceVersion: 7,
	}
}

func openSample(dir string) *Store {
	s := openStore(dir)
	s.SetClock(func() time.Time { return sampleTime })
	return s
}

// writeSample stores one named upload with keys and rejections, and leaves another unfinished.
func writeSample(t *testing.T, dir string) {
	ctx := t.Context()
	s := openSample(dir)
	journal := must(s.OpenJournal(ctx, "People", "stored", "options"))
	check(t, journal.Append(ctx, []byte("the content"), 0))
	u := must(s.Begin(ctx, Target{Name: "People", Mode: create, Journal: journal}))
	defer u.Abort()
	layout := Layout{Header: sampleHeader, Input: record.NewHeader("id", "name", "note"), Schema: `{"primaryKey":"id"}`}
	check(t, u.Match(layout, &record.Report{}))
	check(t, u.Start(ctx))
	check(t, u.Write(ctx, recordtest.Batch(2, sampleRows...)))
	check(t, u.Reject(ctx, sampleRejections))
	keys := keyset.New(s.budget)
	defer keys.Close()
	for _, row := range sampleRows {
		check(t, keys.Add(keyset.Unique([]byte(row[0]))))
	}
	must(u.Commit(ctx, sampleSummary(), keys))

	unfinished := must(s.OpenJournal(ctx, "People", "unfinished", "options"))
	check(t, unfinished.Append(ctx, []byte("id,name\n"), 0))
	check(t, unfinished.Flush(ctx))
}

var (
	writerName = regexp.MustCompile(`[a-z2-7]{26}-`)
	sealedCRC  = regexp.MustCompile(`^\{"crc32c":\d+`)
)

// comparableFiles returns the content of each file of a store by its path. It leaves out
// what is random: the name of the writer, and the checksum of a text that has that name.
func comparableFiles(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	root := os.DirFS(dir)
	check(t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content := string(must(fs.ReadFile(root, path)))
		if writerName.MatchString(content) {
			content = writerName.ReplaceAllString(content, "WRITER-")
			content = sealedCRC.ReplaceAllString(content, `{"crc32c":CRC`)
		}
		files[writerName.ReplaceAllString(path, "WRITER-")] = content
		return nil
	}))
	return files
}

func TestTheStoredBytesAreThoseOfFormat1(t *testing.T) {
	dir := t.TempDir()
	writeSample(t, dir)
	wantEqual(t, "the files", comparableFiles(t, dir), comparableFiles(t, format1Dir))
}

func TestAStoreOfFormat1Opens(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(format1Dir)))
	s := openSample(dir)

	t.Run("records", func(t *testing.T) {
		wantEqual(t, "the header", must(s.Get(ctx, "People", 0)).Header, sampleHeader)
		wantEqual(t, "the rows", must(read(ctx, s, "People", 0)), sampleRows)
		wantEqual(t, "the number of damaged files", len(must(s.Verify(ctx, "People", 0)).Damage), 0)
	})
	t.Run("rejections", func(t *testing.T) {
		stored := must(s.Rejections(ctx, "People", 0))
		defer stored.Close()
		for _, want := range sampleRejections {
			wantEqual(t, "the rejection", must(stored.Next()), want)
		}
		_, err := stored.Next()
		wantError(t, err, io.EOF)
		totals := sampleSummary()
		totals.FirstRejections = nil
		wantEqual(t, "the summary", stored.Summary, totals)
	})
	t.Run("keys", func(t *testing.T) {
		u := must(s.Begin(ctx, Target{Name: "People", Mode: appendTo}))
		defer u.Abort()
		wantEqual(t, "whether key 2 is stored", must(u.StoredKeys().Has(keyset.Unique([]byte("2")))), true)
		wantEqual(t, "whether key 4 is stored", must(u.StoredKeys().Has(keyset.Unique([]byte("4")))), false)
	})
	t.Run("receipt", func(t *testing.T) {
		journal := must(s.OpenJournal(ctx, "People", "stored", "options"))
		wantEqual(t, "the summary", journal.Result.Summary, sampleSummary())
	})
	t.Run("journal", func(t *testing.T) {
		const sent = "id,name\n"
		journal := must(s.OpenJournal(ctx, "People", "unfinished", "options"))
		wantEqual(t, "the content", string(must(journal.Replay(ctx, int64(len(sent)), false))), sent)
	})
}

func TestANewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	must(put(t.Context(), openStore(dir), "t", create, []string{"a"}))
	wantEqual(t, "FORMAT", string(must(os.ReadFile(dir+"/FORMAT"))), "rowstream store 1\n")
	check(t, os.WriteFile(dir+"/FORMAT", []byte("rowstream store 2\n"), 0o666))
	wantReason(t, openStore(dir).Check(t.Context()), fault.StoreTooNew)
}
