package file

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A Directory is a Mount that no path or symbolic link can leave. It is opened
// for each read, so the operator may swap it while the server runs.
type Directory struct {
	name, dir string
}

// NewDirectory checks that dir is a directory.
func NewDirectory(name, dir string) (*Directory, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, fmt.Errorf("mount %q: %w", name, err)
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, fmt.Errorf("mount %q: %w", name, err)
	}
	return &Directory{name: name, dir: dir}, root.Close()
}

// Open opens a regular file by its slash-separated path. The caller closes it.
// The revision changes when the file does. If that happens during the read, the read ends in an error.
func (m *Directory) Open(_ context.Context, path string) (content io.ReadCloser, revision string, _ error) {
	f, err := m.openRegular(path)
	if err != nil {
		return nil, "", err
	}
	checked := &checkedFile{
		file:       f,
		revision:   revisionOf(f),
		errChanged: m.refuse(fault.SourceChanged, path, "changed while it was being read"),
	}
	return checked, checked.revision, nil
}

// A checkedFile returns errChanged in place of io.EOF if its revision is no longer the one
// that was opened.
type checkedFile struct {
	file       *os.File
	revision   string
	errChanged error
}

// revisionOf combines a file's size and modification time. It is empty if they cannot be read.
func revisionOf(f *os.File) string {
	info, err := f.Stat()
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%x-%x", info.Size(), info.ModTime().UnixNano())
}

func (f *checkedFile) Read(p []byte) (int, error) {
	n, err := f.file.Read(p)
	if errors.Is(err, io.EOF) && revisionOf(f.file) != f.revision {
		err = f.errChanged
	}
	return n, err
}

func (f *checkedFile) Close() error { return f.file.Close() }

func (m *Directory) openRegular(path string) (*os.File, error) {
	local := filepath.FromSlash(path)
	if !filepath.IsLocal(local) {
		return nil, m.refuse(fault.PathDenied, path, "is not a relative path inside the mount")
	}
	root, err := os.OpenRoot(m.dir)
	if err != nil {
		return nil, fmt.Errorf("mount %q: %w", m.name, err)
	}
	defer root.Close()
	// Without O_NONBLOCK, opening a named pipe waits for a writer.
	f, err := root.OpenFile(local, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, m.toFault(path, err)
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = m.refuse(fault.FileNotFound, path, "is not a regular file")
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// toFault words an error from opening a path. It returns no fault for one that is not the caller's doing.
func (m *Directory) toFault(path string, err error) error {
	errno, fromSystem := errors.AsType[syscall.Errno](err)
	impossiblePath := errno == syscall.ENOTDIR || errno == syscall.ENAMETOOLONG || errno == syscall.EINVAL
	switch {
	case errors.Is(err, fs.ErrNotExist), impossiblePath:
		return m.refuse(fault.FileNotFound, path, "does not exist")
	case errors.Is(err, fs.ErrPermission):
		return m.refuse(fault.PathDenied, path, "may not be read by the server")
	case errno == syscall.ELOOP:
		return m.refuse(fault.PathDenied, path, "is a loop of symbolic links")
	case !fromSystem:
		// os.Root does not export the error with which it refuses to escape.
		return m.refuse(fault.PathDenied, path, "leads out of the mount")
	}
	return fmt.Errorf("mount %q: %w", m.name, err)
}

func (m *Directory) refuse(reason fault.Reason, path, why string) error {
	return fault.New(reason, "mount %q: %s %s", m.name, record.Quote(path), why).With("mount", m.name)
}
