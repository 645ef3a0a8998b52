// Package spill lets a call work on more than fits in memory, under one [Budget] for all calls.
// A [Grant] counts one user's memory, and a [File] its disk space. A [Sorter] and a [Buffer]
// move to disk by themselves.
//
// The package knows only bytes, and nothing of records. It assumes that its users count their
// memory honestly and give back what they take: the collector frees neither a grant, nor a file's
// share of the disk, nor memory from [Reserve].
package spill

import (
	"sync/atomic"

	"github.com/rowstream/rowstream/internal/access/quota"
)

// A Budget is the memory and the disk space that all calls share, or one caller's
// view of them. It is safe for concurrent use.
type Budget struct {
	dir          string
	memory, disk *quota.Quota
	// written counts the bytes that have ever been written to disk.
	written *atomic.Int64
	// caller is whose share is drawn on, or quota.Everyone.
	caller string
}

// NewBudget returns a budget of so many bytes of memory, and of disk in dir. An
// empty dir is the system's temporary directory.
func NewBudget(memory int64, dir string, disk int64) *Budget {
	return &Budget{dir: dir, memory: quota.New(memory), disk: quota.New(disk), written: &atomic.Int64{}}
}

// For returns the budget as a caller may use it: all the views for one caller together
// hold at most nine tenths of the memory, and of the disk. A view needs no closing.
// The empty caller, which is all that a server without authentication has, may use the whole.
func (b *Budget) For(caller string) *Budget {
	view := *b
	view.caller = caller
	return &view
}

// Memory returns the bytes of memory that all callers use, and their limit.
func (b *Budget) Memory() (used, limit int64) { return b.memory.InUse(), b.memory.Limit() }

// Disk returns the bytes of disk that all callers use, and how many have ever been written.
func (b *Budget) Disk() (used, written int64) { return b.disk.InUse(), b.written.Load() }
