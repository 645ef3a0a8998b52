package s3

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

// openFake returns a bucket whose requests all go to a handler.
func openFake(t *testing.T, handler http.HandlerFunc) *Bucket {
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	store := httptest.NewServer(handler)
	t.Cleanup(store.Close)
	cfg := Config{Endpoint: store.URL, AccessKeyID: "key", SecretAccessKey: "secret"}
	b, err := New(t.Context(), "the store", "s3://bucket", cfg)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestAStoreWithoutConditionalWritesIsRefused(t *testing.T) {
	for name, status := range map[string]int{
		"it ignores the condition": http.StatusOK,
		"it refuses the condition": http.StatusNotImplemented,
	} {
		t.Run(name, func(t *testing.T) {
			b := openFake(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
			err := b.Probe(t.Context())
			if err == nil || !strings.Contains(err.Error(), "If-None-Match") {
				t.Errorf("got %v", err)
			}
		})
	}
}
