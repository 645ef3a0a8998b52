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
// The revision changes when the file does, and reading to the end then fails.
func (m *Directory) Open(_ context.Context, path string) (content io.ReadCloser, revision string, _ error) {
	f, err := m.open(path)
	if err != nil {
		return nil, "", err
	}
	steady := &steadyFile{file: f, changed: m.refuse(fault.SourceChanged, path, "changed while it was being read")}
	steady.revision = steady.look()
	return steady, steady.revision, nil
}

type steadyFile struct {
	file     *os.File
	revision string
	changed  error
}

func (f *steadyFile) look() string {
	info, err := f.file.Stat()
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%x-%x", info.Size(), info.ModTime().UnixNano())
}

func (f *steadyFile) Read(p []byte) (int, error) {
	n, err := f.file.Read(p)
	if errors.Is(err, io.EOF) && f.look() != f.revision {
		err = f.changed
	}
	return n, err
}

func (f *steadyFile) Close() error { return f.file.Close() }

func (m *Directory) open(path string) (*os.File, error) {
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
		return nil, m.explain(path, err)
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

func (m *Directory) explain(path string, err error) error {
	errno, fromSystem := errors.AsType[syscall.Errno](err)
	switch {
	case errors.Is(err, fs.ErrNotExist), errno == syscall.ENOTDIR, errno == syscall.ENAMETOOLONG, errno == syscall.EINVAL:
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
