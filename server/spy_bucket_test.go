package server

import (
	"context"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rowstream/rowstream/internal/store/blob"
	"github.com/rowstream/rowstream/internal/store/blob/local"
)

// A spyBucket counts the reads of a store's segments, and lets a test stall or break reads and writes.
type spyBucket struct {
	blob.Bucket
	bytesRead atomic.Int64
	// openFiles is the number of segments that are open for reading.
	openFiles atomic.Int64
	// beforeIO, if set, runs before each read of a segment and each write to a file from Create.
	beforeIO atomic.Pointer[func()]
}

// newSpy returns an empty spyBucket, and the option that makes a server store its datasets there.
func newSpy(t *testing.T) (*spyBucket, Option) {
	spy := &spyBucket{Bucket: local.New(t.TempDir())}
	return spy, inBucket(spy)
}

func (s *spyBucket) runHook() {
	if hook := s.beforeIO.Load(); hook != nil {
		(*hook)()
	}
}

func (s *spyBucket) Open(ctx context.Context, key string, offset int64) (io.ReadCloser, error) {
	r, err := s.Bucket.Open(ctx, key, offset)
	if err != nil || !strings.HasSuffix(key, ".csv") {
		return r, err
	}
	s.openFiles.Add(1)
	return spyReader{r, s}, nil
}

func (s *spyBucket) Create(ctx context.Context, key string) (blob.Writer, error) {
	w, err := s.Bucket.Create(ctx, key)
	return spyWriter{w, s}, err
}

type spyReader struct {
	io.ReadCloser
	spy *spyBucket
}

func (r spyReader) Read(p []byte) (int, error) {
	r.spy.runHook()
	n, err := r.ReadCloser.Read(p)
	r.spy.bytesRead.Add(int64(n))
	return n, err
}

func (r spyReader) Close() error {
	r.spy.openFiles.Add(-1)
	return r.ReadCloser.Close()
}

type spyWriter struct {
	blob.Writer
	spy *spyBucket
}

func (w spyWriter) Write(p []byte) (int, error) {
	w.spy.runHook()
	return w.Writer.Write(p)
}
