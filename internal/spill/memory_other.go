//go:build !unix

package spill

// Reserve returns zeroed memory. On this system it is in Go's heap.
func Reserve(size int) ([]byte, error) { return make([]byte, size), nil }

// Free does nothing on this system, where the collector frees what Reserve returned.
func Free([]byte) {}
