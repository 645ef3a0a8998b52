package query

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/record"
)

// This file reads an aggregate's items back from its sorter, and makes a record of each group.
// aggregate_spill.go describes the items.

// maxItemsPerBatch ends a batch even if it is empty, so that a large group can be cancelled.
const maxItemsPerBatch = record.BatchCells

// nextGroups returns the next batch of finished groups, or io.EOF.
func (a *aggregateStage) nextGroups(ctx context.Context) (*record.Batch, error) {
	b := &a.batch
	b.Reset(len(a.header.Columns))
	for items := 0; !b.Full() && items < maxItemsPerBatch; items++ {
		key, value, err := a.sorter.Next(ctx)
		if errors.Is(err, io.EOF) && (a.hasCurrent || b.Len() > 0) {
			return b, a.emitCurrent()
		}
		if err != nil {
			return nil, err
		}
		if err := a.addItem(key, value); err != nil {
			return nil, err
		}
	}
	return b, ctx.Err()
}

// addItem adds the sorter's next item to its group. If that is a new group, it first emits the last.
func (a *aggregateStage) addItem(key, value []byte) error {
	end := len(value) - keyLengthBytes
	groupKey := key[:binary.LittleEndian.Uint32(value[end:])]
	value = value[:end]

	g := &a.current
	startsGroup := !a.hasCurrent || !bytes.Equal(g.sortKey, groupKey)
	if startsGroup {
		if err := a.emitCurrent(); err != nil {
			return err
		}
		g.sortKey = append(g.sortKey[:0], groupKey...)
		a.hasCurrent = true
		a.lastDistinct = a.lastDistinct[:0]
	}

	switch key[len(groupKey)] {
	case stateItem:
		for i := range g.states {
			value = g.states[i].unmarshal(value)
		}
		g.packedKeys = append(g.packedKeys[:0], value...)
	case rowItem:
		line, n := binary.Uvarint(value)
		row := &a.spilledRow
		row.Reset(0)
		row.Unpack(value[n:])
		if startsGroup {
			g.packedKeys = row.Pack(g.packedKeys[:0], row.Cells[:len(a.keys)]...)
		}
		for i, place := range a.operandPlaces {
			a.operandCells[i] = record.Null
			if place != noOperand {
				a.operandCells[i] = row.Cells[place]
			}
		}
		_, err := a.addRow(g, row, a.operandCells, int64(line))
		return err
	case distinctItem:
		// Equal values come one after another, and only the first counts.
		if !bytes.Equal(key, a.lastDistinct) {
			position := binary.BigEndian.Uint16(key[len(groupKey)+1:])
			g.states[position].count++
			a.lastDistinct = append(a.lastDistinct[:0], key...)
		}
	case rankedItem:
		index := binary.BigEndian.Uint16(key[len(groupKey)+1:])
		a.offerRankedValue(&a.rankings[index], value)
	}
	return nil
}

// emitCurrent adds the current group, if there is one, to the batch as a record.
func (a *aggregateStage) emitCurrent() error {
	if !a.hasCurrent {
		return nil
	}
	b := &a.batch
	b.Unpack(a.current.packedKeys)
	for i, s := range a.statistics {
		b.Cells = append(b.Cells, s.result(&a.current.states[i], b))
	}
	resetStates(a.current.states)
	for i := range a.rankings {
		a.rankings[i].nextRank = 0
	}
	b.EndRow(a.emitted, a.emitted+1)
	a.emitted++
	a.hasCurrent = false
	return checkRowSize(b, b.Len()-1)
}
