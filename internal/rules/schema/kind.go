package schema

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// A codec reads the values of one field, as its format and options spell them.
type codec interface {
	// read reports whether text is a value. It appends the value's canonical form to
	// scratch, which must be empty. It may append nothing if text is in that form already.
	read(scratch, text []byte) (canonical []byte, ok bool)
	// explain completes a sentence about a text that read refused, and names
	// the options that would accept it, if there are any.
	explain(text []byte) string
}

// A kind is what all the fields of one Table Schema type have in common.
type kind struct {
	// column is the type of a column that has passed such a field.
	column record.Type
	// newCodec takes the type's options out of a field's properties.
	newCodec func(format string, o object) (codec, error)
	// canonical reads the canonical form. It is nil for text, which is kept as
	// it is, outer spaces included.
	canonical codec
	// compare orders two canonical values. It is nil for a type without order,
	// whose values are equal only if their bytes are.
	compare func(a, b []byte) int
	// length counts a canonical value's characters or items, if it has any.
	length func(value []byte) int
}

func (k *kind) isText() bool { return k.canonical == nil }

// isCollection reports whether the values are JSON arrays or objects.
func (k *kind) isCollection() bool { return k.length != nil && !k.isText() }

// kinds holds the Table Schema types by their names.
var kinds = map[string]*kind{
	"any":       &anyKind,
	"array":     &arrayKind,
	"boolean":   &booleanKind,
	"date":      &dateKind,
	"datetime":  &datetimeKind,
	"duration":  &durationKind,
	"geojson":   &geoJSONKind,
	"geopoint":  &geopointKind,
	"integer":   &integerKind,
	"list":      &listKind,
	"number":    &numberKind,
	"object":    &objectKind,
	"string":    &stringKind,
	"time":      &timeKind,
	"year":      &yearKind,
	"yearmonth": &yearMonthKind,
}

// plainKind returns a kind that has one format and no options.
func plainKind(column record.Type, c codec, compare func(a, b []byte) int) kind {
	newCodec := func(format string, _ object) (codec, error) { return c, refuseFormat(format) }
	return kind{column: column, newCodec: newCodec, canonical: c, compare: compare}
}

// formatsKind returns a kind that has several formats and no options.
func formatsKind(column record.Type, formats map[string]codec) kind {
	newCodec := func(format string, _ object) (codec, error) { return chooseFormat(formats, format) }
	return kind{column: column, newCodec: newCodec, canonical: formats[defaultFormat]}
}

// chooseFormat returns the codec of a format, or an error that lists the choices.
func chooseFormat[C codec](formats map[string]C, format string) (codec, error) {
	if c, ok := formats[format]; ok {
		return c, nil
	}
	return nil, fmt.Errorf("the format %s is not supported; the formats are %s", record.Quote(format), keysOf(formats))
}

// A funcCodec is a codec whose only explanation is that a text is not its noun, such as "a JSON array".
type funcCodec struct {
	noun  string
	parse func(scratch, text []byte) ([]byte, bool)
}

func (c *funcCodec) read(scratch, text []byte) ([]byte, bool) { return c.parse(scratch, text) }
func (c *funcCodec) explain([]byte) string                    { return "is not " + c.noun }

// canonicalForm returns the canonical form of one value, which may be text itself. Unlike
// codec.read, it takes no buffer, so it may allocate.
func canonicalForm(c codec, text []byte) ([]byte, bool) {
	canonical, ok := c.read(nil, text)
	if len(canonical) == 0 {
		return text, ok
	}
	return canonical, ok
}

// refuseFormat is for the types that have only the default format.
func refuseFormat(format string) error {
	if format == defaultFormat {
		return nil
	}
	return fmt.Errorf("the format %s is not supported on this type", record.Quote(format))
}

// keysOf lists the choices in a table for a message.
func keysOf[V any](table map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(table)), ", ")
}

// accepting ends an explanation with the alternative settings that would
// accept the value.
func accepting(settings ...string) string {
	if len(settings) == 0 {
		return ""
	}
	return "; " + strings.Join(settings, " or ") + " would accept it"
}
