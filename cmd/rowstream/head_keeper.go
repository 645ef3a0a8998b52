package main

import (
	"errors"
	"io"
	"sync"
)

// A headKeeper is a reader that keeps the first inspectBytes of what passes through it.
type headKeeper struct {
	// mu is held during a read, since the goroutine that sends a file may outlast its call.
	mu   sync.Mutex
	in   io.Reader
	head []byte
	// err is what ended the input.
	err error
}

func (k *headKeeper) Read(p []byte) (int, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.read(p)
}

func (k *headKeeper) read(p []byte) (int, error) {
	if k.err != nil {
		return 0, k.err
	}
	n, err := k.in.Read(p)
	k.head = append(k.head, p[:min(n, inspectBytes-len(k.head))]...)
	k.err = err
	return n, err
}

// readHead returns the first inspectBytes of the input, or all of it. It reads what has not passed yet.
func (k *headKeeper) readHead() ([]byte, error) {
	const chunkBytes = 64 << 10
	k.mu.Lock()
	defer k.mu.Unlock()
	chunk := make([]byte, chunkBytes)
	for len(k.head) < inspectBytes {
		_, err := k.read(chunk)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	return k.head, nil
}
