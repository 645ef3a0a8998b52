package server

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const conformanceRows = 5000

// conformanceCSV is what every source under test holds. The column n counts from 0, and text has characters that
// are easily mangled: quotes, a backslash, a tab, a line break and some outside ASCII.
func conformanceCSV() string {
	var text strings.Builder
	text.WriteString("n,text\n")
	for i := range conformanceRows {
		fmt.Fprintf(&text, "%d,\"é😀 \\N\t'\"\",\r\n%0100d\"\n", i, i)
	}
	return text.String()
}

// testConformance checks what every kind of source must do. The source must hold conformanceCSV, in any order.
func testConformance(t *testing.T, r *rig, source *pb.Source) {
	if got, err := r.exportCSV(source, sortBy("n")); got != conformanceCSV() {
		t.Fatalf("got %.200q, %v", got, err)
	}
	testSourceQueries(t, r, source)
	testAbandonedReads(t, r, source)
	testSourceViews(t, r, source)
	testSourceCopy(t, r, source)
	inspected := must(r.Inspect(t.Context(), &pb.InspectSourceRequest{Source: source}))
	wantEqual(t, "the columns", inspected.GetColumns(), []string{"n", "text"})
}

func testSourceQueries(t *testing.T, r *rig, source *pb.Source) {
	offset := func(n int64) *pb.Step { return &pb.Step{Kind: &pb.Step_Offset{Offset: n}} }
	columns := []*pb.Selection{{Column: &pb.Selection_Name{Name: "n"}}}
	selectN := &pb.Step{Kind: &pb.Step_Select{Select: &pb.Select{Columns: columns}}}
	got := must(r.exportCSV(source, where("n % 1000 == 0"), sortBy("n"), offset(1), limit(2), selectN))
	wantEqual(t, "a query's result", got, "n\n1000\n2000\n")

	for _, c := range []struct {
		name  string
		query *pb.Query
		want  int64
	}{
		{"everything", queryOf(), conformanceRows},
		{"a filter", queryOf(where("n < 7")), 7},
		{"an offset after a limit", queryOf(limit(10), offset(5)), 5},
		{"an offset past the end", queryOf(offset(99_999_999_999)), 0},
	} {
		resp := must(r.Count(t.Context(), &pb.CountRecordsRequest{Source: source, Query: c.query}))
		wantEqual(t, "the count of "+c.name, resp.GetCount(), c.want)
	}
}

// testAbandonedReads leaves more reads early than a pool has connections, so each must give back what it holds.
func testAbandonedReads(t *testing.T, r *rig, source *pb.Source) {
	for range 10 {
		rec := must(r.RecordAt(t.Context(), &pb.ReadRecordsRequest{Source: source}, 3))
		wantEqual(t, "the record's offset", rec.Offset, 3)
		must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: source})).Close()
	}
}

func testSourceViews(t *testing.T, r *rig, source *pb.Source) {
	rows := must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: source, Query: queryOf(sortBy("n"))}))
	viewed := 0
	for view, err := range rows.Views() {
		check(err)
		if view.Len() != 2 {
			t.Fatalf("view %d has %d fields", viewed, view.Len())
		}
		if view.IsNull(0) || string(view.Field(0)) != fmt.Sprint(viewed) {
			t.Fatalf("view %d has %q", viewed, view.Field(0))
		}
		viewed++
	}
	wantEqual(t, "the number of views", viewed, conformanceRows)
}

func testSourceCopy(t *testing.T, r *rig, source *pb.Source) {
	copied := must(r.Copy(t.Context(), &pb.CopyRecordsRequest{
		Source:      source,
		Query:       queryOf(sortBy("n")),
		Destination: &pb.CopyRecordsRequest_Dataset{Dataset: "copy"},
		Mode:        pb.WriteMode_WRITE_MODE_REPLACE,
	}))
	wantEqual(t, "the copy's record count", copied.GetDataset().GetRecordCount(), conformanceRows)
	if must(r.exportCSV(client.DatasetSource("copy"))) != conformanceCSV() {
		t.Error("the copy differs from its source")
	}
}

func TestFilesAndDatasetsConform(t *testing.T) {
	dir := t.TempDir()
	text := conformanceCSV()
	check(os.WriteFile(dir+"/t 1%.csv", []byte(text), 0o666))
	site := httptest.NewServer(http.StripPrefix("/files", http.FileServer(http.Dir(dir))))
	defer site.Close()
	r := start(t, WithMount("dir", dir), WithMount("web", site.URL+"/files"))
	r.put("t", text)
	for name, source := range map[string]*pb.Source{
		"dataset": client.DatasetSource("t"),
		"inline":  client.TextSource(text),
		"file":    client.FileSource("dir", "t 1%.csv"),
		"web":     client.FileSource("web", "t 1%.csv"),
	} {
		t.Run(name, func(t *testing.T) { testConformance(t, r, source) })
	}
}

func TestAWebMountKeepsToItsPrefixAndNoticesTruncation(t *testing.T) {
	// The other origin is a second site of this test, which must never be asked.
	otherSite := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, req *http.Request) {
		t.Errorf("the other site was asked for %s", req.URL)
	}))
	defer otherSite.Close()
	redirects := map[string]string{
		"to/in":   "/files/whole",
		"to/out":  "/filesystem",
		"to/up":   "/files/%2e%2e/x",
		"to/away": otherSite.URL + "/files/whole",
	}
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		name, inside := strings.CutPrefix(req.URL.Path, "/files/")
		if _, password, _ := req.BasicAuth(); !inside || password != "hunter2" {
			t.Errorf("%s was asked for with the password %q", req.URL, password)
		}
		switch {
		case redirects[name] != "":
			w.Header().Set("Location", redirects[name])
			w.WriteHeader(http.StatusFound)
		case name == "cut":
			w.Header().Set("Content-Length", "100")
			fallthrough
		case name == "whole":
			must(io.WriteString(w, "a\n1\n"))
		default:
			http.NotFound(w, req)
		}
	}))
	defer site.Close()
	r := start(t, WithMount("m", strings.Replace(site.URL, "//", "//user:hunter2@", 1)+"/files"))
	if got := must(r.exportCSV(client.FileSource("m", "to/in"))); got != "a\n1\n" {
		t.Errorf("got %q", got)
	}
	for path, reason := range map[string]string{
		"../x":     "PATH_DENIED",
		"%2e%2e/x": "PATH_DENIED",
		"/x":       "PATH_DENIED",
		"to/out":   "PATH_DENIED",
		"to/up":    "PATH_DENIED",
		"to/away":  "PATH_DENIED",
		"none":     "FILE_NOT_FOUND",
		"cut":      "BACKEND_UNAVAILABLE",
	} {
		_, err := r.Count(t.Context(), &pb.CountRecordsRequest{Source: client.FileSource("m", path)})
		wantNoSecret(t, wantReason(t, err, reason).Message, "hunter2")
	}
}
