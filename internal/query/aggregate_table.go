package query

import (
	"bytes"
	"slices"
	"unsafe"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
)

// This file finds each record's group in an aggregate's table, and adds the record to it.

const (
	// tableBytes is the counted memory above which the table takes no new group. The values
	// that its groups choose may take it to twice that.
	tableBytes = 16 << 20
	// groupOverhead estimates the bytes of a group and its map entry, without keys and states.
	groupOverhead = 160
	// keyCopies estimates a group's three forms of its key, as a multiple of the lookup key's length.
	keyCopies = 4
	// cacheBits is the number of bits of a hash that choose an entry of the cache.
	cacheBits = 8
)

// A cachedGroup is the result of a recent lookup. An entry without a group is empty.
type cachedGroup struct {
	key   record.Short
	group *group
}

// takeMemory reports whether the table may use size more bytes, and counts them if so. It counts
// them twice, as garbage may double them.
func (a *aggregateStage) takeMemory(size int) bool {
	return a.grant.Used() < 2*tableBytes && a.grant.Grow(2*int64(size))
}

// load takes a batch on which the operands have been evaluated.
func (a *aggregateStage) load(b *record.Batch) error {
	groups := a.findGroups(b)
	defer clear(groups) // The reused slice must not keep groups alive after the table has been spilled.
	if err := a.spillRowsWithoutGroup(b, groups); err != nil {
		return err
	}
	for position, s := range a.statistics {
		if s.function != pb.Function_FUNCTION_COUNT_DISTINCT {
			continue
		}
		if err := a.spillDistinctValues(b, groups, position); err != nil {
			return err
		}
	}
	for index := range a.rankings {
		if err := a.spillRankedValues(b, groups, index); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(a.statistics, (*statistic).choosesValue) {
		return a.addRowByRow(b, groups)
	}
	a.adder.add(a.statistics, groups, b)
	return nil
}

func (a *aggregateStage) spillRowsWithoutGroup(b *record.Batch, groups []*group) error {
	for row, g := range groups {
		if g != nil {
			continue
		}
		if a.keyBytes(row) > record.MaxRecordBytes {
			return fault.New(fault.LimitExceeded,
				"line %d: the group's keys are longer than a record's limit of 3 MiB", b.Lines[row])
		}
		if err := a.spillRow(b, row, a.buildSortKey(b, row)); err != nil {
			return err
		}
	}
	return nil
}

// addRowByRow adds the rows that have a group. It counts memory after each row, so that
// states that hold chosen values cannot grow far past the budget.
func (a *aggregateStage) addRowByRow(b *record.Batch, groups []*group) error {
	for row, g := range groups {
		if g == nil {
			continue
		}
		for i, s := range a.statistics {
			a.operandCells[i] = s.cell(row)
			if a.operandCells[i].Len > longValue {
				g.spillsRows = true
			}
		}
		if a.table == nil || g.spillsRows {
			if err := a.spillRow(b, row, g.sortKey); err != nil {
				return err
			}
			continue
		}
		grown, err := a.addRow(g, b, a.operandCells, b.Lines[row])
		if err != nil {
			return err
		}
		if grown > 0 && !a.takeMemory(grown) {
			if err := a.spillTable(); err != nil {
				return err
			}
		}
	}
	return nil
}

// findGroups returns each row's group, or nil if the table neither has nor takes it. The
// result is valid until the next call.
func (a *aggregateStage) findGroups(b *record.Batch) []*group {
	groups := slices.Grow(a.rowGroups[:0], b.Len())[:b.Len()]
	a.rowGroups = groups
	if len(a.keys) != 1 {
		for row := range groups {
			groups[row] = a.findGroup(b, row)
		}
		return groups
	}
	a.shortKeys = b.Shorts(a.shortKeys, a.keys[0].cells, 1)
	for row, key := range a.shortKeys {
		// This is Fibonacci hashing: the multiplier is 2^64 divided by the golden ratio.
		const multiplier = 0x9e3779b97f4a7c15
		hash := (key.Low*multiplier + key.High) * multiplier
		cached := &a.cache[hash>>(64-cacheBits)]
		isLong := key.High == record.NotShort.High
		if cached.group == nil || cached.key != key || isLong {
			cached.group = a.findGroup(b, row)
			cached.key = key
		}
		groups[row] = cached.group
	}
	return groups
}

// findGroup returns a row's group, which it adds to the table if that has room, or else nil.
func (a *aggregateStage) findGroup(b *record.Batch, row int) *group {
	size := a.keyBytes(row)
	if size > record.MaxRecordBytes {
		return nil
	}
	// A long key is left to the sorter, unless its group may be in the table under a shorter spelling.
	if size > longValue && a.keysHaveOneSpelling {
		return nil
	}
	a.lookupKey = a.lookupKey[:0]
	for _, key := range a.keys {
		if kind := key.valueType(); hasSpellings(kind) {
			a.lookupKey = order.AppendIdentity(a.lookupKey, b, key.cells[row], kind)
		} else {
			a.lookupKey = b.Pack(a.lookupKey, key.cells[row])
		}
	}
	g := a.table[string(a.lookupKey)]
	if g != nil || a.tableIsFull {
		return g
	}
	return a.addGroup(b, row)
}

// addGroup puts a row's group in the table, under lookupKey. If there is no room it returns nil,
// and the table takes no group ever after: a group that came in late would miss its first records.
func (a *aggregateStage) addGroup(b *record.Batch, row int) *group {
	size := groupOverhead + keyCopies*len(a.lookupKey) + len(a.statistics)*int(unsafe.Sizeof(state{}))
	if a.grant.Used() > tableBytes || !a.takeMemory(size) {
		a.tableIsFull = true
		return nil
	}
	g := &group{
		sortKey: bytes.Clone(a.buildSortKey(b, row)),
		states:  make([]state, len(a.statistics)),
	}
	for _, key := range a.keys {
		g.packedKeys = b.Pack(g.packedKeys, key.cells[row])
	}
	a.table[string(a.lookupKey)] = g
	return g
}

// keyBytes returns the total length of a row's keys.
func (a *aggregateStage) keyBytes(row int) (size int) {
	for _, key := range a.keys {
		size += int(max(key.cells[row].Len, 0))
	}
	return size
}

// hasSpellings reports whether equal values of a type may differ in their text, as 1.5 and
// 1.50 do, or one moment in two zones.
func hasSpellings(kind record.Type) bool {
	switch kind {
	case record.Untyped, record.String, record.Integer, record.Year, record.Boolean,
		record.Date, record.YearMonth, record.Binary:
		return false
	default:
		return true
	}
}
