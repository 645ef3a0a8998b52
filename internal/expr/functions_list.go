package expr

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/rowstream/rowstream/internal/value/number"
)

// listFunctions are those that take or give a list, apart from the loops.
func listFunctions() map[string]function {
	return map[string]function{
		"size":  {1, 1, size},
		"split": {2, 3, split},
		"join":  {1, 2, join},
	}
}

// size counts the elements of a list or a map, or the characters of a text.
func size(c call) *term {
	if t := c.args[0]; t.meaning() == untypedKind && t.column != noColumn {
		return c.result(integerKind, apply1(t, sizeOfCell))
	}
	if k := c.args[0].meaning(); !k.isBoxed() {
		return c.result(integerKind, total1(c.text(0), characterNumber))
	}
	return c.result(integerKind, apply1(c.typed(c.args[0]), func(_ *machine, d datum) (number.Number, error) {
		switch {
		case d.items != nil:
			return number.Int(int64(d.items.len())), nil
		case d.kind == bytesKind:
			return number.Int(int64(len(d.text))), nil
		case d.kind == stringKind || d.isWrittenTime():
			return characterNumber(d.text), nil
		}
		return d.number, fmt.Errorf("%v has no size", d.kind)
	}))
}

// sizeOfCell counts the characters of an untyped cell, which deserves a warning if that is a JSON array.
func sizeOfCell(m *machine, text string) (number.Number, error) {
	if strings.HasPrefix(text, "[") && json.Valid(bytesOf(text)) {
		m.notice(listAsText)
	}
	return characterNumber(text), nil
}

// split takes a text, a separator, and optionally the most parts to make. The parts share the text.
func split(c call) *term {
	return c.result(listKind, apply3(c.text(0), c.text(1), c.numberOr(2, -1), (*machine).split))
}

func (m *machine) split(text, separator string, most number.Number) (datum, error) {
	count := strings.Count(text, separator) + 1
	if separator == "" {
		count = characterCount(text)
	}
	count = min(count, countOrAll(most))
	items := m.newCollection()
	items.texts = m.newTexts(count)
	for range count - 1 {
		part, rest, _ := strings.Cut(text, separator)
		if separator == "" {
			part = text[:byteOffset(text, 1)]
			rest = text[len(part):]
		}
		items.texts = append(items.texts, part)
		text = rest
	}
	if count > 0 {
		items.texts = append(items.texts, text)
	}
	return datum{kind: listKind, items: items}, nil
}

// join takes a list and optionally a separator. It spells each element as a cell would hold it, and passes over nulls.
func join(c call) *term {
	return c.result(stringKind, apply2(c.list(0), c.textOr(1, ""), (*machine).joinList))
}

func (m *machine) joinList(list datum, separator string) (string, error) {
	texts := list.items.texts
	for _, element := range list.items.data {
		if element.kind == nullKind {
			continue
		}
		text, err := m.cellText(element)
		if err != nil {
			return "", err
		}
		texts = append(texts, text)
	}
	length := len(texts) * len(separator)
	for _, text := range texts {
		length += len(text)
	}
	joined := m.startText(length)
	for i, text := range texts {
		if i > 0 {
			joined = append(joined, separator...)
		}
		joined = append(joined, text...)
	}
	return m.endRecordText(joined)
}
