//go:build unix

package spill

import "golang.org/x/sys/unix"

// Reserve returns zeroed memory outside Go's heap. The collector lets garbage pile up in proportion
// to the heap, so a large buffer inside it would cost twice its size. A page is resident only once
// it is touched. The memory must hold no Go pointers, and the caller must pass it to Free.
func Reserve(size int) ([]byte, error) {
	return unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
}

// Free releases the very slice that Reserve returned. Touching it afterwards crashes the process.
func Free(memory []byte) {
	_ = unix.Munmap(memory) // It fails only for what Reserve did not return.
}
