package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
)

func parseEnum(f *field, argument json.RawMessage) (predicate, string, error) {
	var entries []json.RawMessage
	if json.Unmarshal(argument, &entries) != nil || len(entries) == 0 {
		return nil, "", errors.New("expected an array that is not empty")
	}
	const entryBytes = 128
	if err := f.plan.Reserve(len(entries) * entryBytes); err != nil {
		return nil, "", err
	}
	values := make([][]byte, len(entries))
	texts := make([]string, len(entries))
	for i, entry := range entries {
		value, err := f.literal(entry)
		if err != nil {
			return nil, "", err
		}
		values[i] = value
		texts[i] = string(value)
	}
	complaint := "is not one of " + quoteSome(texts)
	compare := f.kind.compare
	if f.kind.column == record.Geopoint {
		// Points have no order for a minimum or a maximum, but 1.5 and 1.50 are the same degree.
		compare = compareAs(record.Geopoint)
	}
	if f.kind.isCollection() {
		return f.jsonEnum(values), complaint, nil
	}
	if f.kind.isText() {
		f.choices = texts
	}
	if compare == nil {
		return newTextSet(texts...).has, complaint, nil
	}
	slices.SortFunc(values, compare)
	compare = f.meterLong(compare, values...)
	return func(value []byte) bool {
		_, found := slices.BinarySearchFunc(values, value, compare)
		return found
	}, complaint, nil
}

// jsonEnum tests for one of some arrays or objects, however it is spelled.
func (f *field) jsonEnum(values [][]byte) predicate {
	keys := make([]string, len(values))
	for i, value := range values {
		keys[i] = string(order.AppendValue(nil, value, record.JSON))
	}
	allowed := newTextSet(keys...)
	f.metered = true
	m := f.plan.Meter
	return func(value []byte) bool {
		// Making a key takes up to keyBytes for each byte, and reads each once for each level.
		const keyBytes, bytesPerStep = 24, 16
		_, depth := measureJSON(value)
		defer m.Free(len(value) * keyBytes)
		return m.Reserve(len(value)*keyBytes) && m.Spend(len(value)*depth/bytesPerStep) &&
			allowed.has(order.AppendValue(nil, value, record.JSON))
	}
}

// parseCategories takes the categories of a string or an integer as an enum.
func (f *field) parseCategories(o object) error {
	var entries []json.RawMessage
	if err := decode(o, "categories", "an array", &entries); err != nil || entries == nil {
		return err
	}
	o.take("categoriesOrdered") // It only describes.
	for i, entry := range entries {
		if labelled, err := parseObject(entry); err == nil {
			entries[i] = labelled.take("value")
		}
	}
	values, err := json.Marshal(entries)
	if err != nil {
		return err
	}
	holds, complaint, err := parseEnum(f, values)
	if err != nil {
		return fmt.Errorf(`"categories": %w`, err)
	}
	f.constraints = append(f.constraints, constraint{"categories", "enum", holds, complaint})
	return nil
}
