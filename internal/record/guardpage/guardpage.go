//go:build unix

// Package guardpage gives tests buffers that touch an inaccessible page, so that assembly
// or unsafe code that reads or writes one byte outside a buffer crashes the test. On the
// heap the same access would land in a neighbouring object and go unnoticed.
//
// A buffer can touch the page after it or the page before it, but both only if its size
// is a multiple of the page size. A test should therefore run once with each of
// [Allocators]. The package is for tests only, and needs a Unix system.
package guardpage

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// An Allocator is one way to place a buffer, with a name for a subtest.
type Allocator struct {
	Name  string
	Alloc func(tb testing.TB, size int) []byte
}

// Allocators lists both placements.
var Allocators = []Allocator{
	{Name: "guard page after", Alloc: Alloc},
	{Name: "guard page before", Alloc: AllocAtStart},
}

// Alloc returns size zeroed bytes that end where an inaccessible page begins, to catch
// an access past the end. The capacity equals the length. The memory is unmapped when
// the test ends, and must not hold Go pointers, since the collector does not scan it.
func Alloc(tb testing.TB, size int) []byte {
	tb.Helper()
	pages := mapBetweenGuards(tb, size)
	return pages[len(pages)-size:]
}

// AllocAtStart is like [Alloc], but the bytes begin where an inaccessible page ends, to
// catch an access before the start.
func AllocAtStart(tb testing.TB, size int) []byte {
	tb.Helper()
	return mapBetweenGuards(tb, size)[:size:size]
}

// mapBetweenGuards returns the fewest whole pages that hold size bytes, and at least one.
// The page on each side of them is inaccessible.
func mapBetweenGuards(tb testing.TB, size int) []byte {
	tb.Helper()
	page := os.Getpagesize()
	usable := max(1, (size+page-1)/page) * page
	mapping, err := unix.Mmap(-1, 0, page+usable+page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		tb.Fatalf("mapping %d bytes: %v", size, err)
	}
	tb.Cleanup(func() {
		if err := unix.Munmap(mapping); err != nil {
			tb.Errorf("unmapping %d bytes: %v", size, err)
		}
	})
	end := page + usable
	pages := mapping[page:end:end]
	if err := unix.Mprotect(pages, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		tb.Fatalf("making %d bytes accessible: %v", size, err)
	}
	return pages
}
