package s3

import (
	"bytes"
	"io"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
)

func TestAnObjectThatShrinksDuringAReadHasChanged(t *testing.T) {
	for name, etag := range map[string]string{"with an ETag": `"same"`, "without an ETag": ""} {
		t.Run(name, func(t *testing.T) {
			var requests atomic.Int64
			b := openFake(t, func(w http.ResponseWriter, r *http.Request) {
				size := 2 * firstRange
				if requests.Add(1) > 1 {
					size = 1
				}
				if etag != "" {
					w.Header().Set("ETag", etag)
				}
				http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(make([]byte, size)))
			})
			file, err := b.Open(t.Context(), "key", 0)
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			_, err = io.ReadAll(file)
			if fault.ReasonOf(err) != fault.SourceChanged {
				t.Errorf("got %v, want %s", err, fault.SourceChanged)
			}
		})
	}
}
