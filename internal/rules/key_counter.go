package rules

import (
	"encoding/binary"

	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// A keyCounter counts how often each encoded key has been added. It is built on a keyset.Set, so
// that it can spill to disk: the set holds the key followed by 0 for its first occurrence, by 1
// for its second, and so on.
type keyCounter struct {
	occurrences *keyset.Set
	scratch     []byte
}

func newKeyCounter(budget *spill.Budget) *keyCounter {
	return &keyCounter{occurrences: keyset.New(budget)}
}

func (c *keyCounter) add(key []byte) error {
	count, err := c.count(key)
	if err != nil {
		return err
	}
	return c.occurrences.Add(c.fingerprintOf(key, count))
}

// count returns how often a key has been added. Its lookups are logarithmic in the result.
func (c *keyCounter) count(key []byte) (uint64, error) {
	// known is a lower bound of the count. The stride doubles until it overshoots, and then halves to 0.
	var known uint64
	overshot := false
	for stride := uint64(1); stride > 0; {
		reached, err := c.exceeds(key, known+stride-1)
		if err != nil {
			return 0, err
		}
		if reached {
			known += stride
		} else {
			overshot = true
		}
		if overshot {
			stride /= 2
		} else {
			stride *= 2
		}
	}
	return known, nil
}

// exceeds reports whether a key has been added more than n times.
func (c *keyCounter) exceeds(key []byte, n uint64) (bool, error) {
	return c.occurrences.Has(c.fingerprintOf(key, n))
}

func (c *keyCounter) fingerprintOf(key []byte, occurrence uint64) keyset.Fingerprint {
	c.scratch = append(c.scratch[:0], key...)
	c.scratch = binary.BigEndian.AppendUint64(c.scratch, occurrence)
	return keyset.Shared(c.scratch)
}

// close releases the counter, which may be nil.
func (c *keyCounter) close() {
	if c != nil {
		c.occurrences.Close()
	}
}
