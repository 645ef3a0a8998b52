// Package local keeps blobs as files under a directory. It assumes that the file system has
// hard links and atomic renames, and that a sync makes a file or a directory durable.
package local

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store/blob"
)

const (
	// temporaryPrefix starts the name of a file that is written before it gets its own.
	temporaryPrefix = ".tmp-"
	// temporaryLife is the age at which a temporary file must be a crash's leftover.
	temporaryLife = time.Hour
	// rememberedDirs bounds the memory of which directories are durable.
	rememberedDirs = 4096
)

// A Bucket is a directory, which is made on the first write. If it goes away after
// it has been seen, the bucket is unavailable until it is back: it is not taken
// for empty, and is not made again.
type Bucket struct {
	root string
	disk Disk
	// rootSeen says that the directory has existed.
	rootSeen atomic.Bool

	mu sync.Mutex
	// durable holds directories whose whole path this process has synced.
	durable map[string]bool
}

// New returns the bucket in a directory.
func New(dir string) *Bucket { return NewOn(OS{}, dir) }

// NewOn is New with the writes going through a disk.
func NewOn(disk Disk, dir string) *Bucket {
	return &Bucket{root: filepath.Clean(dir), disk: disk, durable: map[string]bool{}}
}

func (b *Bucket) path(key string) string { return filepath.Join(b.root, filepath.FromSlash(key)) }

// Create implements blob.Bucket.
func (b *Bucket) Create(_ context.Context, key string) (blob.Writer, error) {
	name := b.path(key)
	file, err := b.create(name)
	if err != nil {
		return nil, b.explainWrite(err)
	}
	return &writer{bucket: b, name: name, file: file}, nil
}

// create makes a file, and its directory if need be. A clean-up may remove that
// directory again while it is still empty, so it tries a few times.
func (b *Bucket) create(name string) (File, error) {
	const tries = 5
	file, err := b.disk.Create(name)
	for try := 0; try < tries && errors.Is(err, fs.ErrNotExist); try++ {
		if err := b.checkRoot(); err != nil {
			return nil, err
		}
		b.forgetDurable() // Someone may have removed a directory.
		err = b.disk.MkdirAll(filepath.Dir(name))
		if err == nil {
			b.rootSeen.Store(true)
			file, err = b.disk.Create(name)
		}
	}
	return file, err
}

// syncPath makes a file's name durable, and those of the directories above it,
// which another process may have made and not yet synced.
func (b *Bucket) syncPath(name string) error {
	dir := filepath.Dir(name)
	if err := b.disk.SyncDir(dir); err != nil {
		return err
	}
	if b.isDurable(dir) {
		return nil
	}
	if err := b.syncParents(dir); err != nil {
		return err
	}
	b.rememberDurable(dir)
	return nil
}

// syncParents syncs each directory above dir, up to the root of the file system.
func (b *Bucket) syncParents(dir string) error {
	above, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	// This is the length of the part of the path that is below the bucket's own directory.
	// It is negative once we are above that.
	belowRoot := len(dir) - len(b.root)
	for above != filepath.Dir(above) {
		belowRoot -= len(filepath.Base(above)) + 1
		above = filepath.Dir(above)
		// A directory above the bucket may be one that we cannot open, and so did not make.
		if err := b.disk.SyncDir(above); err != nil && belowRoot >= 0 {
			return err
		}
	}
	return nil
}

func (b *Bucket) isDurable(dir string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.durable[dir]
}

func (b *Bucket) rememberDurable(dir string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.durable) == rememberedDirs {
		clear(b.durable)
	}
	b.durable[dir] = true
}

func (b *Bucket) forgetDurable() {
	b.mu.Lock()
	defer b.mu.Unlock()
	clear(b.durable)
}

// PutIfAbsent implements blob.Bucket with a hard link, which fails if its name is taken.
func (b *Bucket) PutIfAbsent(_ context.Context, key string, data []byte) error {
	name := b.path(key)
	err := b.viaTemporary(name, data, File.Sync, b.disk.Link)
	if err != nil && !errors.Is(err, fs.ErrExist) {
		err = b.explainWrite(err)
		if fault.ReasonOf(err) == "" {
			return err // On a network file system, such a link may yet have been made.
		}
		return fmt.Errorf("%w%.0w", err, blob.ErrNotWritten) // The verb %.0w adds nothing to the message.
	}
	// The loser syncs too, since it will build on what the winner wrote.
	if syncErr := b.syncPath(name); syncErr != nil {
		return b.explainWrite(syncErr)
	}
	return err
}

// Put implements blob.Bucket.
func (b *Bucket) Put(_ context.Context, key string, data []byte) error {
	noSync := func(File) error { return nil }
	return b.explainWrite(b.viaTemporary(b.path(key), data, noSync, b.disk.Rename))
}

// viaTemporary writes data to a temporary file, calls sync on it, and has place give it its name.
// So the name never stands for a file that is half written.
func (b *Bucket) viaTemporary(
	name string, data []byte, sync func(File) error, place func(from, to string) error,
) error {
	temporary := filepath.Join(filepath.Dir(name), temporaryPrefix+rand.Text())
	file, err := b.create(temporary)
	if err != nil {
		return err
	}
	defer b.discard(temporary)
	_, err = file.Write(data)
	if err == nil {
		err = sync(file)
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return place(temporary, name)
}

// discard removes a file that nothing refers to. If that fails, a later clean-up will.
func (b *Bucket) discard(name string) { _ = b.disk.Remove(name) }

// Open implements blob.Bucket.
func (b *Bucket) Open(_ context.Context, key string, offset int64) (io.ReadCloser, error) {
	file, err := os.Open(b.path(key))
	if err != nil {
		return nil, b.explainRead(err)
	}
	b.rootSeen.Store(true)
	if _, err := file.Seek(offset, io.SeekStart); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// List implements blob.Bucket. It removes the temporary files that a crash left.
func (b *Bucket) List(_ context.Context, dir string) iter.Seq2[blob.Entry, error] {
	return func(yield func(blob.Entry, error) bool) {
		entries, err := os.ReadDir(b.path(dir))
		err = b.explainRead(err)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			yield(blob.Entry{}, err)
			return
		}
		for _, entry := range entries {
			info, err := entry.Info()
			switch {
			case errors.Is(err, fs.ErrNotExist):
				// It has been removed since the directory was read.
			case err != nil:
				yield(blob.Entry{}, b.explainRead(err))
				return
			case !strings.HasPrefix(entry.Name(), temporaryPrefix):
				if !yield(blob.Entry{Name: entry.Name(), Dir: entry.IsDir(), Modified: info.ModTime()}, nil) {
					return
				}
			case time.Since(info.ModTime()) > temporaryLife:
				b.discard(b.path(path.Join(dir, entry.Name())))
			}
		}
	}
}

// Prune implements blob.Bucket.
func (b *Bucket) Prune(dir string) {
	// Listing removes the old temporary files.
	for _, err := range b.List(context.Background(), dir) {
		if err != nil {
			return
		}
	}
	if dir == "" {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.durable, b.path(dir))
	b.discard(b.path(dir)) // This fails unless the directory is empty.
}

// Delete implements blob.Bucket.
func (b *Bucket) Delete(_ context.Context, key string) error {
	if err := b.disk.Remove(b.path(key)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return b.explainWrite(err)
	}
	return nil
}

// Probe fails if a write would. It leaves nothing behind, and does not make the directory.
func (b *Bucket) Probe() error {
	name := filepath.Join(nearestExisting(b.root), temporaryPrefix+rand.Text())
	file, err := b.disk.Create(name)
	if err != nil {
		return b.explainWrite(err)
	}
	defer b.discard(name)
	_, err = file.Write([]byte{0})
	return b.explainWrite(errors.Join(err, file.Close()))
}

// nearestExisting returns dir, or the first directory above it that is not known to be missing.
func nearestExisting(dir string) string {
	for {
		_, err := os.Stat(dir)
		if !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
			return dir
		}
		dir = filepath.Dir(dir)
	}
}
