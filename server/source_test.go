package server

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const conformingRows = 5000

// conformingText is what every source under test holds: n counts from 0, and
// text has what is hard to carry.
func conformingText() string {
	var text strings.Builder
	text.WriteString("n,text\n")
	for i := range conformingRows {
		fmt.Fprintf(&text, "%d,\"é😀 \\N\t'\"\",\r\n%0100d\"\n", i, i)
	}
	return text.String()
}

func steps(text string) []*pb.Step {
	var query pb.Query
	must(0, prototext.Unmarshal([]byte("steps: ["+text+"]"), &query))
	return query.GetSteps()
}

// conform holds a source to what all of them must do.
func conform(t *testing.T, r *rig, source *pb.Source) {
	const ordered = `{sort {keys {column: "n"}}}`
	if got, err := r.csv(source, steps(ordered)...); got != conformingText() {
		t.Fatalf("got %.200q, %v", got, err)
	}
	if got := must(r.csv(source, steps(`{filter: "n % 1000 == 0"}, `+ordered+`, {offset: 1}, {limit: 2}, {select {columns {name: "n"}}}`)...)); got != "n\n1000\n2000\n" {
		t.Errorf("a query gave %q", got)
	}
	for want, query := range map[int64]string{conformingRows: "", 7: `{filter: "n < 7"}`, 5: "{limit: 10}, {offset: 5}", 0: "{offset: 99999999999}"} {
		if got := must(r.Count(t.Context(), &pb.CountRecordsRequest{Source: source, Query: &pb.Query{Steps: steps(query)}})).GetCount(); got != want {
			t.Errorf("%d records under %q", got, query)
		}
	}
	// Calls that are left early give back what they hold: there are more than a pool's.
	for range 10 {
		if rec := must(r.RecordAt(t.Context(), &pb.ReadRecordsRequest{Source: source}, 3)); rec.Offset != 3 {
			t.Errorf("record 3 has the offset %d", rec.Offset)
		}
		must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: source})).Close()
	}
	viewed := int64(0)
	for view, err := range must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: source, Query: &pb.Query{Steps: steps(ordered)}})).Views() {
		if must(view, err).Len() != 2 || view.IsNull(0) || string(view.Field(0)) != fmt.Sprint(viewed) {
			t.Fatalf("view %d has %q", viewed, view.Field(0))
		}
		viewed++
	}
	if viewed != conformingRows {
		t.Errorf("%d records were viewed", viewed)
	}
	copied := must(r.Copy(t.Context(), &pb.CopyRecordsRequest{
		Source: source, Destination: &pb.CopyRecordsRequest_Dataset{Dataset: "copy"}, Mode: pb.WriteMode_WRITE_MODE_REPLACE, Query: &pb.Query{Steps: steps(ordered)},
	}))
	if copied.GetDataset().GetRecordCount() != conformingRows || must(r.csv(client.DatasetSource("copy"))) != conformingText() {
		t.Errorf("the copy is %v", copied)
	}
	if columns := must(r.Inspect(t.Context(), &pb.InspectSourceRequest{Source: source})).GetColumns(); fmt.Sprint(columns) != "[n text]" {
		t.Errorf("the columns are %q", columns)
	}
}

func TestFilesAndDatasetsConform(t *testing.T) {
	dir, text := t.TempDir(), conformingText()
	must(0, os.WriteFile(dir+"/t 1%.csv", []byte(text), 0o666))
	site := httptest.NewServer(http.StripPrefix("/files", http.FileServer(http.Dir(dir))))
	defer site.Close()
	r := start(t, WithMount("dir", dir), WithMount("web", site.URL+"/files"))
	r.put("t", text)
	for name, source := range map[string]*pb.Source{
		"dataset": client.DatasetSource("t"), "inline": client.TextSource(text), "file": client.FileSource("dir", "t 1%.csv"), "web": client.FileSource("web", "t 1%.csv"),
	} {
		t.Run(name, func(t *testing.T) { conform(t, r, source) })
	}
}

func TestAWebMountIsConfinedAndWhole(t *testing.T) {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		name, inside := strings.CutPrefix(req.URL.Path, "/files/")
		if _, password, _ := req.BasicAuth(); !inside || password != "hunter2" {
			t.Errorf("%s was asked for with the password %q", req.URL, password)
		}
		switch target, redirects := strings.CutPrefix(name, "to/"); {
		case redirects:
			w.Header().Set("Location", map[string]string{"in": "/files/whole", "out": "/filesystem", "up": "/files/%2e%2e/x", "away": "http://127.0.0.1:1/files/whole"}[target])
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
	if got := must(r.csv(client.FileSource("m", "to/in"))); got != "a\n1\n" {
		t.Errorf("got %q", got)
	}
	for path, reason := range map[string]string{
		"../x": "PATH_DENIED", "%2e%2e/x": "PATH_DENIED", "/x": "PATH_DENIED", "to/out": "PATH_DENIED", "to/up": "PATH_DENIED", "to/away": "PATH_DENIED",
		"none": "FILE_NOT_FOUND", "cut": "BACKEND_UNAVAILABLE",
	} {
		_, err := r.Count(t.Context(), &pb.CountRecordsRequest{Source: client.FileSource("m", path)})
		if message := wantReason(t, err, reason).Message; strings.Contains(message, "hunter2") {
			t.Error(message)
		}
	}
}
