package query

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"

	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

const (
	// A keyCounter's table may take an eighth of the budget, and its filter a sixteenth. The rest is
	// better spent on fingerprints.
	countsShare = 8
	filterShare = 16
	// maxCountsBytes keeps the places of the table's keys within 32 bits.
	maxCountsBytes = 1 << 30
	// countOverhead estimates the bytes of an entry of the table, without its key.
	countOverhead = 40
	// maxCountedKey is the length of the longest key that the table takes.
	maxCountedKey = 1 << 10
)

// A keyCounter admits each key a number of times, and refuses it after that. It takes any number of
// keys, within the memory budget.
//
// The first keys are counted in a table, which is quick. The others go to a set of fingerprints, which
// moves to disk by itself. A key that has been admitted n times has n fingerprints there: those of the
// key followed by each number from 1 to n.
type keyCounter struct {
	// limit is how many times a key is admitted. It is at least 1.
	limit  int64
	budget *spill.Budget

	// table holds the counts under the hashes of their keys, and tableKeys the keys themselves. If
	// two keys have one hash, the later is left to the set.
	table     map[uint64]keyCount
	tableKeys []byte
	seed      maphash.Seed
	// tableIsFull says that the table takes no key ever again, as the set may have counted it by then.
	tableIsFull bool
	// grant counts the table's memory, up to tableBytes.
	grant      spill.Grant
	tableBytes int64

	set *keyset.Set
	// filter has the hashes of the set's keys, and spares most new keys a search of the disk. It is nil
	// until the set is first needed.
	filter *bloomFilter
	// numbered is the buffer for a key and its number.
	numbered []byte
}

// A keyCount says how often the key at tableKeys[start:end] has been admitted.
type keyCount struct {
	start, end uint32
	count      int64
}

// newKeyCounter returns a counter that takes nothing from the budget until it is given a key.
func newKeyCounter(limit int64, budget *spill.Budget) *keyCounter {
	_, memory := budget.Memory()
	return &keyCounter{
		limit:      limit,
		budget:     budget,
		table:      map[uint64]keyCount{},
		seed:       maphash.MakeSeed(),
		grant:      budget.Grant(),
		tableBytes: min(memory/countsShare, maxCountsBytes),
		set:        keyset.New(budget),
	}
}

// admit reports whether a key has been admitted fewer times than the limit, and counts it if so.
// No key may be a proper prefix of another.
func (c *keyCounter) admit(key []byte) (bool, error) {
	hash := maphash.Bytes(c.seed, key)
	if len(key) > maxCountedKey {
		return c.admitToSet(hash, key)
	}
	entry, found := c.table[hash]
	if !found && c.addToTable(hash, key) {
		return true, nil
	}
	if !found || !bytes.Equal(c.tableKeys[entry.start:entry.end], key) {
		return c.admitToSet(hash, key)
	}
	if entry.count == c.limit {
		return false, nil
	}
	entry.count++
	c.table[hash] = entry
	return true, nil
}

// addToTable gives a new key the count 1, or reports false if there is no room.
func (c *keyCounter) addToTable(hash uint64, key []byte) bool {
	size := 2 * int64(countOverhead+len(key)) // Garbage may double the memory.
	if c.tableIsFull || c.grant.Used()+size > c.tableBytes || !c.grant.Grow(size) {
		c.tableIsFull = true
		return false
	}
	start := len(c.tableKeys)
	c.tableKeys = append(c.tableKeys, key...)
	c.table[hash] = keyCount{start: uint32(start), end: uint32(len(c.tableKeys)), count: 1}
	return true
}

// admitToSet is admit for a key that is not in the table.
func (c *keyCounter) admitToSet(hash uint64, key []byte) (bool, error) {
	if c.filter == nil {
		_, memory := c.budget.Memory()
		filter, err := newBloomFilter(memory/filterShare, c.budget)
		if err != nil {
			return false, err
		}
		c.filter = filter
	}
	isNew := c.filter.add(hash)
	if isNew {
		return true, c.set.Add(c.fingerprint(key, 1))
	}
	return c.addNextNumber(key)
}

// addNextNumber adds the first of a key's numbers that the set lacks, or reports false if it has all up to
// the limit. It searches in steps that double until it has passed that number, and then by halves.
func (c *keyCounter) addNextNumber(key []byte) (bool, error) {
	// The set has the number present, unless that is 0. It lacks absent, whose fingerprint is next,
	// unless that is 0.
	var present, absent int64
	var next keyset.Fingerprint
	for absent != present+1 {
		if present == c.limit {
			return false, nil
		}
		number := (present + absent) / 2
		if absent == 0 {
			number = min(2*present+1, c.limit)
		}
		fingerprint := c.fingerprint(key, number)
		found, err := c.set.Has(fingerprint)
		if err != nil {
			return false, err
		}
		if found {
			present = number
		} else {
			absent = number
			next = fingerprint
		}
	}
	return true, c.set.Add(next)
}

func (c *keyCounter) fingerprint(key []byte, number int64) keyset.Fingerprint {
	c.numbered = append(c.numbered[:0], key...)
	c.numbered = binary.AppendUvarint(c.numbered, uint64(number))
	return keyset.Unique(c.numbered)
}

// close frees the memory and the files. It may be called again, but admit may not.
func (c *keyCounter) close() {
	c.table = nil
	c.tableKeys = nil
	c.numbered = nil
	c.grant.Release()
	c.filter.close()
	c.set.Close()
}
