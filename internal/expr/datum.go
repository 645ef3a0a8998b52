package expr

import (
	"math"
	"strings"

	"github.com/rowstream/rowstream/internal/value/number"
)

// A datum is a value together with its kind. It holds lists, maps and their elements, and any
// value whose kind is not known in advance. Its kind is never anyKind or untypedKind, and is nullKind
// only inside a collection.
type datum struct {
	kind kind
	// text holds a string, bytes or the name of a type. A time, a duration or a list may have it too,
	// and is then printed so, as it was written.
	text string
	// number holds a number, seconds, or 1 for true.
	number number.Number
	items  *collection
}

func textDatum(text string) datum { return datum{kind: stringKind, text: text} }

func truthDatum(truth bool) datum {
	return datum{kind: truthKind, number: number.Int(int64(oneIf(truth)))}
}

func numberDatum(n number.Number) datum {
	if n.IsInteger() {
		return datum{kind: integerKind, number: n}
	}
	return datum{kind: numberKind, number: n}
}

func (d datum) isTrue() bool { return d.number.Sign() != 0 }

// A collection is the content of a list or a map. It does not change once it has been built.
type collection struct {
	// A list that has only strings holds them in texts, and any other in data. A map holds its keys so.
	texts []string
	data  []datum
	// values holds a map's value for each key.
	values []datum
	// positions finds the keys of a constant map that has only strings for keys.
	positions map[string]int
}

// len returns the number of elements or keys. A nil collection has none.
func (c *collection) len() int {
	if c == nil {
		return 0
	}
	return len(c.texts) + len(c.data)
}

func (c *collection) at(i int) datum {
	if c.data == nil {
		return textDatum(c.texts[i])
	}
	return c.data[i]
}

// add appends an element or a key. The caller has reserved the room.
func (c *collection) add(d datum) {
	if d.kind == stringKind && c.data == nil {
		c.texts = append(c.texts, d.text)
		return
	}
	for _, text := range c.texts {
		c.data = append(c.data, textDatum(text))
	}
	c.texts = nil
	c.data = append(c.data, d)
}

const (
	// elementBytes is what a list takes for each element, besides its content.
	elementBytes = 16
	// accumulatedBytes is the same for a list that a loop builds, which grows on the way.
	accumulatedBytes = 48
	// collectionBytes is what an empty list or map takes.
	collectionBytes = 96
	// scalarBytes is the length of a number or a time as text.
	scalarBytes = 48
)

// size returns about the length of the datum as text, with extra bytes for each element of a collection.
// It counts an element each time that it occurs, and stops counting once it has passed most.
func (d datum) size(extra, most int) int {
	switch {
	case d.items != nil:
	case d.kind.isNumber() && (!d.number.IsExact() || d.number.Abs().Float() < 1):
		// Without an exponent, it has a digit for every three bits or so.
		_, exponent := math.Frexp(d.number.Float())
		return scalarBytes + max(exponent, -exponent)/3
	case d.kind.isHeldAsNumber() || d.kind == truthKind || d.kind == nullKind:
		return max(scalarBytes, len(d.text))
	default:
		return len(d.text)
	}
	size := collectionBytes
	for i := 0; i < d.items.len() && size <= most; i++ {
		size += extra + d.items.at(i).size(extra, most)
		if d.kind == mapKind {
			size += extra + d.items.values[i].size(extra, most)
		}
	}
	return size
}

// detached returns a copy that shares no memory with a machine, for use as a constant.
func (d datum) detached() datum {
	d.text = strings.Clone(d.text)
	if d.items == nil {
		return d
	}
	items := new(collection)
	for i := range d.items.len() {
		items.add(d.items.at(i).detached())
		if d.kind == mapKind {
			items.values = append(items.values, d.items.values[i].detached())
		}
	}
	if d.kind == mapKind && items.data == nil {
		items.positions = make(map[string]int, items.len())
		for i, key := range items.texts {
			items.positions[key] = i
		}
	}
	d.items = items
	return d
}

// datumAt returns a known row of a vector that holds the given kind.
func datumAt(v *vector, k kind, row uint8) datum {
	switch {
	case k.isBoxed():
		return v.data[row]
	case k.isText():
		return textDatum(v.texts[row])
	case k == truthKind:
		return truthDatum(v.truths[row])
	case k.isNumber():
		return numberDatum(v.numbers[row])
	}
	return datum{kind: k, number: v.numbers[row]}
}

// elementAt is datumAt for a row that may be null.
func elementAt(v *vector, k kind, row uint8) datum {
	if v.states[row] != known {
		return datum{kind: nullKind}
	}
	return datumAt(v, k, row)
}

// known returns the datum in the way of a function's result, in which a null is errNull.
func (d datum) known() (datum, error) {
	if d.kind == nullKind {
		return d, errNull
	}
	return d, nil
}
