package local

import (
	"errors"
	"io"
	"os"
	"runtime"
)

// A Disk holds the operations that change files, so that tests can fail them
// and forget what was not synced.
type Disk interface {
	// Create fails if the file exists.
	Create(name string) (File, error)
	MkdirAll(dir string) error
	Link(from, to string) error
	Rename(from, to string) error
	Remove(name string) error
	SyncDir(dir string) error
}

// A File is open for writing.
type File interface {
	io.WriteCloser
	Sync() error
}

// OS is the real Disk.
type OS struct{}

// Create implements Disk.
func (OS) Create(name string) (File, error) {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	return &writebackFile{File: file}, nil
}

// MkdirAll implements Disk.
func (OS) MkdirAll(dir string) error { return os.MkdirAll(dir, 0o777) }

// Link implements Disk.
func (OS) Link(from, to string) error { return os.Link(from, to) }

// Rename implements Disk.
func (OS) Rename(from, to string) error { return os.Rename(from, to) }

// Remove implements Disk.
func (OS) Remove(name string) error { return os.Remove(name) }

// SyncDir implements Disk. Windows cannot sync a directory.
func (OS) SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	file, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// writebackBytes is how much a writebackFile lets gather before it has the kernel write it out.
const writebackBytes = 8 << 20

// A writebackFile starts writing to the disk as it goes, so that little is left
// for Sync to wait for.
type writebackFile struct {
	*os.File
	// written counts the bytes so far, and started those whose writeback has been started.
	written, started int64
}

func (f *writebackFile) Write(p []byte) (int, error) {
	n, err := f.File.Write(p)
	f.written += int64(n)
	if f.written-f.started >= writebackBytes {
		startWriteback(f.File, f.started, f.written-f.started)
		f.started = f.written
	}
	return n, err
}
