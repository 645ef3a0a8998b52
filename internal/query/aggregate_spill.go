package query

import (
	"encoding/binary"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
)

// This file writes an aggregate's items: the pairs that it gives to its sorter.
//
// An item's key is its group's sort key and then one byte for its kind, so a group's items come
// back together, in the order of the kinds. Its value ends with the length of the group's sort key.
//
//	kind          rest of the key                       value, before that length
//	stateItem     nothing                               each state, then the packed key fields
//	rowItem       nothing                               the line, then the packed spilledOperands
//	distinctItem  the statistic's position, one value   nothing
//	rankedItem    the ranking's index, one value        that value, as appendRanked writes it
const (
	stateItem byte = iota
	rowItem
	distinctItem
	rankedItem
)

const (
	// keyLengthBytes is the size of the length at the end of an item's value.
	keyLengthBytes = 4
	// seenOverhead estimates the bytes of an entry of seenDistinct, without its key.
	seenOverhead = 48
	// noOperand is the place in spilledOperands of a count of records, which has no operand.
	noOperand = -1
)

// listSpilledOperands sets spilledOperands and operandPlaces.
func (a *aggregateStage) listSpilledOperands() {
	a.spilledOperands = slices.Clone(a.keys)
	for _, s := range a.statistics {
		if s.operand == nil {
			a.operandPlaces = append(a.operandPlaces, noOperand)
			continue
		}
		place := slices.IndexFunc(a.spilledOperands, s.operand.isSameColumn)
		if place < 0 {
			place = len(a.spilledOperands)
			a.spilledOperands = append(a.spilledOperands, s.operand)
		}
		a.operandPlaces = append(a.operandPlaces, place)
	}
}

// buildSortKey returns the sort key of a row's group. It is built at the start of itemKey, where
// startItem needs it, and so is valid until the next row's is built or an item of another group starts.
func (a *aggregateStage) buildSortKey(b *record.Batch, row int) []byte {
	a.itemKey = a.itemKey[:0]
	for _, key := range a.keys {
		a.itemKey = order.AppendIdentity(a.itemKey, b, key.cells[row], key.valueType())
	}
	return a.itemKey
}

// sortKeyOf returns the sort key of a row's group, which is g if the table has it.
func (a *aggregateStage) sortKeyOf(g *group, b *record.Batch, row int) []byte {
	if g != nil {
		return g.sortKey
	}
	return a.buildSortKey(b, row)
}

// startItem begins an item in itemKey and itemValue.
func (a *aggregateStage) startItem(groupKey []byte, kind byte) {
	a.itemKey = append(a.itemKey[:0], groupKey...)
	a.itemKey = append(a.itemKey, kind)
	a.itemValue = a.itemValue[:0]
}

// finishItem gives the sorter the item that startItem began.
func (a *aggregateStage) finishItem(groupKey []byte) error {
	a.itemValue = binary.LittleEndian.AppendUint32(a.itemValue, uint32(len(groupKey)))
	return a.sorter.Add(a.itemKey, a.itemValue)
}

// spillRow gives the sorter one record, to be added to its group when it comes back.
func (a *aggregateStage) spillRow(b *record.Batch, row int, groupKey []byte) error {
	for _, s := range a.statistics {
		s.addToCensus(b, s.cell(row), b.Lines[row], &a.candidateKey)
	}
	a.startItem(groupKey, rowItem)
	a.itemValue = binary.AppendUvarint(a.itemValue, uint64(b.Lines[row]))
	for _, o := range a.spilledOperands {
		a.itemValue = b.Pack(a.itemValue, o.cells[row])
	}
	return a.finishItem(groupKey)
}

// spillDistinctValues gives the sorter a batch's values for the distinct count at position.
func (a *aggregateStage) spillDistinctValues(b *record.Batch, groups []*group, position int) error {
	for row, g := range groups {
		if err := a.spillDistinctValue(b, row, a.sortKeyOf(g, b, row), position); err != nil {
			return err
		}
	}
	return nil
}

func (a *aggregateStage) spillDistinctValue(b *record.Batch, row int, groupKey []byte, position int) error {
	o := a.statistics[position].operand
	if order.IsMissing(o.cells[row], o.kind) {
		return nil
	}
	a.startItem(groupKey, distinctItem)
	a.itemKey = binary.BigEndian.AppendUint16(a.itemKey, uint16(position))
	a.itemKey = order.AppendIdentity(a.itemKey, b, o.cells[row], o.valueType())
	if _, seen := a.seenDistinct[string(a.itemKey)]; seen {
		return nil
	}
	// Remembering a value only saves work, so half of the table's memory is left for groups.
	if a.grant.Used() < tableBytes/2 && a.takeMemory(len(a.itemKey)+seenOverhead) {
		a.seenDistinct[string(a.itemKey)] = struct{}{}
	}
	return a.finishItem(groupKey)
}

// spillTable moves the table's groups to the sorter, and gives its memory back. All later
// records go to the sorter too. Calling it again does nothing more.
func (a *aggregateStage) spillTable() error {
	table := a.table
	a.table = nil
	a.tableIsFull = true
	clear(a.seenDistinct)
	clear(a.cache[:])
	defer a.grant.Release()
	for _, g := range table {
		a.startItem(g.sortKey, stateItem)
		for i := range g.states {
			a.itemValue = g.states[i].marshal(a.itemValue)
		}
		a.itemValue = append(a.itemValue, g.packedKeys...)
		if err := a.finishItem(g.sortKey); err != nil {
			return err
		}
	}
	return nil
}
