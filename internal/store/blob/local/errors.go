package local

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/rowstream/rowstream/internal/fault"
)

// checkRoot fails if the bucket's directory was there and has gone.
func (b *Bucket) checkRoot() error {
	// The order matters. The first write may make the directory just after the
	// Stat, and that must not look as if it had been there before.
	seenBefore := b.rootSeen.Load()
	_, err := os.Stat(b.root)
	if err == nil {
		b.rootSeen.Store(true)
	}
	if errors.Is(err, fs.ErrNotExist) && seenBefore {
		return fault.New(fault.BackendUnavailable, "the server's data directory has vanished")
	}
	return nil
}

// explainRead gives a reason to the failures that an operator can mend. Their
// messages leave out the directory's own path, which is not the caller's business.
func (b *Bucket) explainRead(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		if vanished := b.checkRoot(); vanished != nil {
			return vanished
		}
		return err
	}
	errno, _ := errors.AsType[syscall.Errno](err)
	disconnected := errno == syscall.ESTALE || errno == syscall.ENOTCONN || errno == syscall.ENODEV
	inaccessible := errno == syscall.ENOTDIR || errors.Is(errno, fs.ErrPermission)
	if disconnected || inaccessible {
		return fault.New(fault.BackendUnavailable, "the server cannot read %s: %w", b.placeOf(err), errno)
	}
	return err
}

// explainWrite is explainRead for an operation that changes something.
func (b *Bucket) explainWrite(err error) error {
	errno, _ := errors.AsType[syscall.Errno](err)
	switch {
	case errno == syscall.ENOSPC, errno == syscall.EDQUOT:
		return fault.New(fault.StorageFull, "the server's disk is full")
	case errno == syscall.EROFS, errors.Is(errno, fs.ErrPermission):
		return fault.New(fault.StorageUnwritable, "the server cannot write to %s: %v", b.placeOf(err), errno)
	}
	return b.explainRead(err)
}

// placeOf names where in the bucket an operation failed.
func (b *Bucket) placeOf(err error) string {
	const dataDirectory = "its data directory"
	failure, ok := errors.AsType[*fs.PathError](err)
	if !ok {
		return dataDirectory
	}
	name := failure.Path
	if strings.HasPrefix(filepath.Base(name), temporaryPrefix) {
		name = filepath.Dir(name)
	}
	key, err := filepath.Rel(b.root, name)
	if err != nil || key == "." || !filepath.IsLocal(key) {
		return dataDirectory
	}
	return filepath.ToSlash(key) + " in " + dataDirectory
}
