package spill

import (
	"bufio"
	"bytes"
	"slices"
)

const (
	// maxArena keeps an item's place within 32 bits.
	maxArena = 1 << 30
	// arenaSlack is added to an arena's size, to leave room for an entry after that is rounded down.
	arenaSlack = 4096
	// With a limit, the items in memory are cut back to it once there are twice as many, and at
	// least trimItems, if those that stay take under trimBytes.
	trimItems = 4096
	trimBytes = 4 << 20
	// maxWriteBuffer bounds the buffer through which a run is written.
	maxWriteBuffer = 256 << 10
)

// A Sorter orders pairs of a key and a value by their keys' bytes. Equal keys stay in the order in
// which they came. No key may be a proper prefix of another.
//
// It sorts in memory while the budget allows. Beyond that it writes sorted runs to a file, and
// merges them. Call Add for every pair, then Next or AppendNext, and then Close. It is for one goroutine.
type Sorter struct {
	budget *Budget
	grant  Grant
	// limit is how many of the first pairs are wanted, or 0 for all.
	limit int64
	// bound, if it is set, is a key such that limit pairs with this key or a lower one have been added.
	bound []byte

	arena arena
	// file is nil until the first of runs is written.
	file *File
	runs []run
	// largest is the size of the largest item.
	largest int

	// reading says that Next or AppendNext has been called. The pairs then come from merge if
	// there is a file, and otherwise from sorted, which holds the entries that are left.
	reading bool
	sorted  []entry
	merge   *merger
	// longItem is where Next puts an item that is too long for a cursor.
	longItem []byte
}

// A run is a range of the file that holds items in order.
type run struct{ start, end int64 }

// NewSorter returns a sorter. If limit is 0 it gives all its pairs. Otherwise only the first limit
// pairs that it gives can be relied on, as it drops those that cannot be among them.
func (b *Budget) NewSorter(limit int64) *Sorter {
	return &Sorter{budget: b, grant: b.Grant(), limit: limit}
}

// IsBounded reports whether Wants may refuse any key yet.
func (s *Sorter) IsBounded() bool { return s.bound != nil }

// Wants reports whether a pair with this key could be within the limit. If not, it need not be added.
func (s *Sorter) Wants(key []byte) bool { return s.bound == nil || bytes.Compare(key, s.bound) < 0 }

// Add copies a pair into the sorter.
func (s *Sorter) Add(key, value []byte) error {
	size := itemHeader + len(key) + len(value)
	s.largest = max(s.largest, size)
	if !s.arena.fits(size) || !s.grant.Grow(int64(size+entrySize)) {
		if err := s.writeRun(); err != nil {
			return err
		}
		// A short pair is taken into memory even if the budget has no room for it.
		granted := s.grant.Grow(int64(size + entrySize))
		if !granted && size > runBuffer {
			return s.writeAlone(key, value)
		}
		if err := s.reserveArena(size); err != nil {
			return err
		}
	}
	s.arena.add(key, value)
	if s.shouldTrim() {
		s.trim()
	}
	return nil
}

// reserveArena makes an arena for an item of firstSize and as many more as the whole budget could
// hold. It never has to grow, and only the pages that are used take memory.
func (s *Sorter) reserveArena(firstSize int) error {
	size := int(min(s.budget.memory.Limit(), maxArena)) + firstSize + arenaSlack
	size -= size % entrySize // The entries at the end must be aligned.
	memory, err := Reserve(size)
	if err != nil {
		return err
	}
	preferHugePages(memory)
	s.arena.memory = memory
	return nil
}

// sortArena returns the entries in order, up to the limit. It lowers the bound if it can.
func (s *Sorter) sortArena() []entry {
	entries := s.arena.entries()
	s.arena.sort(entries, 0)
	if s.limit > 0 && int64(len(entries)) >= s.limit {
		entries = entries[:s.limit]
		if last := itemKey(s.arena.item(entries[s.limit-1])); s.Wants(last) {
			s.bound = append(s.bound[:0], last...)
		}
	}
	return entries
}

func (s *Sorter) shouldTrim() bool {
	if s.limit <= 0 || int64(s.arena.count) != max(2*s.limit, trimItems) {
		return false
	}
	meanSize := s.arena.used / s.arena.count
	return meanSize*int(s.limit) < trimBytes
}

// trim drops the pairs in memory that are beyond the limit.
func (s *Sorter) trim() {
	var kept []byte
	for _, e := range s.sortArena() {
		kept = append(kept, s.arena.item(e)...)
	}
	s.arena.used = 0
	s.arena.count = 0
	s.grant.Release()
	s.grant.Grow(int64(len(kept)) + s.limit*int64(entrySize)) // They stay even if the budget has no room.
	for ; len(kept) > 0; kept = kept[itemSize(kept):] {
		s.arena.add(splitItem(kept))
	}
}

// writeRun moves the pairs in memory to disk, and frees the memory.
func (s *Sorter) writeRun() error {
	defer s.freeArena()
	if s.arena.count == 0 {
		return nil
	}
	if err := s.ensureFile(); err != nil {
		return err
	}
	start := s.file.size
	out := bufio.NewWriterSize(s.file, min(s.arena.used, maxWriteBuffer))
	for group := range slices.Chunk(s.sortArena(), prefetchGroup) {
		s.arena.prefetch(group)
		for _, e := range group {
			if _, err := out.Write(s.arena.item(e)); err != nil {
				return err
			}
		}
	}
	err := out.Flush()
	s.runs = append(s.runs, run{start, s.file.size})
	return err
}

// writeAlone writes a pair as a run of its own, without copying it.
func (s *Sorter) writeAlone(key, value []byte) error {
	if err := s.ensureFile(); err != nil {
		return err
	}
	start := s.file.size
	var header [itemHeader]byte
	putItemHeader(header[:], key, value)
	for _, part := range [][]byte{header[:], key, value} {
		if _, err := s.file.Write(part); err != nil {
			return err
		}
	}
	s.runs = append(s.runs, run{start, s.file.size})
	return nil
}

func (s *Sorter) ensureFile() (err error) {
	if s.file == nil {
		s.file, err = s.budget.CreateFile()
	}
	return err
}

func (s *Sorter) freeArena() {
	if s.arena.memory != nil {
		Free(s.arena.memory)
	}
	s.arena = arena{}
	s.sorted = nil
	s.grant.Release()
}

// Close frees the memory and the disk space, including what Next last returned. It may be called again.
func (s *Sorter) Close() {
	s.freeArena()
	s.file.Discard()
	s.file = nil
	if s.merge != nil {
		s.merge.close()
		s.merge = nil
	}
	if s.longItem != nil {
		Free(s.longItem)
		s.longItem = nil
	}
}
