//go:build integration

package s3

import (
	"errors"
	"io/fs"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rowstream/rowstream/internal/store/blob"
	"github.com/rowstream/rowstream/internal/store/blob/blobtest"
	"github.com/rowstream/rowstream/internal/store/blob/s3/s3test"
)

func open(t *testing.T, decide func(*http.Request) s3test.Fault) *Bucket {
	cfg := Config{Endpoint: s3test.Proxy(t, decide), AccessKeyID: s3test.AccessKey, SecretAccessKey: s3test.SecretKey}
	b, err := New(t.Context(), "the store", s3test.Location(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestIntegrationConformance(t *testing.T) {
	for name, fault := range map[string]s3test.Fault{
		"sound":        s3test.None,
		"refusals":     s3test.Refuse,
		"lost replies": s3test.LoseReply,
		"cut bodies":   s3test.CutBody,
	} {
		t.Run(name, func(t *testing.T) {
			var count atomic.Int64
			blobtest.Run(t, func(t *testing.T) blob.Bucket {
				return open(t, func(r *http.Request) s3test.Fault {
					// Every third request fails, but for the many that only fill a listing.
					number := count.Add(1)
					if number%3 > 0 || strings.Contains(r.URL.Path, "/sub/") {
						return s3test.None
					}
					return fault
				})
			})
		})
	}
}

func TestIntegrationACommitLearnsItsOutcome(t *testing.T) {
	next := make(chan s3test.Fault, 1)
	b := open(t, func(*http.Request) s3test.Fault {
		select {
		case fault := <-next:
			return fault
		default:
			return s3test.None
		}
	})
	for key, fault := range map[string]s3test.Fault{"lost": s3test.LoseReply, "conflict": s3test.Conflict} {
		for _, want := range []error{nil, fs.ErrExist} {
			next <- fault
			if err := b.PutIfAbsent(t.Context(), key, []byte("the same")); !errors.Is(err, want) {
				t.Errorf("%s: got %v, want %v", key, err, want)
			}
		}
	}
	if err := b.Probe(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestIntegrationGetStartsAgainIfTheObjectIsReplaced(t *testing.T) {
	var gets atomic.Int64
	var b *Bucket
	b = open(t, func(r *http.Request) s3test.Fault {
		if r.Method != http.MethodGet {
			return s3test.None
		}
		switch gets.Add(1) {
		case 1:
			return s3test.CutBody
		case 2:
			if err := b.Put(t.Context(), "hint", []byte("1001")); err != nil {
				t.Error(err)
			}
		}
		return s3test.None
	})
	if err := b.Put(t.Context(), "hint", []byte("9999")); err != nil {
		t.Fatal(err)
	}
	if got, err := blob.Get(t.Context(), b, "hint"); string(got) != "1001" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}
