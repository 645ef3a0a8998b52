package server

import (
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/client"
)

// A real cluster cannot be made to fail on cue, so this one is a fake.
func TestAFaultyPageIsAnErrorAndTheScrollIsCleared(t *testing.T) {
	// The search returns this page, with one of two hits. The scroll that follows returns secondPage.
	const good = `{"_scroll_id":"s","timed_out":false,"_shards":{"total":2,"successful":2},` +
		`"hits":{"total":{"value":2},"hits":[{"_id":"1","_source":{"a":1}}]}}`
	var secondPage atomic.Pointer[string]
	var cleared atomic.Int64
	cluster := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		_, password, _ := req.BasicAuth()
		switch {
		case req.Header.Get("Authorization") != "ApiKey k" && password != "p":
			w.WriteHeader(http.StatusUnauthorized)
		case req.Method == http.MethodDelete:
			cleared.Add(1)
		case req.URL.Path == "/_search/scroll":
			must(io.WriteString(w, *secondPage.Load()))
		default:
			must(io.WriteString(w, good))
		}
	}))
	defer cluster.Close()
	ca := t.TempDir() + "/ca.pem"
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cluster.Certificate().Raw})
	check(os.WriteFile(ca, certificate, 0o666))
	r := start(t, optionFunc(func(s *settings) {
		indexes := []string{"i"}
		s.Search = map[string]SearchConnection{
			"key":       {URL: cluster.URL, Indexes: indexes, APIKey: "k", CAFile: ca},
			"user":      {URL: cluster.URL, Indexes: indexes, Username: "u", Password: "p", CAFile: ca},
			"anonymous": {URL: cluster.URL, Indexes: indexes, CAFile: ca},
		}
	}))
	secondPage.Store(new(good))
	if got := must(r.exportCSV(client.SearchSource("user", "i", "_id", "a"))); got != "_id,a\n1,1\n1,1\n" {
		t.Errorf("got %q", got)
	}
	faults := map[string]string{
		"timed out":      strings.Replace(good, `"timed_out":false`, `"timed_out":true`, 1),
		"a failed shard": strings.Replace(good, `"successful":2`, `"successful":1,"failed":1`, 1),
		"too few hits":   `{"_scroll_id":"s","hits":{"total":{"value":2}}}`,
		"truncated":      good[:len(good)-9],
	}
	for name, page := range faults {
		t.Run(name, func(t *testing.T) {
			secondPage.Store(&page)
			wantReason(t, errOf(r.exportCSV(client.SearchSource("key", "i", "a"))), "BACKEND_UNAVAILABLE")
		})
	}
	if n := cleared.Load(); n != int64(1+len(faults)) {
		t.Errorf("%d scrolls were cleared", n)
	}
	_, err := r.exportCSV(client.SearchSource("anonymous", "i", "a"))
	wantReason(t, err, "BACKEND_UNAVAILABLE")
	_, err = r.exportCSV(client.SearchSource("key", "*", "a"))
	wantReason(t, err, "TABLE_NOT_FOUND")

	// A terms lookup would read an index that the connection does not list.
	const termsLookup = `{"bool":{"must":[{"terms":{"a":{"index":"other","id":"1","path":"b"}}}]}}`
	lookup := client.SearchSource("key", "i", "a")
	lookup.GetSearch().Query = &structpb.Struct{}
	check(lookup.GetSearch().Query.UnmarshalJSON([]byte(termsLookup)))
	_, err = r.exportCSV(lookup)
	wantReason(t, err, "INVALID_REQUEST")
}
