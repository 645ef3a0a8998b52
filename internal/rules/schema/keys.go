package schema

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// Keys are the rules that a record cannot be checked against alone. Columns are
// the positions of the schema's fields.
type Keys struct {
	Unique  []UniqueKey
	Foreign []ForeignKey
}

// A UniqueKey is columns whose values no two records share, unless one is null.
type UniqueKey struct {
	Columns    []int
	Code, Rule string
}

// A ForeignKey is columns whose values some record must have, unless one is null.
type ForeignKey struct {
	Columns []int
	// Dataset is where that record is; empty for the same table.
	Dataset string
	// Fields names the columns that are referred to.
	Fields []string
}

// names decodes from a JSON string or an array of strings.
type names []string

func (n *names) UnmarshalJSON(data []byte) error {
	var one string
	if json.Unmarshal(data, &one) == nil {
		*n = names{one}
		return nil
	}
	return json.Unmarshal(data, (*[]string)(n))
}

func (s *Schema) parseKeys(o object) error {
	var primary names
	var unique []names
	var foreign []json.RawMessage
	err := errors.Join(
		decode(o, "primaryKey", "an array of field names", &primary),
		decode(o, "uniqueKeys", "an array of arrays of field names", &unique),
		decode(o, "foreignKeys", "an array", &foreign),
	)
	for i := range s.fields {
		f := &s.fields[i]
		if f.unique {
			s.keys.Unique = append(s.keys.Unique, UniqueKey{Columns: []int{i}, Code: "unique", Rule: "unique"})
		}
		if slices.Contains(primary, f.name) {
			f.required = true
		}
	}
	addUnique := func(fields names, code, rule string) {
		columns, findErr := s.findFields(rule, fields)
		err = errors.Join(err, findErr)
		s.keys.Unique = append(s.keys.Unique, UniqueKey{Columns: columns, Code: code, Rule: rule})
	}
	if len(primary) > 0 {
		addUnique(primary, "primary_key", "primaryKey")
	}
	for _, fields := range unique {
		addUnique(fields, "unique", "uniqueKeys")
	}
	for i, raw := range foreign {
		if keyErr := s.parseForeignKey(raw); keyErr != nil {
			return fmt.Errorf("foreignKeys[%d]: %w", i, keyErr)
		}
	}
	return err
}

// reviewForeignKeys reviews the properties of the foreign keys that are objects. The parser reports the others.
func (s *Schema) reviewForeignKeys(raw json.RawMessage) {
	var keys []json.RawMessage
	if json.Unmarshal(raw, &keys) != nil {
		return
	}
	for i, key := range keys {
		place := fmt.Sprintf("foreignKeys[%d]", i)
		o, _ := parseObject(key)
		reference, _ := parseObject(o["reference"])
		s.shared.review.object(o, foreignKeyProperties, place)
		s.shared.review.object(reference, referenceProperties, place)
	}
}

func (s *Schema) parseForeignKey(raw json.RawMessage) error {
	o, err := parseObject(raw)
	if err != nil {
		return err
	}
	reference, err := parseObject(o.take("reference"))
	if err != nil {
		return fmt.Errorf(`"reference": %w`, err)
	}
	var key ForeignKey
	var own, theirs names
	err = errors.Join(
		decode(o, "fields", "an array of field names", &own),
		decode(reference, "fields", "an array of field names", &theirs),
		decode(reference, "resource", "a dataset's name", &key.Dataset),
	)
	if err != nil {
		return err
	}
	if len(theirs) == 0 {
		return errors.New(`the reference has no "fields"`)
	}
	if len(own) != len(theirs) {
		return errors.New(`"fields" and the reference's "fields" must be as many`)
	}
	key.Fields = theirs
	if key.Columns, err = s.findFields("fields", own); err != nil {
		return err
	}
	s.keys.Foreign = append(s.keys.Foreign, key)
	return nil
}

// findFields returns the positions of a key's fields. The property names the key in errors.
func (s *Schema) findFields(property string, fields names) ([]int, error) {
	if len(fields) == 0 {
		return nil, fmt.Errorf("%q has a key without fields", property)
	}
	columns := make([]int, len(fields))
	for i, name := range fields {
		columns[i] = slices.IndexFunc(s.fields, func(f field) bool { return f.name == name })
		if columns[i] < 0 {
			return nil, fmt.Errorf("%q names %s, which is not a field", property, record.Quote(name))
		}
	}
	return columns, nil
}

// UniqueNames spells each unique key by the names of its fields.
func (s *Schema) UniqueNames() (keys []string) {
	for _, key := range s.keys.Unique {
		var fields []string
		for _, column := range key.Columns {
			fields = append(fields, s.fields[column].name)
		}
		slices.Sort(fields)
		keys = append(keys, fmt.Sprintf("%q", fields))
	}
	return keys
}
