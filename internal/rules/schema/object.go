package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// descriptive lists the properties that say nothing about what is valid.
var descriptive = []string{
	"$schema", "name", "title", "description", "example", "examples", "rdfType", "label", "unit",
	"version", "created", "homepage", "keywords", "contributors", "licenses", "sources",
}

// An object is a JSON object whose properties are taken out as they are
// understood, so that what remains can be refused by name.
type object map[string]json.RawMessage

// parseObject reads valid JSON. It refuses a repeated property, one of whose
// values would otherwise be ignored.
func parseObject(raw json.RawMessage) (object, error) {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	if token, err := decoder.Token(); err != nil || token != json.Delim('{') {
		return nil, errors.New("expected a JSON object")
	}
	o := object{}
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		key := fmt.Sprint(token)
		if _, repeated := o[key]; repeated {
			return nil, fmt.Errorf("%s is given twice", record.Quote(key))
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		o[key] = value
	}
	maps.DeleteFunc(o, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	return o, nil
}

// take removes a property and returns it, or nil if it is absent.
func (o object) take(key string) json.RawMessage {
	raw := o[key]
	delete(o, key)
	return raw
}

// decode takes a property into target, which keeps its value if it is absent.
func decode[T any](o object, key, expected string, target *T) error {
	if raw := o.take(key); raw != nil && json.Unmarshal(raw, target) != nil {
		return fmt.Errorf("%q must be %s", key, expected)
	}
	return nil
}

// refuseRest fails on the first remaining property that might be meant as a
// rule. The noun says what the object holds.
func (o object) refuseRest(noun string) error {
	for _, key := range slices.Sorted(maps.Keys(o)) {
		custom := strings.HasPrefix(strings.ToLower(key), "x-") || strings.Contains(key, ":")
		if !custom && !slices.Contains(descriptive, key) {
			return fmt.Errorf(`%s %s is not enforced; remove it, or prefix it with "x-" if it only describes`,
				noun, record.Quote(key))
		}
	}
	return nil
}
