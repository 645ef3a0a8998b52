package arrow

import (
	"encoding/json"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/bitutil"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
)

// listOf returns the encoding of JSON arrays whose items have another, which is not a list's.
func listOf(item *encoding) *encoding {
	return &encoding{
		dataType: arrow.ListOf(item.dataType),
		name:     "list of " + item.name,
		item:     item,
		advice:   "the first records chose that type, so make the column text with string()",
	}
}

// listsOf returns the choice of a list of each kind of item, and then of JSON as text.
func listsOf(items ...*encoding) []*encoding {
	var lists []*encoding
	for _, item := range items {
		lists = append(lists, listOf(item))
	}
	return append(lists, utf8Text)
}

// buildList reads a column of JSON arrays twice: to count their items, and then to encode them.
func (m *builder) buildList(e *encoding, lists *layout, b *record.Batch, column int) arrow.ArrayData {
	count := 0
	for row := range b.Len() {
		value := b.Bytes(b.Cell(row, column))
		switch {
		case len(value) == 0:
			lists.setNull(row)
		case value[0] != '[' || !json.Valid(value):
			lists.setNull(row)
			m.losses.add(only(refused), place{row, column}, value, e)
		default:
			for range jsontext.Items(value) {
				count++
			}
		}
		lists.setEnd(row, count)
	}

	items := m.newLayout(e.item, count)
	next := 0
	for row := range b.Len() {
		if !bitutil.BitIsSet(lists.valid, row) {
			continue
		}
		for item := range jsontext.Items(b.Bytes(b.Cell(row, column))) {
			if losses := m.putItem(e.item, &items, next, item); losses != 0 {
				m.losses.add(losses, place{row, column}, unquoted(item), e)
			}
			next++
		}
	}
	buffers := []*memory.Buffer{memory.NewBufferBytes(lists.valid), memory.NewBufferBytes(lists.offsets)}
	children := []arrow.ArrayData{m.finish(e.item, &items)}
	return array.NewData(e.dataType, lists.length, buffers, children, lists.nulls, 0)
}

// putItem encodes a JSON value as the item at an index.
func (m *builder) putItem(e *encoding, items *layout, i int, item []byte) lossSet {
	var losses lossSet
	switch {
	case string(item) == "null":
		items.setNull(i)
	case !e.takesItem(item):
		losses = only(refused)
	case e.isText():
		var err error
		m.memory, err = jsontext.AppendValue(m.memory, item)
		losses = refusedUnless(err == nil)
	default:
		losses = e.put(items.values, i, unquoted(item))
	}
	if e.isText() {
		items.setEnd(i, len(m.memory)-items.textStart)
	}
	return losses
}

// takesItem reports whether a JSON value is a string just where the encoding's values are.
func (e *encoding) takesItem(item []byte) bool {
	switch e.dataType.ID() {
	case arrow.BOOL, arrow.INT64, arrow.DECIMAL128:
		return !isQuoted(item)
	case arrow.FLOAT64:
		return !isQuoted(item) || slices.Contains([]string{`"NaN"`, `"INF"`, `"-INF"`}, string(item))
	default:
		return isQuoted(item)
	}
}

func isQuoted(item []byte) bool { return item[0] == '"' }

// unquoted returns a JSON value without any quotes around it. It decodes no escapes.
func unquoted(item []byte) []byte {
	if isQuoted(item) {
		return item[1 : len(item)-1]
	}
	return item
}
