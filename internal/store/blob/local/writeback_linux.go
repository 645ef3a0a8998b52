package local

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback asks the kernel to write a range of a file to the disk, and does not wait.
// It is only a hint: Sync reports what fails.
func startWriteback(file *os.File, offset, size int64) {
	_ = unix.SyncFileRange(int(file.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE)
}
