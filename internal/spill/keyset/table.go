package keyset

import (
	"unsafe"

	"github.com/rowstream/rowstream/internal/spill"
)

const (
	// firstHomes is the size of a set's first table. Each later one is twice as large.
	firstHomes = 256
	// overflowSlots is the room after a table's last home.
	overflowSlots = 128
)

// A table is a hash table with linear probing whose fingerprints are in order: each is at its home, or
// as soon after as the smaller ones allow. So it can be written as a run without sorting. The zero
// value is empty, and has no room.
type table struct {
	// slots lies in memory, which is outside Go's heap. A zero fingerprint is an empty slot.
	memory []byte
	slots  []Fingerprint
	// homes is the number of slots without the overflow, and count the number of fingerprints.
	homes, count int64
	grant        spill.Grant
}

// bytes returns the memory that the slots take.
func (t *table) bytes() int64 { return (t.homes + overflowSlots) * fingerprintBytes }

// allocate makes the slots.
func (t *table) allocate() error {
	memory, err := spill.Reserve(int(t.bytes()))
	if err != nil {
		return err
	}
	t.memory = memory
	t.slots = unsafe.Slice((*Fingerprint)(unsafe.Pointer(&memory[0])), t.homes+overflowSlots)
	return nil
}

// find returns where a fingerprint is, or would go.
func (t *table) find(p Fingerprint) (at int64, found bool) {
	for at = p.home(t.homes); at < int64(len(t.slots)) && t.slots[at] != (Fingerprint{}); at++ {
		if order := t.slots[at].compare(p); order >= 0 {
			return at, order == 0
		}
	}
	return at, false
}

// insert adds a fingerprint unless it is there already. It returns false if there is no room: the
// table is three quarters full, or the fingerprint would push another past the last slot.
func (t *table) insert(p Fingerprint) bool {
	at, found := t.find(p)
	if found {
		return true
	}
	empty := at
	for empty < int64(len(t.slots)) && t.slots[empty] != (Fingerprint{}) {
		empty++
	}
	if empty == int64(len(t.slots)) || t.count >= t.homes*3/4 {
		return false
	}
	copy(t.slots[at+1:empty+1], t.slots[at:empty])
	t.slots[at] = p
	t.count++
	return true
}

// all yields the fingerprints in order.
func (t *table) all(yield func(Fingerprint, error) bool) {
	for _, p := range t.slots {
		if p != (Fingerprint{}) && !yield(p, nil) {
			return
		}
	}
}

func (t *table) free() {
	if t.memory != nil {
		spill.Free(t.memory)
		t.grant.Release()
	}
	*t = table{}
}
