package property_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// null stands for a null field in the records that a round trip compares, and in the file that it starts from.
const null = "<null>"

// A statedTable is a schema with options, and records that are written as it states.
type statedTable struct {
	// missing is the schema's missingValues, or nil.
	missing []string
	fields  []statedField
	// rows holds a sample for each field. That of a null is stored as the constant null.
	rows [][]sample
}

type statedField struct {
	fieldKind
	// missing is the field's own missingValues, or nil.
	missing    []string
	isRequired bool
}

func randomMissingValues(random *rand.Rand) []string {
	if !oneIn(random, 3) {
		return nil
	}
	return pick(
		random,
		[]string{},
		[]string{""},
		[]string{"NA"},
		[]string{"", "NA", "-"},
		[]string{"-999", "NaN", "true"},
	)
}

func randomStatedTable(random *rand.Rand) statedTable {
	t := statedTable{missing: randomMissingValues(random)}
	for range pick(random, 1, 2, 2, 3, 6) {
		f := statedField{fieldKind: pick(random, fieldKinds...), missing: randomMissingValues(random)}
		if oneIn(random, 5) {
			f.fieldKind = sparseText
			f.missing = pick(random, nil, []string{}, []string{"NA"})
		}
		f.isRequired = oneIn(random, 6) && !strings.Contains(f.properties, "constraints") && len(t.valuesOf(f)) > 0
		t.fields = append(t.fields, f)
	}
	count := pick(random, 1, 1, 2, 5, 30)
	if oneIn(random, 25) {
		count = 1200
	}
	nullOneIn := pick(random, 3, 20, 1_000_000)
	// Until variedFrom, the first row is repeated, so that what tells an export may come late.
	variedFrom := pick(random, 1, 1, max(count-2, 1))
	for i := range count {
		if i > 0 && i < variedFrom {
			t.rows = append(t.rows, t.rows[0])
			continue
		}
		var row []sample
		for _, f := range t.fields {
			values := t.valuesOf(f)
			if len(values) == 0 || t.mayBeNull(f) && oneIn(random, nullOneIn) {
				values = []sample{stating(pick(random, append(slices.Clip(t.missingIn(f)), null)...), null)}
			}
			row = append(row, pick(random, values...))
		}
		t.rows = append(t.rows, row)
	}
	return t
}

// missingIn returns the texts that stand for null in a field.
func (t statedTable) missingIn(f statedField) []string {
	switch {
	case f.missing != nil:
		return f.missing
	case t.missing != nil:
		return t.missing
	}
	return []string{""}
}

// mayBeNull leaves nulls out of a field that would take a null's export for empty text, and refuse that.
func (t statedTable) mayBeNull(f statedField) bool {
	refusesEmpty := f.isText() && len(t.missingIn(f)) == 0 && !slices.Contains(f.samples, sample{})
	return !f.isRequired && !refusesEmpty
}

// valuesOf returns the samples that a field does not take for null.
func (t statedTable) valuesOf(f statedField) []sample {
	return slices.DeleteFunc(slices.Clone(f.samples), func(s sample) bool {
		return slices.Contains(t.missingIn(f), s.stated)
	})
}

func (t statedTable) names() []string {
	var names []string
	for i := range t.fields {
		names = append(names, fmt.Sprint("field_", string(rune('a'+i))))
	}
	return names
}

func (t statedTable) schema() string {
	missingProperty := func(texts []string) string {
		if texts == nil {
			return ""
		}
		return `, "missingValues": ` + string(must(json.Marshal(texts)))
	}
	var fields []string
	for i, f := range t.fields {
		properties := f.properties + missingProperty(f.missing)
		if f.isRequired {
			properties += `, "constraints": {"required": true}`
		}
		fields = append(fields, fmt.Sprintf(`{"name": %q, %s}`, t.names()[i], properties))
	}
	return `{"fields": [` + strings.Join(fields, ", ") + `]` + missingProperty(t.missing) + `}`
}

// file quotes every field but the constant null.
func (t statedTable) file() []byte {
	lines := []string{strings.Join(t.names(), ",")}
	for _, row := range t.rows {
		var fields []string
		for _, s := range row {
			field := s.stated
			if field != null {
				field = `"` + strings.ReplaceAll(field, `"`, `""`) + `"`
			}
			fields = append(fields, field)
		}
		lines = append(lines, strings.Join(fields, ","))
	}
	return []byte(strings.Join(lines, "\n") + "\n")
}

func (t statedTable) records() [][]string {
	records := make([][]string, len(t.rows))
	for i, row := range t.rows {
		for _, s := range row {
			records[i] = append(records[i], s.stored)
		}
	}
	return records
}

// has reports whether any value passes a test.
func (t statedTable) has(test func(statedField, sample) bool) bool {
	for _, row := range t.rows {
		for i, s := range row {
			if test(t.fields[i], s) {
				return true
			}
		}
	}
	return false
}

func readsTwoWays(_ statedField, s sample) bool { return s.readsTwoWays }

// isStoredAsMissing reports whether a value's stored form is one of its field's texts for null.
func (t statedTable) isStoredAsMissing(f statedField, s sample) bool {
	return slices.Contains(t.missingIn(f), s.stored)
}

// isEmptyOrNull reports whether a value is either, in a text field that does not take empty for null.
func (t statedTable) isEmptyOrNull(f statedField, s sample) bool {
	return f.isText() && !slices.Contains(t.missingIn(f), "") && (s.stored == "" || s.stored == null)
}

// isNullWithoutText reports whether a value is null in a text field that has no text for null.
func (t statedTable) isNullWithoutText(f statedField, s sample) bool {
	return f.isText() && s.stored == null && len(t.missingIn(f)) == 0
}
