// Package keyset remembers any number of keys within the memory budget.
//
// A key is held as a [Print]: the first 128 bits of its SHA-256, of which the last one or two say
// what kind of key it is. The package assumes that different keys have different prints. Among ten
// billion keys, the chance that any two share one is under one in 10^18.
//
// A [Set] holds prints in memory, and in spill files beyond that. A [Run] is a file of prints in
// order. The store keeps runs too, so their layout and the prints are part of the stored format.
package keyset

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
)

// A Print is the fingerprint of a key. It is never zero, so zero can mark an empty place.
type Print struct{ high, low uint64 }

const (
	// printBytes is the size of a print, in memory and on disk.
	printBytes = 16
	// uniqueBit is set in the prints from Unique, and in no others.
	uniqueBit = 1
	// sharedBit is set in the prints from Shared, so that they are not zero.
	sharedBit = 2
)

// Unique returns the print of a key that may occur only once, such as a primary key.
func Unique(key []byte) Print {
	sum := sha256.Sum256(key)
	return Print{high: binary.BigEndian.Uint64(sum[:]), low: binary.BigEndian.Uint64(sum[8:]) | uniqueBit}
}

// Shared returns the print of a key that may repeat, such as one that a foreign key refers to.
// It never equals a print from Unique.
func Shared(key []byte) Print {
	p := Unique(key)
	p.low = p.low&^uniqueBit | sharedBit
	return p
}

// IsUnique reports whether p came from Unique.
func (p Print) IsUnique() bool { return p.low&uniqueBit != 0 }

func (p Print) compare(q Print) int {
	if p.high != q.high {
		return cmp.Compare(p.high, q.high)
	}
	return cmp.Compare(p.low, q.low)
}

// home returns which of n places a print belongs in. Prints are spread evenly, and a greater
// print never has an earlier home, so a hash table that uses it is also in order.
func (p Print) home(n int64) int64 {
	place, _ := bits.Mul64(p.high, uint64(n))
	return int64(place)
}
