package expr

import (
	"bytes"
	"encoding/json"
	"errors"
	"unsafe"

	"github.com/rowstream/rowstream/internal/value/jsontext"
	"github.com/rowstream/rowstream/internal/value/number"
)

// This file reads the cell of a list field, which is a JSON array.

var (
	errNotList = errors.New("is not a list")
	errTooDeep = errors.New("is nested too deeply")
)

func (m *machine) readList(text string) (datum, error) {
	if len(text) == 0 || text[0] != '[' || !json.Valid(bytesOf(text)) {
		return datum{}, errNotList
	}
	list, err := m.readJSON(bytesOf(text), 0)
	list.text = text
	return list, err
}

// readJSON reads a valid JSON value, which has depth collections around it.
func (m *machine) readJSON(value []byte, depth int) (datum, error) {
	switch value[0] {
	case '"':
		text, err := m.readJSONString(value)
		return textDatum(text), err
	case 'n':
		return datum{kind: nullKind}, nil
	case 't', 'f':
		return truthDatum(value[0] == 't'), nil
	case '[', '{':
		if depth == maxDepth {
			return datum{}, errTooDeep
		}
		if value[0] == '[' {
			return m.readJSONArray(value, depth+1)
		}
		return m.readJSONObject(value, depth+1)
	}
	n, ok := number.Parse(value)
	if !ok {
		return textDatum(view(value)), nil // It is too large for a double.
	}
	d := numberDatum(m.noticeRounding(n))
	d.text = view(value)
	return d, nil
}

func (m *machine) readJSONString(value []byte) (string, error) {
	if bytes.IndexByte(value, '\\') < 0 {
		return view(value[1 : len(value)-1]), nil
	}
	text, err := jsontext.AppendValue(m.startText(len(value)), value)
	if err != nil {
		return "", errNotList
	}
	return m.endText(text), nil
}

const datumBytes = int(unsafe.Sizeof(datum{}))

func (m *machine) readJSONArray(array []byte, depth int) (datum, error) {
	count := 0
	onlyStrings := true
	for item := range jsontext.Items(array) {
		count++
		onlyStrings = onlyStrings && item[0] == '"'
	}
	items := m.newCollection()
	if onlyStrings {
		items.texts = m.newTexts(count)
	} else {
		m.reserve(count * datumBytes)
		items.data = make([]datum, 0, count)
	}
	for item := range jsontext.Items(array) {
		element, err := m.readJSON(item, depth)
		if err != nil {
			return datum{}, err
		}
		items.add(element)
	}
	return datum{kind: listKind, items: items}, nil
}

func (m *machine) readJSONObject(object []byte, depth int) (datum, error) {
	items := m.newCollection()
	for quoted, member := range jsontext.Members(object) {
		key, err := m.readJSONString(quoted)
		if err != nil {
			return datum{}, err
		}
		value, err := m.readJSON(member, depth)
		if err != nil {
			return datum{}, err
		}
		m.reserve(2 * (elementBytes + datumBytes))
		items.add(textDatum(key))
		items.values = append(items.values, value)
	}
	return datum{kind: mapKind, items: items}, nil
}
