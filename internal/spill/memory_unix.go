//go:build unix

package spill

import "golang.org/x/sys/unix"

// Reserve returns zeroed memory outside Go's heap, where it would let as much garbage
// again pile up. A page is resident only once it is touched.
func Reserve(size int) ([]byte, error) {
	return unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
}

// Free releases what Reserve returned.
func Free(memory []byte) { _ = unix.Munmap(memory) } // It fails only for what Reserve did not return.
