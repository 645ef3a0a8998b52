package record

import (
	"slices"
	"sync"

	"github.com/rowstream/rowstream/internal/fault"
)

// A nameIndex finds the columns of a header by name, without a search of all of them.
type nameIndex struct {
	names  []string
	exact  keyIndex
	byCase keyIndex
	// alike has an index for each of likeKeys.
	alike [len(likeKeys{})]keyIndex
}

func newNameIndex(h Header) *nameIndex {
	x := &nameIndex{names: h.Names(), exact: keyIndex{}, byCase: keyIndex{}}
	for level := range x.alike {
		x.alike[level] = keyIndex{}
	}
	for position, name := range x.names {
		x.exact.add(name, position)
		x.byCase.add(caseKey(name), position)
		for level, key := range newLikeKeys(name) {
			x.alike[level].add(key, position)
		}
	}
	return x
}

// findSame is Header.Index.
func (x *nameIndex) findSame(name string) int {
	if position := x.exact.find(name); position >= 0 {
		return position
	}
	return max(x.byCase.find(caseKey(name)), -1)
}

// find returns the one column with the same name or else with a like one, or several, or -1.
func (x *nameIndex) find(name string) int {
	if position := x.findSame(name); position >= 0 {
		return position
	}
	for level, key := range newLikeKeys(name) {
		if position := x.alike[level].find(key); position != -1 {
			return position
		}
	}
	return -1
}

// recentIndexes holds the indexes that lookUp used last. A request may look for thousands of
// names in one header, one after another, and the header's names are then folded only once.
var recentIndexes sync.Pool

// lookUp is nameIndex.find.
func (h Header) lookUp(name string) int {
	if position := slices.IndexFunc(h.Columns, func(c Column) bool { return c.Name == name }); position >= 0 {
		return position
	}
	hasName := func(c Column, name string) bool { return c.Name == name }
	index, ok := recentIndexes.Get().(*nameIndex)
	if !ok || !slices.EqualFunc(h.Columns, index.names, hasName) {
		index = newNameIndex(h)
	}
	defer recentIndexes.Put(index)
	return index.find(name)
}

// ambiguousName is the error for a name that is like those of several columns. It shows two.
func (h Header) ambiguousName(name string) error {
	words := newLikeKeys(name).words()
	alike := slices.DeleteFunc(h.Names(), func(other string) bool { return newLikeKeys(other).words() != words })
	err := fault.New(fault.UnknownColumn, "unknown column %s; it could be %s or %s, so give the exact name",
		Quote(name), Quote(alike[0]), Quote(alike[1]))
	return err.With("column", Clip(name, echoBytes))
}
