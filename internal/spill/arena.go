package spill

import (
	"bytes"
	"cmp"
	"slices"
	"unsafe"
)

// An entry stands for an item while it is sorted, so that the item need not be moved or even read.
type entry struct {
	// word holds eight bytes of the item's key: the first, until ties have to be broken.
	word uint64
	// at and size locate the item in its arena.
	at, size uint32
}

const entrySize = int(unsafe.Sizeof(entry{}))

// An arena holds the pairs that a Sorter has in memory. Items grow from the front of its memory,
// and their entries from the back. The length of memory is a multiple of entrySize.
type arena struct {
	memory []byte
	// used is the bytes of the items, and count their number.
	used, count int
	// prefetched keeps the compiler from removing the loads of prefetch.
	prefetched byte
}

// fits reports whether there is room for an item of so many bytes, and its entry.
func (a *arena) fits(size int) bool { return a.used+size+(a.count+1)*entrySize <= len(a.memory) }

// add copies a pair, which must fit.
func (a *arena) add(key, value []byte) {
	item := a.memory[a.used:]
	putItemHeader(item, key, value)
	copy(item[itemHeader:], key)
	copy(item[itemHeader+len(key):], value)
	size := itemHeader + len(key) + len(value)
	a.count++
	a.entries()[0] = entry{word: wordAt(key, 0), at: uint32(a.used), size: uint32(size)}
	a.used += size
}

// entries returns the entries where they lie. Until they are sorted, the latest is first.
func (a *arena) entries() []entry {
	if a.count == 0 {
		return nil
	}
	return unsafe.Slice((*entry)(unsafe.Pointer(&a.memory[len(a.memory)-a.count*entrySize])), a.count)
}

func (a *arena) item(e entry) []byte { return a.memory[e.at : e.at+e.size] }

// prefetchGroup is how many items are prefetched together.
const prefetchGroup = 32

// prefetch touches the start, the middle and the end of some items. Sorted items lie scattered in
// memory, and loading them in one tight loop lets their cache misses overlap.
func (a *arena) prefetch(entries []entry) {
	var sum byte
	for _, e := range entries {
		sum += a.memory[e.at] + a.memory[e.at+e.size/2] + a.memory[e.at+e.size-1]
	}
	a.prefetched = sum
}

// maxDepth is how many bytes of keys are sorted a word at a time. Keys that agree further are compared whole.
const maxDepth = 64

// sort orders entries whose keys agree in their first depth bytes, and whose words hold the bytes
// that come next. It reads an item only if its word ties with another. Equal keys keep the order in
// which they were added.
func (a *arena) sort(entries []entry, depth int) {
	sortWords(entries)
	prefetchedLeft := 0
	for len(entries) > 1 {
		tied := 1
		for tied < len(entries) && entries[tied].word == entries[0].word {
			tied++
		}
		prefetchedLeft -= tied
		if tied > 1 {
			if prefetchedLeft < 0 && depth == 0 {
				prefetchedLeft = min(len(entries), 4*prefetchGroup)
				a.prefetch(entries[:prefetchedLeft])
			}
			a.breakTies(entries[:tied], depth+wordBytes)
		}
		entries = entries[tied:]
	}
}

// breakTies orders entries whose keys agree in their first depth bytes.
func (a *arena) breakTies(tied []entry, depth int) {
	switch {
	case len(itemKey(a.item(tied[0]))) <= depth:
		// One key has ended. No key is a prefix of another, so all are equal, and go by their places.
		for i := range tied {
			tied[i].word = uint64(tied[i].at)
		}
		sortWords(tied)
	case depth >= maxDepth:
		slices.SortFunc(tied, func(x, y entry) int {
			return cmp.Or(bytes.Compare(itemKey(a.item(x)), itemKey(a.item(y))), cmp.Compare(x.at, y.at))
		})
	default:
		for i := range tied {
			tied[i].word = wordAt(itemKey(a.item(tied[i])), depth)
		}
		a.sort(tied, depth)
	}
}
