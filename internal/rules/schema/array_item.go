package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/rowstream/rowstream/internal/value/jsontext"
)

// parseArrayItem takes the field that the frictionless package lets describe an array's items.
func (f *field) parseArrayItem(o object) error {
	if f.kind != &arrayKind || o["arrayItem"] == nil {
		return nil
	}
	// Each level of arrayItem holds copies of those within it.
	const copies = 4
	if err := f.plan.Reserve(copies * len(o["arrayItem"])); err != nil {
		return err
	}
	properties, err := parseObject(o.take("arrayItem"))
	if err != nil {
		return fmt.Errorf(`"arrayItem": %w`, err)
	}
	properties["name"] = json.RawMessage(`"item"`)
	item := field{shared: f.shared, place: f.place, isItem: true}
	raw, err := json.Marshal(properties)
	if err == nil {
		err = item.parse(raw, newTextSet())
	}
	if err == nil && item.unique {
		err = errors.New(`"unique" is not enforced there`)
	}
	if err != nil {
		return fmt.Errorf(`"arrayItem": %w`, err)
	}
	f.metered = true
	const complaint = `has an item that does not fit "arrayItem"`
	f.constraints = append(f.constraints, constraint{"arrayItem", "type", item.acceptsItems, complaint})
	return nil
}

// acceptsItems reports whether each item of an array is a value of the field.
func (f *field) acceptsItems(array []byte) bool {
	// An item is copied and read a few times.
	const copies, itemSteps, bytesPerStep = 3, 8, 4
	m := f.plan.Meter
	for item := range jsontext.Items(array) {
		accepted := m.Reserve(copies*len(item)) && m.Spend(itemSteps+len(item)/bytesPerStep) && !f.refusesItem(item)
		m.Free(copies * len(item))
		if !accepted {
			return false
		}
	}
	return true
}

// refusesItem reports whether an array's item fails the field's type or constraints.
func (f *field) refusesItem(entry json.RawMessage) bool {
	if string(entry) == "null" {
		return f.required
	}
	value, err := f.literal(entry)
	if err != nil {
		return true
	}
	// literal takes any text, so a format such as "email" has yet to be checked.
	if _, ok := f.codec.read(nil, value); !ok && f.kind.isText() {
		return true
	}
	return slices.ContainsFunc(f.constraints, func(k constraint) bool { return !k.holds(value) })
}
