package query

import (
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const (
	// maxChosenBytes bounds the values that one group's min, max, first and last hold at
	// a time. It is more than a record, since a long value may give way to a short one.
	maxChosenBytes = 2 * record.MaxRecordBytes
	// maxChoiceCapacity is the memory that those values need together with their sort keys.
	maxChoiceCapacity = 2 * maxChosenBytes
	// longValue is the size above which a value is kept out of the table of groups.
	longValue = 64 << 10
)

// A group is the records of an aggregate that have the same keys.
type group struct {
	// packedKeys holds the key fields of the group's first record, as record.Batch.Pack writes them.
	packedKeys []byte
	// sortKey identifies the group, and orders it among the others.
	sortKey []byte
	// states has an entry for each statistic.
	states []state
	// spillsRows says that the group has met a long value, so that its records go to the
	// sorter from there on.
	spillsRows bool
}

// addRow updates a group's states with one record. Cells holds each statistic's operand in b.
// It returns by how many bytes the states have grown.
func (a *aggregateStage) addRow(g *group, b *record.Batch, cells []record.Cell, line int64) (grown int, _ error) {
	chosenBytes := 0
	for i, s := range a.statistics {
		st := &g.states[i]
		before := st.capacity()
		s.add(st, b, cells[i], line, &a.candidateKey)
		grown += st.capacity() - before
		chosenBytes += st.chosen.textBytes() + st.word.textBytes()
		if chosenBytes > maxChosenBytes {
			return 0, fault.New(fault.LimitExceeded,
				"line %d: the values that min, max, first and last hold for one group pass the limit of %s",
				line, fault.Size(maxChosenBytes))
		}
	}
	return grown, nil
}

// resetStates readies states for another group. It keeps as much of their buffers as one group may need.
func resetStates(states []state) {
	kept := 0
	for i, st := range states {
		kept += st.capacity()
		if kept > maxChoiceCapacity {
			st = state{}
		}
		states[i] = state{chosen: st.chosen[:0], word: st.word[:0]}
	}
}
