package query

import (
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const (
	// maxChosenBytes bounds the values that one group's min, max, first and last hold at
	// a time. It is more than a record, since a long value may give way to a short one.
	maxChosenBytes = 2 * record.MaxRecordBytes
	// longValue is the size from which a value is kept out of the table of groups.
	longValue = 64 << 10
)

// addRow gives a group's states one record, whose operands are cells. It returns by how
// much they have grown.
func (a *aggregation) addRow(g *group, b *record.Batch, cells []record.Cell, line int64) (grown int, _ error) {
	chosen := 0
	for i, s := range a.statistics {
		grown += s.add(&g.states[i], b, cells[i], line, &a.candidate)
		chosen += len(g.states[i].text)
		if chosen > maxChosenBytes {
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
		kept += cap(st.text)
		if kept > maxChosenBytes {
			st = state{}
		}
		states[i] = state{text: st.text[:0], key: st.key[:0]}
	}
}

// overwrite returns a copy of value, in buf unless that is long and would be mostly unused.
func overwrite(buf, value []byte) []byte {
	if cap(buf) > longValue && cap(buf) > 2*len(value) {
		buf = nil
	}
	return append(buf[:0], value...)
}
