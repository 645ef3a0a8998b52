package schema

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/rowstream/rowstream/internal/record"
)

// A field is one column of a schema.
type field struct {
	*shared
	name     string
	typeName string
	// place stands for the field in messages about the schema, as `field "age"` does.
	place string
	kind  *kind
	codec codec
	// missing holds the texts that stand for null.
	missing          textSet
	aliases          []string
	title            string
	required, unique bool
	constraints      []constraint
	// choices holds the texts of a text field's enum or categories.
	choices []string
	// isItem says that the field is the "arrayItem" of another.
	isItem bool
	// metered says that a constraint uses the plan's meter.
	metered bool
	// passingNaturals is for the precheck. It is set when the field is bound to a column.
	passingNaturals span
	// spelled is set for a field that is bound to an untyped column, by Checker.Spell.
	spelled spelledField
}

// column describes the field's values once they are checked.
func (f *field) column() record.Column {
	c := record.Column{Name: f.name, Type: f.kind.column}
	if list, ok := f.codec.(*listCodec); ok {
		c.ItemType = list.kind.column
	}
	return c
}

// acceptsAnyText reports whether the field's type and format refuse nothing and change nothing.
func (f *field) acceptsAnyText() bool { return f.codec == stringFormats[defaultFormat] }

// parse reads a field's JSON. The missing values are the schema's, which the field may replace.
func (f *field) parse(raw json.RawMessage, missing textSet) error {
	o, err := parseObject(raw)
	if err != nil {
		return err
	}
	f.name = stringOf(o["name"])
	if f.name != "" && !f.isItem {
		f.place = "field " + record.Quote(f.name)
	}
	f.review.field(o, f.place)
	if f.name == "" {
		return errors.New(`"name" must be a string that is not empty`)
	}
	_ = json.Unmarshal(o.take("title"), &f.title) // One that is not a string names no column.
	if err := f.parseType(o); err != nil {
		return err
	}
	if f.missing, err = parseMissingValues(o, missing); err != nil {
		return err
	}
	err = errors.Join(
		decode(o, "aliases", "an array of strings", &f.aliases),
		f.parseCategories(o),
		f.parseArrayItem(o),
	)
	if err != nil {
		return err
	}
	if raw := o.take("constraints"); raw != nil {
		if err := f.parseConstraints(raw); err != nil {
			return fmt.Errorf("constraints: %w", err)
		}
	}
	return nil
}

func (f *field) parseType(o object) error {
	f.typeName = "any"
	format := defaultFormat
	err := errors.Join(decode(o, "type", "a string", &f.typeName), decode(o, "format", "a string", &format))
	if err != nil {
		return err
	}
	f.kind = kinds[f.typeName]
	if f.kind == nil {
		return fmt.Errorf("the type %s is not supported; the types are %s", record.Quote(f.typeName), keysOf(kinds))
	}
	f.codec, err = f.kind.newCodec(normalFormat(f.typeName, format), o)
	return err
}

// codecFor returns the codec for a column. One that already
// holds values of the field's kind is canonical, whatever the field's options.
func (f *field) codecFor(column record.Column, limits record.Limits) codec {
	if f.kind == &durationKind && column.Computed == record.Durations {
		return computedDurationCodec
	}
	source := column.Type
	if f.kind == &objectKind || f.kind == &arrayKind || f.kind == &geoJSONKind {
		return depthLimitedCodec{f.codec, limits.OrDefaults().JSONDepth}
	}
	bothNumeric := source.IsNumeric() && f.kind.column.IsNumeric() && f.kind != &yearKind
	alike := source == f.kind.column || bothNumeric
	if alike && !f.kind.isText() {
		return f.kind.canonical
	}
	return f.codec
}

// parseMissingValues reads a list of strings, or of objects with a "value".
func parseMissingValues(o object, inherited textSet) (textSet, error) {
	const expected = `an array of strings, or of objects with a string "value"`
	var entries []json.RawMessage
	if err := decode(o, "missingValues", expected, &entries); err != nil || entries == nil {
		return inherited, err
	}
	values := make([]string, len(entries))
	for i, entry := range entries {
		if labelled, err := parseObject(entry); err == nil {
			entry = labelled.take("value")
		}
		if string(entry) == "null" || json.Unmarshal(entry, &values[i]) != nil {
			return textSet{}, fmt.Errorf(`"missingValues" must be %s`, expected)
		}
	}
	return newTextSet(values...), nil
}
