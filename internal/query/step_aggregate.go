package query

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"unsafe"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/value/order"
)

// tableBytes bounds the groups that are kept in memory.
const tableBytes = 16 << 20

// noOperand is the place of a count of records.
const noOperand = -1

// What the sorter holds for a group, in order. An item's key is the group's and
// then one of these.
const (
	stateItem    byte = iota // the group's keys and its states so far
	rowItem                  // a record's line, keys and operands
	distinctItem             // its key goes on with a statistic's position and a value
)

// An aggregation keeps the first groups in a table. The records of the others go
// through a sorter, as the table does in the end, or once it has outgrown its
// memory. So each group sees its records in order, and its answer does not depend
// on the budget.
type aggregation struct {
	input      wholeInput
	header     record.Header
	keys       []*operand
	statistics []*statistic
	sorter     *spill.Sorter
	// spilled lists the operands whose values the sorter gets for a record: the keys, and
	// then the others, with no column twice. places has each statistic's position in it.
	spilled []*operand
	places  []int

	grant spill.Grant
	table map[string]*group
	// recent spares the table a single short key that was just seen.
	recent [256]struct {
		key   record.Short
		group *group
	}
	// spellsOneWay says that equal keys have the same text, and so the same length.
	spellsOneWay bool
	// closed says that the table takes no more groups.
	closed bool
	// seen holds some of the distinct values that the sorter has.
	seen map[string]struct{}

	// current is the group that is being read back, under currentKey.
	current            group
	currentKey, latest []byte
	offset             int64

	counter            counter
	groups             []*group
	shorts             []record.Short
	cells              []record.Cell
	lookup, key, value []byte
	candidate          []byte
	scratch, batch     record.Batch
}

type group struct {
	// keys holds its packed key fields, and sortKey their order.
	keys, sortKey []byte
	states        []state
	// frozen says that it has met a long value, and that its records go to the sorter from there on.
	frozen bool
}

func newAggregate(src record.Reader, given *pb.Aggregate, report *record.Report, budget *spill.Budget) (record.Reader, error) {
	input := newEvaluation(src)
	a := &aggregation{
		input: wholeInput{src: input}, sorter: budget.NewSorter(0), grant: budget.Grant(),
		table: map[string]*group{}, seen: map[string]struct{}{},
	}
	for _, key := range given.GetGroupBy() {
		o, name, err := groupOperand(key, src.Header(), report)
		if err != nil {
			return nil, err
		}
		input.add(o)
		a.keys, a.header.Columns = append(a.keys, o), append(a.header.Columns, record.Column{Name: name, Type: o.kind})
	}
	for _, wanted := range given.GetStatistics() {
		s, err := newStatistic(wanted, src.Header(), report)
		if err != nil {
			return nil, err
		}
		if s.function == pb.Function_FUNCTION_ZSCORE {
			return nil, s.refuse("is for a window")
		}
		input.add(s.operand)
		a.statistics, a.header.Columns = append(a.statistics, s), append(a.header.Columns, s.column)
	}
	a.listSpilled()
	a.spellsOneWay = !slices.ContainsFunc(a.keys, func(key *operand) bool { return hasSpellings(key.kind) })
	if a.current.states = make([]state, len(a.statistics)); len(a.keys) == 0 {
		a.table[""] = &group{states: make([]state, len(a.statistics))}
	}
	return a, checkHeader(a.header)
}

func (a *aggregation) listSpilled() {
	a.spilled = slices.Clone(a.keys)
	for _, s := range a.statistics {
		o := s.operand
		if o == nil {
			a.places = append(a.places, noOperand)
			continue
		}
		place := slices.IndexFunc(a.spilled, func(listed *operand) bool {
			return o.value == nil && listed.value == nil && listed.column == o.column
		})
		if place < 0 {
			place = len(a.spilled)
			a.spilled = append(a.spilled, o)
		}
		a.places = append(a.places, place)
	}
	a.cells = make([]record.Cell, len(a.statistics))
}

func groupOperand(key *pb.GroupKey, header record.Header, report *record.Report) (o *operand, name string, err error) {
	if key.GetExpression() != "" {
		o, err = newOperand(key.GetExpression(), header, report)
		return o, key.GetName(), err
	}
	column, err := header.Find(key.GetName())
	if err != nil {
		return nil, "", err
	}
	return columnOperand(header, column, report), header.Columns[column].Name, nil
}

func (a *aggregation) Header() record.Header { return a.header }

func (a *aggregation) Close() error {
	a.sorter.Close()
	a.grant.Release()
	return a.input.close()
}

// hold counts memory twice, as garbage may double it.
func (a *aggregation) hold(size int) bool {
	return a.grant.Used() < 2*tableBytes && a.grant.Grow(2*int64(size))
}

// load takes a batch on which the operands have been evaluated.
func (a *aggregation) load(b *record.Batch) error {
	groups := a.findAll(b)
	defer clear(groups)
	for row, g := range groups {
		if g != nil {
			continue
		}
		if a.keyBytes(row) > record.MaxRecordBytes {
			return fault.New(fault.LimitExceeded,
				"line %d: the group's keys are longer than a record's limit of 3 MiB", b.Lines[row])
		}
		if err := a.spillRow(b, row, a.sortKey(b, row)); err != nil {
			return err
		}
	}
	for i, s := range a.statistics {
		if s.function == pb.Function_FUNCTION_COUNT_DISTINCT {
			if err := a.spillDistincts(b, groups, i); err != nil {
				return err
			}
		}
	}
	if slices.ContainsFunc(a.statistics, (*statistic).chooses) {
		return a.loadRows(b, groups)
	}
	a.counter.add(a.statistics, groups, b)
	return nil
}

// loadRows goes a row at a time, so that states cannot grow far past the budget.
func (a *aggregation) loadRows(b *record.Batch, groups []*group) (err error) {
	for row := 0; row < len(groups) && err == nil; row++ {
		g, grown := groups[row], 0
		if g == nil {
			continue
		}
		for i, s := range a.statistics {
			a.cells[i] = s.cell(row)
			if a.cells[i].Len > longValue {
				g.frozen = true
			}
		}
		if a.table == nil || g.frozen {
			err = a.spillRow(b, row, g.sortKey)
			continue
		}
		grown, err = a.addRow(g, b, a.cells, b.Lines[row])
		if grown > 0 && !a.hold(grown) {
			err = a.spillTable()
		}
	}
	return err
}

func (s *statistic) cell(row int) record.Cell {
	if s.operand == nil {
		return record.Null
	}
	return s.operand.cells[row]
}

// findAll returns each row's group, or nil if the table neither has nor takes it.
func (a *aggregation) findAll(b *record.Batch) []*group {
	groups := slices.Grow(a.groups[:0], b.Len())[:b.Len()]
	if a.groups = groups; len(a.keys) != 1 {
		for row := range groups {
			groups[row] = a.lookUp(b, row)
		}
		return groups
	}
	a.shorts = b.Shorts(a.shorts, a.keys[0].cells, 1)
	for row, key := range a.shorts {
		const mix = 0x9e3779b97f4a7c15
		slot := &a.recent[(key.Low*mix+key.High)*mix>>56]
		if slot.group == nil || slot.key != key || key.High == record.NotShort.High {
			slot.key, slot.group = key, a.lookUp(b, row)
		}
		groups[row] = slot.group
	}
	return groups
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

func (a *aggregation) keyBytes(row int) (size int) {
	for _, key := range a.keys {
		size += int(max(key.cells[row].Len, 0))
	}
	return size
}

func (a *aggregation) lookUp(b *record.Batch, row int) *group {
	// A long key is left to the sorter, unless its group may be in the table under a short one.
	if size := a.keyBytes(row); size > longValue && a.spellsOneWay || size > record.MaxRecordBytes {
		return nil
	}
	a.lookup = a.lookup[:0]
	for _, key := range a.keys {
		if hasSpellings(key.kind) {
			a.lookup = order.AppendIdentity(a.lookup, b, key.cells[row], key.kind)
		} else {
			a.lookup = b.Pack(a.lookup, key.cells[row])
		}
	}
	if g := a.table[string(a.lookup)]; g != nil || a.closed {
		return g
	}
	const overhead = 160
	if a.closed = a.grant.Used() > tableBytes || !a.hold(overhead+4*len(a.lookup)+len(a.statistics)*int(unsafe.Sizeof(state{}))); a.closed {
		return nil
	}
	g := &group{keys: a.packKeys(nil, b, row), sortKey: bytes.Clone(a.sortKey(b, row)), states: make([]state, len(a.statistics))}
	a.table[string(a.lookup)] = g
	return g
}

// sortKey is valid until the next row. It is built where an item's key begins with it.
func (a *aggregation) sortKey(b *record.Batch, row int) []byte {
	a.key = a.key[:0]
	for _, key := range a.keys {
		a.key = order.AppendIdentity(a.key, b, key.cells[row], key.kind)
	}
	return a.key
}

func (a *aggregation) packKeys(dst []byte, b *record.Batch, row int) []byte {
	for _, key := range a.keys {
		dst = b.Pack(dst, key.cells[row])
	}
	return dst
}

func (a *aggregation) itemKey(groupKey []byte, kind byte) []byte {
	a.key = append(append(a.key[:0], groupKey...), kind)
	return a.key
}

// spill adds an item. Its value ends with the length of its group's key.
func (a *aggregation) spill(groupKey []byte) error {
	a.value = binary.LittleEndian.AppendUint32(a.value, uint32(len(groupKey)))
	return a.sorter.Add(a.key, a.value)
}

func (a *aggregation) spillRow(b *record.Batch, row int, groupKey []byte) error {
	a.itemKey(groupKey, rowItem)
	a.value = binary.AppendUvarint(a.value[:0], uint64(b.Lines[row]))
	for _, o := range a.spilled {
		a.value = b.Pack(a.value, o.cells[row])
	}
	return a.spill(groupKey)
}

func (a *aggregation) spillDistincts(b *record.Batch, groups []*group, position int) (err error) {
	for row := 0; row < len(groups) && err == nil; row++ {
		if g := groups[row]; g != nil {
			err = a.spillDistinct(b, row, g.sortKey, position)
		} else {
			err = a.spillDistinct(b, row, a.sortKey(b, row), position)
		}
	}
	return err
}

func (a *aggregation) spillDistinct(b *record.Batch, row int, groupKey []byte, position int) error {
	o := a.statistics[position].operand
	if order.IsMissing(o.cells[row], o.kind) {
		return nil
	}
	a.key = order.AppendIdentity(binary.BigEndian.AppendUint16(a.itemKey(groupKey, distinctItem), uint16(position)), b, o.cells[row], o.kind)
	if _, seen := a.seen[string(a.key)]; seen {
		return nil
	}
	if a.grant.Used() < tableBytes/2 && a.hold(len(a.key)+48) {
		a.seen[string(a.key)] = struct{}{}
	}
	a.value = a.value[:0]
	return a.spill(groupKey)
}

func (a *aggregation) spillTable() error {
	table := a.table
	a.table, a.closed = nil, true
	clear(a.seen)
	clear(a.recent[:])
	defer a.grant.Release()
	for _, g := range table {
		a.itemKey(g.sortKey, stateItem)
		a.value = a.value[:0]
		for i := range g.states {
			a.value = g.states[i].marshal(a.value)
		}
		a.value = append(a.value, g.keys...)
		if err := a.spill(g.sortKey); err != nil {
			return err
		}
	}
	return nil
}

func (a *aggregation) Next(ctx context.Context) (*record.Batch, error) {
	if !a.input.isRead() {
		err := a.input.read(ctx, a.load)
		if err == nil {
			err = a.spillTable()
		}
		if err != nil {
			return nil, err
		}
		// These have grown to hold the longest item, as those that read items would have to.
		a.current.sortKey, a.scratch.Data = a.key, a.value
		a.key, a.value = nil, nil
	}
	b := &a.batch
	b.Reset(len(a.header.Columns))
	// A batch ends after so many items, so that a large group can be cancelled.
	for items := 0; !b.Full() && items < record.BatchCells; items++ {
		key, value, err := a.sorter.Next(ctx)
		if errors.Is(err, io.EOF) && (a.currentKey != nil || b.Len() > 0) {
			return b, a.emit(b)
		}
		if err == nil {
			err = a.absorb(key, value)
		}
		if err != nil {
			return nil, err
		}
	}
	return b, ctx.Err()
}

// absorb takes the sorter's next item, and emits the group before it.
func (a *aggregation) absorb(key, value []byte) error {
	size := binary.LittleEndian.Uint32(value[len(value)-4:])
	value = value[:len(value)-4]
	g, isNew := &a.current, a.currentKey == nil || !bytes.Equal(a.currentKey, key[:size])
	if isNew {
		if err := a.emit(&a.batch); err != nil {
			return err
		}
		a.latest, g.sortKey = a.latest[:0], append(append(g.sortKey[:0], key[:size]...), 0)
		a.currentKey = g.sortKey[:size]
	}
	switch key[size] {
	case stateItem:
		for i := range g.states {
			value = g.states[i].unmarshal(value)
		}
		g.keys = append(g.keys[:0], value...)
	case rowItem:
		line, n := binary.Uvarint(value)
		row := &a.scratch
		row.Reset(0)
		if row.Unpack(value[n:]); isNew {
			g.keys = row.Pack(g.keys[:0], row.Cells[:len(a.keys)]...)
		}
		for i, place := range a.places {
			a.cells[i] = record.Null
			if place != noOperand {
				a.cells[i] = row.Cells[place]
			}
		}
		_, err := a.addRow(g, row, a.cells, int64(line))
		return err
	case distinctItem:
		if !bytes.Equal(key, a.latest) {
			g.states[binary.BigEndian.Uint16(key[size+1:])].Count++
			a.latest = append(a.latest[:0], key...)
		}
	}
	return nil
}

// emit adds the current group, if there is one, to b.
func (a *aggregation) emit(b *record.Batch) error {
	if a.currentKey == nil {
		return nil
	}
	b.Unpack(a.current.keys)
	for i, s := range a.statistics {
		b.Cells = append(b.Cells, s.result(&a.current.states[i], b))
	}
	resetStates(a.current.states)
	b.EndRow(a.offset, a.offset+1)
	a.offset, a.currentKey = a.offset+1, nil
	return checkSize(b, b.Len()-1)
}
