//go:build !unix

package spill

// Reserve returns zeroed memory.
func Reserve(size int) ([]byte, error) { return make([]byte, size), nil }

// Free releases what Reserve returned.
func Free([]byte) {}
