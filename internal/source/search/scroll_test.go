package search

import (
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source"
)

const (
	document     = `{"a":1}`
	clearRequest = `DELETE /_search/scroll {"scroll_id":["s"]}`
)

func TestEachPageUsesTheLatestScrollID(t *testing.T) {
	fake := &fakeCluster{pages: []string{
		page("first", 4, `{"a":1}`, `{"a":2}`),
		page("second", 4, `{"a":3}`),
		page("s", 4, `{"a":4}`),
	}}
	got := mustRead(t, serve(t, fake), events("a"))
	wantEqual(t, "rows", got.rows, [][]string{{"1"}, {"2"}, {"3"}, {"4"}})
	wantEqual(t, "lines", got.lines, []int64{1, 2, 3, 4})
	wantEqual(t, "requests", fake.received(), []string{
		`POST /events/_search {"size":2000,"sort":["_doc"],"_source":["a"]}`,
		`POST /_search/scroll {"scroll":"120s","scroll_id":"first"}`,
		`POST /_search/scroll {"scroll":"120s","scroll_id":"second"}`,
		clearRequest,
	})
}

func TestClosingEarlyClearsTheScroll(t *testing.T) {
	fake := &fakeCluster{pages: []string{page("s", 9000, slices.Repeat([]string{document}, pageSize)...)}}
	r, err := serve(t, fake).Open(t.Context(), events("a"), &record.Report{})
	if err != nil {
		t.Fatal(err)
	}
	wantEqual(t, "requests before Next", fake.received(), nil)
	if _, err := r.Next(t.Context()); err != nil {
		t.Fatal(err)
	}
	r.Close()
	wantEqual(t, "requests after the search", fake.received()[1:], []string{clearRequest})
}

func TestAPartialResultIsAnError(t *testing.T) {
	first := page("s", 2, document)
	changed := func(from, to string) string { return strings.Replace(first, from, to, 1) }
	timedOut := changed(`"timed_out":false`, `"timed_out":true`)
	cases := []struct {
		name  string
		pages []string
		says  string
	}{
		{"first page timed out", []string{timedOut}, "timed out"},
		{"later page timed out", []string{first, timedOut}, "timed out"},
		{"failed shard", []string{first, changed(`"failed":0`, `"failed":1`)}, "1 of its 2 shards"},
		{"shard that did not answer", []string{changed(`"successful":2`, `"successful":0`)}, "0 of its 2 shards"},
		{"too few documents", []string{first, page("s", 2)}, "gave 1 of its 2"},
		{"later page lowers the total", []string{first, page("s", 1)}, "gave 1 of its 2"},
		{"too many documents", []string{page("s", 1, document, document)}, "gave 2 of its 1"},
		{"later page fails", []string{first}, "500"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			fake := &fakeCluster{pages: c.pages}
			wantFault(t, read(t, serve(t, fake), events("a")).err, fault.BackendUnavailable, c.says)
			requests := fake.received()
			wantEqual(t, "last request", requests[len(requests)-1], clearRequest)
		})
	}
}

// HTTP cannot tell that a body was cut if it ends when its connection closes, or if a proxy
// has given it a new length.
func TestAPageThatIsCutAnywhereIsAnError(t *testing.T) {
	whole := page("s", 2, document, document)
	fake := &fakeCluster{}
	for length := range len(whole) {
		fake.pages = append(fake.pages, whole[:length])
	}
	cluster := serve(t, fake)
	for length := range len(whole) {
		got := read(t, cluster, events("a"))
		if fault.ReasonOf(got.err) != fault.BackendUnavailable {
			t.Errorf("%s gave %d rows and the error %v", whole[:length], len(got.rows), got.err)
		}
	}
}

func TestAnAnswerThatIsNoPage(t *testing.T) {
	for name, answer := range map[string]string{"empty": "", "HTML": "<p>Sign in", "other JSON": `{"ok":true}`} {
		t.Run(name, func(t *testing.T) {
			cluster := serve(t, &fakeCluster{pages: []string{answer}})
			wantFault(t, read(t, cluster, events("a")).err, fault.BackendUnavailable, "not a page")
		})
	}
}

// An index cannot be read again as it was, so the pipeline must find nothing to resume from.
func TestASearchHasNoRevisionOrBookmarks(t *testing.T) {
	request := events("a")
	request.Connection = "logs"
	src := Source{Clusters: source.Connections[Cluster]{"logs": serve(t, &fakeCluster{})}, Request: request}
	opened, err := src.Open(t.Context(), source.Options{Report: &record.Report{}})
	if err != nil {
		t.Fatal(err)
	}
	defer opened.Reader.Close()
	wantEqual(t, "revision", opened.Revision, "")
	if _, ok := opened.Reader.(source.Bookmarker); ok {
		t.Error("the reader offers bookmarks")
	}
}
