package rpc

import (
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// A chunker gathers an exported file's bytes for the next message.
type chunker struct {
	// text says that the file is sent as strings. Writes to it end between
	// characters, and so must chunks.
	text bool
	// size is that of the largest chunk.
	size int
	// chunk is what has been gathered. It is the start of buf, or if borrowed it is a
	// large part of the writer's own bytes, which are not copied twice.
	chunk, buf []byte
	borrowed   bool
}

// take keeps what fits of p, and returns the rest. A chunk that is then full must
// be moved before p changes.
func (c *chunker) take(p []byte) []byte {
	n := min(len(p), c.size-len(c.chunk))
	for c.text && n < len(p) && !utf8.RuneStart(p[n]) {
		n++
	}
	c.borrowed = len(c.chunk) == 0 && n > c.size/4
	if c.borrowed {
		c.chunk = p[:n]
	} else {
		c.buf = append(c.buf[:len(c.chunk)], p[:n]...)
		c.chunk = c.buf
	}
	return p[n:]
}

func (c *chunker) full() bool { return c.borrowed || len(c.chunk) >= c.size }

func (c *chunker) moveTo(frame *wire.Frame) {
	switch {
	case len(c.chunk) == 0:
	case c.text:
		frame.AddText(c.chunk)
	default:
		frame.AddData(c.chunk)
	}
	c.chunk = nil
	c.borrowed = false
}
