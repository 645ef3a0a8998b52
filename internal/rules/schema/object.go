package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"

	"github.com/rowstream/rowstream/internal/record"
)

// An object is a JSON object whose properties are taken out as they are understood.
type object map[string]json.RawMessage

// parseObject reads valid JSON. It refuses a property that is repeated with another value,
// one of which would otherwise be ignored, unless the property only describes.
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
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		earlier, repeated := o[key]
		if repeated && !bytes.Equal(earlier, value) && (key == "name" || !onlyDescribes(key)) {
			return nil, fmt.Errorf("%s is given twice", record.Quote(key))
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
