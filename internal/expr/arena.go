package expr

import "unsafe"

// This file hands out the memory for the texts and lists that an expression builds, and counts it.

const (
	// arenaBytes is the size of one block of the arena.
	arenaBytes = 64 << 10
	// bulkItems is how many texts of lists are allocated at a time.
	bulkItems = 1024
)

// startText returns an empty buffer with room for a text of at most bound bytes, or ends the evaluation if
// there is none. The caller appends the text and passes it to endText, before it starts another.
func (m *machine) startText(bound int) []byte {
	m.require(bound)
	if bound > arenaBytes/4 {
		return make([]byte, 0, bound)
	}
	if bound >= cap(m.arena)-len(m.arena) {
		// The texts in the old block keep it alive for as long as they are in use.
		m.arena = make([]byte, 0, arenaBytes)
	}
	return m.arena[len(m.arena):]
}

// endText counts a text that startText began, and returns it.
func (m *machine) endText(text []byte) string {
	m.reserve(len(text))
	free := m.arena[len(m.arena):]
	if len(text) > 0 && cap(free) > 0 && unsafe.SliceData(text) == unsafe.SliceData(free) {
		m.arena = m.arena[:len(m.arena)+len(text)]
	}
	return view(text)
}

// newCollection returns an empty list or map.
func (m *machine) newCollection() *collection {
	m.reserve(collectionBytes)
	if len(m.spareCollections) == 0 {
		m.spareCollections = make([]collection, m.rowCount)
	}
	c := &m.spareCollections[0]
	m.spareCollections = m.spareCollections[1:]
	return c
}

// newTexts returns an empty slice with room for the texts of a list.
func (m *machine) newTexts(count int) []string {
	m.reserve(count * elementBytes)
	// A row on its own may be in a long loop, in which one short list would keep the whole bulk alive.
	if count > bulkItems/16 || m.rowCount == 1 {
		return make([]string, 0, count)
	}
	if count > len(m.spareTexts) {
		m.spareTexts = make([]string, bulkItems)
	}
	texts := m.spareTexts[:0:count]
	m.spareTexts = m.spareTexts[count:]
	return texts
}
