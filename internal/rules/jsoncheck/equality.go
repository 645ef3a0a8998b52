package jsoncheck

import (
	"bytes"
	"cmp"
	"encoding/json"
	"hash/maphash"
	"slices"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
)

// identity returns bytes that are the same for equal scalars of one kind, such as 1 and
// 1.0. They may be in scratch.
func (c *Checker) identity(d *document, v value, scratch *[]byte) []byte {
	c.meter.Spend(1 + d.length(v)/bytesPerStep)
	if d.kind(v) != number {
		return d.bytes(v)
	}
	*scratch = order.AppendValue((*scratch)[:0], d.bytes(v), record.Number)
	return *scratch
}

// equal compares a value of the document that is being checked with one of any document.
func (c *Checker) equal(v value, other *document, otherValue value) bool {
	d := &c.doc
	if !c.meter.Spend(1) || d.kind(v) != other.kind(otherValue) {
		return false
	}
	if d.kind(v) != number && d.length(v) != other.length(otherValue) {
		return false
	}
	switch d.kind(v) {
	case array:
		otherItem := otherValue + 1
		for _, item := range d.items(v) {
			if !c.equal(item, other, otherItem) {
				return false
			}
			otherItem = other.tokens[otherItem].next
		}
		return true
	case object:
		return slices.EqualFunc(d.keysOf(v), other.keysOf(otherValue), func(key, otherKey value) bool {
			return c.equal(key, other, otherKey) && c.equal(key.member(), other, otherKey.member())
		})
	default:
		return bytes.Equal(c.identity(d, v, &c.scratch[0]), c.identity(other, otherValue, &c.scratch[1]))
	}
}

// hashSeed is secret, so nobody can choose values that collide.
var hashSeed = maphash.MakeSeed()

// hash gives equal values the same number.
func (c *Checker) hash(d *document, v value) uint64 {
	sum := uint64(d.kind(v))
	add := func(part uint64) { sum = maphash.Comparable(hashSeed, [2]uint64{sum, part}) }
	c.meter.Spend(1)
	switch d.kind(v) {
	case array:
		for _, item := range d.items(v) {
			add(c.hash(d, item))
		}
	case object:
		for _, key := range d.keysOf(v) {
			add(c.hash(d, key))
			add(c.hash(d, key.member()))
		}
	default:
		add(maphash.Bytes(hashSeed, c.identity(d, v, &c.scratch[0])))
	}
	return sum
}

// A hashedValue is a value and a part of its hash.
type hashedValue struct {
	hash  uint32
	value value
}

// hashedBytes is the size of a hashedValue.
const hashedBytes = 8

func compareHashes(a, b hashedValue) int { return cmp.Compare(a.hash, b.hash) }

// hashItems returns an array's items, sorted by their hashes.
func (c *Checker) hashItems(d *document, v value) []hashedValue {
	items := make([]hashedValue, d.length(v))
	for i, item := range d.items(v) {
		items[i] = hashedValue{uint32(c.hash(d, item)), item}
	}
	slices.SortFunc(items, compareHashes)
	return items
}

// equalsLeadingItem reports whether v equals one of the items at the start of the list that have its
// hash. The items are values of d, and v is one of the document that is being checked.
func (c *Checker) equalsLeadingItem(d *document, items []hashedValue, v hashedValue) bool {
	for _, item := range items {
		if item.hash != v.hash {
			break
		}
		if c.equal(v.value, d, item.value) {
			return true
		}
	}
	return false
}

func (c *Checker) hasUniqueItems(v value) bool {
	const sortSteps = 4
	length := c.doc.length(v)
	defer c.meter.Free(length * hashedBytes)
	if !c.meter.Reserve(length*hashedBytes) || !c.meter.Spend(length*sortSteps) {
		return false
	}
	items := c.hashItems(&c.doc, v)
	for i, item := range items {
		if !c.meter.Spend(1) || c.equalsLeadingItem(&c.doc, items[i+1:], item) {
			return false
		}
	}
	return true
}

// A choiceKeyword identifies an enum or a const. One of its fields is set.
type choiceKeyword struct {
	enum     *jsonschema.Enum
	constant *any
}

// choices are the values that such a keyword allows.
type choices struct {
	doc   document
	items []hashedValue
}

func (c *Checker) passesConstAndEnum(s *jsonschema.Schema, v value) bool {
	if s.Const != nil && !c.isAmong(choiceKeyword{constant: s.Const}, v) {
		return false
	}
	return s.Enum == nil || c.isAmong(choiceKeyword{enum: s.Enum}, v)
}

func (c *Checker) isAmong(keyword choiceKeyword, v value) bool {
	allowed := c.choicesOf(keyword)
	if kind := c.doc.kind(v); kind == array || kind == object {
		// Hashing would read all of it, and a comparison seldom does.
		return slices.ContainsFunc(allowed.items, func(item hashedValue) bool {
			return c.equal(v, &allowed.doc, item.value)
		})
	}
	wanted := hashedValue{uint32(c.hash(&c.doc, v)), v}
	first, _ := slices.BinarySearchFunc(allowed.items, wanted, compareHashes)
	return c.equalsLeadingItem(&allowed.doc, allowed.items[first:], wanted)
}

// choicesOf indexes a keyword's values on first use. Compile has counted their memory.
func (c *Checker) choicesOf(keyword choiceKeyword) *choices {
	if known := c.choices[keyword]; known != nil {
		return known
	}
	var values []any
	if keyword.enum != nil {
		values = keyword.enum.Values
	} else {
		values = []any{*keyword.constant}
	}
	source, _ := json.Marshal(values) // They came from JSON.
	tokens, keys, _ := measure(source)
	allowed := &choices{}
	allowed.doc.index(source, tokens, keys)
	allowed.items = c.hashItems(&allowed.doc, rootValue)
	c.choices[keyword] = allowed
	return allowed
}
