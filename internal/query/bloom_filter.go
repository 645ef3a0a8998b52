package query

import (
	"encoding/binary"
	"math/bits"

	"github.com/rowstream/rowstream/internal/spill"
)

const (
	// bloomWordBytes is the size of the word that has all the bits of one hash.
	bloomWordBytes = 8
	// bloomBits is how many bits a hash sets, and bloomBitChoice how many of its own bits choose each.
	bloomBits      = 4
	bloomBitChoice = 6
)

// A bloomFilter tells of most hashes that are new that they are. It has a fixed size, and tells of
// fewer as it fills. Without memory it tells of none.
type bloomFilter struct {
	// memory lies outside Go's heap, and may be nil.
	memory []byte
	grant  spill.Grant
}

// newBloomFilter returns a filter of so many bytes, or of none if the budget has no room for them.
// The caller closes it.
func newBloomFilter(size int64, budget *spill.Budget) (*bloomFilter, error) {
	f := &bloomFilter{grant: budget.Grant()}
	if size < bloomWordBytes || !f.grant.Grow(size) {
		return f, nil
	}
	memory, err := spill.Reserve(int(size))
	if err != nil {
		f.grant.Release()
		return nil, err
	}
	f.memory = memory
	return f, nil
}

// add adds a hash, and reports whether it is surely new. False decides nothing.
func (f *bloomFilter) add(hash uint64) bool {
	if f.memory == nil {
		return false
	}
	// The hash's high bits choose the word, and its low bits those in the word.
	place, _ := bits.Mul64(hash, uint64(len(f.memory)/bloomWordBytes))
	var mask uint64
	for range bloomBits {
		mask |= 1 << (hash % (1 << bloomBitChoice))
		hash >>= bloomBitChoice
	}
	word := f.memory[place*bloomWordBytes:]
	before := binary.LittleEndian.Uint64(word)
	binary.LittleEndian.PutUint64(word, before|mask)
	return before&mask != mask
}

// close frees the memory. It may be called again, and does nothing if f is nil.
func (f *bloomFilter) close() {
	if f == nil || f.memory == nil {
		return
	}
	spill.Free(f.memory)
	f.memory = nil
	f.grant.Release()
}
