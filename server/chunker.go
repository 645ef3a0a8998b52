package server

import (
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/wire"
)

// A chunker gathers an exported file's bytes for the next message.
type chunker struct {
	// text says that the file is sent as strings. Writes to it end between
	// characters, and so must chunks.
	text bool
	// size is that of a full chunk.
	size    int
	pending []byte
}

// take keeps what fits of p, and returns the rest.
func (c *chunker) take(p []byte) []byte {
	n := min(len(p), c.size-len(c.pending))
	for c.text && n < len(p) && !utf8.RuneStart(p[n]) {
		n++
	}
	c.pending = append(c.pending, p[:n]...)
	return p[n:]
}

func (c *chunker) full() bool { return len(c.pending) >= c.size }

func (c *chunker) moveTo(frame *wire.Frame) {
	switch {
	case len(c.pending) == 0:
	case c.text:
		frame.AddText(c.pending)
	default:
		frame.AddData(c.pending)
	}
	c.pending = c.pending[:0]
}
