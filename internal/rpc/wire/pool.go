package wire

import (
	"math/bits"
	"sync"
)

// The pool keeps a tier for each power of two from 256 B to 4 MiB. A buffer in tier n
// has a capacity of at least 1<<n bytes.
const (
	smallestTier = 8
	largestTier  = 22
)

// buffers serves every frame in the process, and gRPC's own reads and writes.
var buffers pool

// pool is a mem.BufferPool that wastes at most half a buffer and, unlike
// gRPC's own, does not clear what it hands out.
type pool struct {
	tiers [largestTier + 1]sync.Pool
}

// Get returns a buffer of the given length and arbitrary content.
func (p *pool) Get(length int) *[]byte {
	log2RoundedUp := bits.Len(uint(max(length, 1) - 1))
	tier := max(log2RoundedUp, smallestTier)
	capacity := length
	if tier <= largestTier {
		if buf, ok := p.tiers[tier].Get().(*[]byte); ok {
			*buf = (*buf)[:length]
			return buf
		}
		capacity = 1 << tier
	}
	buf := make([]byte, length, capacity)
	return &buf
}

// Put takes a buffer back. The caller must not use it afterwards. A buffer that fits no
// tier is left to the garbage collector.
func (p *pool) Put(buf *[]byte) {
	tier := bits.Len(uint(cap(*buf))) - 1
	if smallestTier <= tier && tier <= largestTier {
		p.tiers[tier].Put(buf)
	}
}
