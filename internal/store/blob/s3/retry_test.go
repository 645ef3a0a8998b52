package s3

import (
	"errors"
	"io/fs"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
)

func TestWaitsDoubleUpToTwoSeconds(t *testing.T) {
	for n, milliseconds := range []int{25, 50, 100, 200, 400, 800, 1600, 2000, 2000} {
		limit := time.Duration(milliseconds) * time.Millisecond
		for range 100 {
			wait := nthWait(n).Round(time.Microsecond)
			if wait < limit/2 || wait > limit {
				t.Fatalf("wait %d is %v, want %v to %v", n, wait, limit/2, limit)
			}
		}
	}
}

func TestAConditionalWriteLearnsItsOutcome(t *testing.T) {
	const (
		taken   = http.StatusPreconditionFailed
		unknown = http.StatusInternalServerError
	)
	for name, c := range map[string]struct {
		// answers has the status for each write, and all of them must be asked for.
		answers []int
		// ours says that the object in the store has the tag of these writes.
		ours       bool
		want       error
		wantReason fault.Reason
	}{
		"free":                  {answers: []int{http.StatusOK}},
		"taken":                 {answers: []int{taken}, want: fs.ErrExist},
		"free after a conflict": {answers: []int{http.StatusConflict, http.StatusOK}},
		"taken by our own try":  {answers: []int{unknown, taken}, ours: true},
		"taken by another":      {answers: []int{unknown, taken}, want: fs.ErrExist},
		"refused":               {answers: []int{http.StatusForbidden}, wantReason: fault.BackendUnavailable},
		"refused while unsure":  {answers: []int{unknown, http.StatusForbidden, taken}, ours: true},
	} {
		t.Run(name, func(t *testing.T) {
			var mu sync.Mutex
			writes := 0
			tag := "another writer's"
			b := openFake(t, func(w http.ResponseWriter, r *http.Request) {
				mu.Lock()
				defer mu.Unlock()
				if r.Method == http.MethodHead {
					w.Header().Set("X-Amz-Meta-"+writerTag, tag)
					return
				}
				if c.ours {
					tag = r.Header.Get("X-Amz-Meta-" + writerTag)
				}
				w.WriteHeader(c.answers[min(writes, len(c.answers)-1)])
				writes++
			})
			err := b.PutIfAbsent(t.Context(), "key", []byte("data"))
			if got := fault.ReasonOf(err); got != c.wantReason {
				t.Errorf("got %v, want the reason %q", err, c.wantReason)
			}
			if c.wantReason == "" && !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
			mu.Lock()
			defer mu.Unlock()
			if writes != len(c.answers) {
				t.Errorf("it wrote %d times, want %d", writes, len(c.answers))
			}
		})
	}
}
