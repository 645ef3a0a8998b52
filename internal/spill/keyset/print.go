// Package keyset remembers any number of keys within the memory budget.
//
// A key is held as a [Fingerprint]: the first 128 bits of its SHA-256, of which the last one or two say
// what kind of key it is. The package assumes that different keys have different fingerprints. Among ten
// billion keys, the chance that any two share one is under one in 10^18.
//
// A [Set] holds fingerprints in memory, and in spill files beyond that. A [Run] is a file of fingerprints in
// order. The store keeps runs too, so their layout and the fingerprints are part of the stored format.
package keyset

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
)

// A Fingerprint is the fingerprint of a key. It is never zero, so zero can mark an empty place.
type Fingerprint struct{ high, low uint64 }

const (
	// fingerprintBytes is the size of a fingerprint, in memory and on disk.
	fingerprintBytes = 16
	// uniqueBit is set in the fingerprints from Unique, and in no others.
	uniqueBit = 1
	// sharedBit is set in the fingerprints from Shared, so that they are not zero.
	sharedBit = 2
)

// Unique returns the fingerprint of a key that may occur only once, such as a primary key.
func Unique(key []byte) Fingerprint {
	sum := sha256.Sum256(key)
	return Fingerprint{high: binary.BigEndian.Uint64(sum[:]), low: binary.BigEndian.Uint64(sum[8:]) | uniqueBit}
}

// Shared returns the fingerprint of a key that may repeat, such as one that a foreign key refers to.
// It never equals a fingerprint from Unique.
func Shared(key []byte) Fingerprint {
	p := Unique(key)
	p.low = p.low&^uniqueBit | sharedBit
	return p
}

// IsUnique reports whether p came from Unique.
func (p Fingerprint) IsUnique() bool { return p.low&uniqueBit != 0 }

func (p Fingerprint) compare(q Fingerprint) int {
	if p.high != q.high {
		return cmp.Compare(p.high, q.high)
	}
	return cmp.Compare(p.low, q.low)
}

// home returns which of n places a fingerprint belongs in. Fingerprints are spread evenly, and a greater
// fingerprint never has an earlier home, so a hash table that uses it is also in order.
func (p Fingerprint) home(n int64) int64 {
	place, _ := bits.Mul64(p.high, uint64(n))
	return int64(place)
}
