// Package blob says what the store needs of a disk or an object store. Packages local and s3
// implement it, and package blobtest holds the tests that both must pass.
//
// Keys are slash-separated paths. A bucket may assume that they are clean and relative, and
// does not check them. Opening a key that is missing fails with fs.ErrNotExist.
package blob

import (
	"bytes"
	"context"
	"errors"
	"io"
	"iter"
	"sync"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
)

// ErrNotWritten marks a failure of PutIfAbsent that is known to have had no effect.
// After any other, the blob may or may not be there.
var ErrNotWritten = errors.New("the blob was not written")

// A Bucket holds blobs. It is safe for concurrent use, by several processes too.
type Bucket interface {
	// Create starts a blob under a key that nobody else will use.
	Create(ctx context.Context, key string) (Writer, error)
	// PutIfAbsent writes a whole blob durably, or fails with fs.ErrExist. Of
	// those who race for a key, exactly one succeeds. Nobody sees the blob half written.
	PutIfAbsent(ctx context.Context, key string, data []byte) error
	// Put writes or replaces a whole blob, but not durably: a power cut may lose or empty it.
	Put(ctx context.Context, key string, data []byte) error
	// Open reads a blob from an offset. Past the end there is nothing to read.
	Open(ctx context.Context, key string, offset int64) (io.ReadCloser, error)
	// List yields what lies directly under a directory, in no set order. A
	// missing directory is empty.
	List(ctx context.Context, dir string) iter.Seq2[Entry, error]
	// Delete removes a blob, if it exists.
	Delete(ctx context.Context, key string) error
	// Prune removes what a crash left half written in a directory, and then the
	// directory if it is empty. An object store has neither.
	Prune(dir string)
}

// A Writer writes one blob. Until Commit returns, it may be absent or partial.
type Writer interface {
	io.Writer
	// Commit makes the blob whole and durable.
	Commit() error
	// Abort drops the blob. It does nothing after a Commit that succeeded.
	Abort()
}

// An Entry is a blob or a directory in a listing.
type Entry struct {
	// Name is the last element of the key.
	Name string
	Dir  bool
	// Modified is when a blob was last written.
	Modified time.Time
}

// getBuffers spares Get the garbage of a buffer that grows.
var getBuffers = sync.Pool{New: func() any { return &bytes.Buffer{} }}

// Get reads a whole blob. If the blob is replaced while a broken download of it is
// being resumed, Get starts again at once, a few times at most.
func Get(ctx context.Context, b Bucket, key string) (data []byte, err error) {
	const tries = 8
	for range tries {
		data, err = getOnce(ctx, b, key)
		if fault.ReasonOf(err) != fault.SourceChanged {
			break
		}
	}
	return data, err
}

func getOnce(ctx context.Context, b Bucket, key string) ([]byte, error) {
	r, err := b.Open(ctx, key, 0)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	buf, _ := getBuffers.Get().(*bytes.Buffer)
	defer getBuffers.Put(buf)
	buf.Reset()
	_, err = buf.ReadFrom(r)
	return bytes.Clone(buf.Bytes()), err
}

// Write writes a whole blob durably, under a key that nobody else will use.
func Write(ctx context.Context, b Bucket, key string, data []byte) error {
	w, err := b.Create(ctx, key)
	if err != nil {
		return err
	}
	defer w.Abort()
	if _, err := w.Write(data); err != nil {
		return err
	}
	return w.Commit()
}
