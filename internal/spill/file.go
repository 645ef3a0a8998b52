package spill

import (
	"errors"
	"os"
	"syscall"

	"github.com/rowstream/rowstream/internal/access/quota"
	"github.com/rowstream/rowstream/internal/fault"
)

// A File is a temporary file that counts against the budget's disk space. Where the system
// allows that, it is unlinked at once, so that it is freed even if the process is killed.
type File struct {
	budget *Budget
	handle *os.File
	size   int64
	// hasName says that the file could not be unlinked while it was open.
	hasName bool
}

// CreateFile returns an empty file. The caller must call Discard.
func (b *Budget) CreateFile() (*File, error) {
	handle, err := os.CreateTemp(b.dir, "rowstream-spill-")
	if err != nil {
		return nil, explain(err)
	}
	removeErr := os.Remove(handle.Name())
	return &File{budget: b, handle: handle, hasName: removeErr != nil}, nil
}

// Write appends to the file. It fails with StorageFull if the budget or the disk has no room.
func (f *File) Write(p []byte) (int, error) {
	if err := f.budget.takeDisk(int64(len(p))); err != nil {
		return 0, err
	}
	f.size += int64(len(p))
	f.budget.written.Add(int64(len(p)))
	n, err := f.handle.Write(p)
	return n, explain(err)
}

func (b *Budget) takeDisk(n int64) error {
	var problem string
	switch b.disk.Take(b.caller, n, 0) {
	case quota.Granted:
		return nil
	case quota.OverLimit:
		problem = "sorting and grouping have used up the server's spill space"
	case quota.OverShare:
		problem = "your sorting and grouping have used up one caller's nine tenths of the server's spill space"
	}
	return fault.Limited(fault.StorageFull, "spill_bytes", "%s, whose limit is %s", problem, fault.Size(b.disk.Limit()))
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (int, error) { return f.handle.ReadAt(p, offset) }

// Size returns the bytes written.
func (f *File) Size() int64 { return f.size }

// Discard deletes the file, and gives its space back to the budget. It must be called only
// once. It does nothing if f is nil, and ignores errors, as the content no longer matters.
func (f *File) Discard() {
	if f == nil {
		return
	}
	f.budget.disk.Give(f.budget.caller, f.size)
	_ = f.handle.Close()
	if f.hasName {
		_ = os.Remove(f.handle.Name())
	}
}

// explain gives a reason to the failures that an operator can mend. It returns any other as it is.
func explain(err error) error {
	errno, _ := errors.AsType[syscall.Errno](err)
	switch {
	case errno == syscall.ENOSPC, errno == syscall.EDQUOT, errno == syscall.EFBIG:
		return fault.New(fault.StorageFull, "the disk that the server spills to is full")
	case errno == syscall.EROFS, errno == syscall.ENOTDIR,
		errors.Is(errno, os.ErrPermission), errors.Is(errno, os.ErrNotExist):
		return fault.New(fault.StorageUnwritable,
			"the server cannot write to its spill directory (spill_dir): %v", errno)
	}
	return err
}
