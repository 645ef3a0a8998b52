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
	const good = `{"_scroll_id":"s","timed_out":false,"_shards":{"total":2,"successful":2},"hits":{"total":{"value":2},"hits":[{"_id":"1","_source":{"a":1}}]}}`
	var second atomic.Pointer[string]
	var cleared atomic.Int64
	cluster := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		switch _, password, _ := req.BasicAuth(); {
		case req.Header.Get("Authorization") != "ApiKey k" && password != "p":
			w.WriteHeader(http.StatusUnauthorized)
		case req.Method == http.MethodDelete:
			cleared.Add(1)
		case req.URL.Path == "/_search/scroll":
			must(io.WriteString(w, *second.Load()))
		default:
			must(io.WriteString(w, good))
		}
	}))
	defer cluster.Close()
	ca := t.TempDir() + "/ca.pem"
	must(0, os.WriteFile(ca, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cluster.Certificate().Raw}), 0o666))
	r := start(t, optionFunc(func(s *settings) {
		indexes := []string{"i"}
		s.Search = map[string]SearchConnection{
			"key": {URL: cluster.URL, Indexes: indexes, APIKey: "k", CAFile: ca}, "user": {URL: cluster.URL, Indexes: indexes, Username: "u", Password: "p", CAFile: ca},
			"stranger": {URL: cluster.URL, Indexes: indexes, CAFile: ca},
		}
	}))
	second.Store(new(good))
	if got := must(r.csv(client.SearchSource("user", "i", "_id", "a"))); got != "_id,a\n1,1\n1,1\n" {
		t.Errorf("got %q", got)
	}
	faults := []string{
		strings.Replace(good, "false", "true", 1), strings.Replace(good, `"successful":2`, `"successful":1,"failed":1`, 1),
		`{"_scroll_id":"s","hits":{"total":{"value":2}}}`, good[:len(good)-9],
	}
	for _, page := range faults {
		second.Store(&page)
		_, err := r.csv(client.SearchSource("key", "i", "a"))
		wantReason(t, err, "BACKEND_UNAVAILABLE")
	}
	if n := cleared.Load(); n != int64(1+len(faults)) {
		t.Errorf("%d scrolls were cleared", n)
	}
	_, err := r.csv(client.SearchSource("stranger", "i", "a"))
	wantReason(t, err, "BACKEND_UNAVAILABLE")
	_, err = r.csv(client.SearchSource("key", "*", "a"))
	wantReason(t, err, "TABLE_NOT_FOUND")
	lookup := client.SearchSource("key", "i", "a")
	lookup.GetSearch().Query = &structpb.Struct{}
	must(0, lookup.GetSearch().Query.UnmarshalJSON([]byte(`{"bool":{"must":[{"terms":{"a":{"index":"other","id":"1","path":"b"}}}]}}`)))
	_, err = r.csv(lookup)
	wantReason(t, err, "INVALID_REQUEST")
}
