//go:build !unix

package spill

func reserve(size int) ([]byte, error) { return make([]byte, size), nil }

func free([]byte) {}
