//go:build unix

package spill

import "golang.org/x/sys/unix"

// reserve returns memory outside Go's heap, where it would let as much garbage
// again pile up. A page is resident only once it is touched.
func reserve(size int) ([]byte, error) {
	return unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
}

func free(memory []byte) { _ = unix.Munmap(memory) } // It fails only for what reserve did not return.
