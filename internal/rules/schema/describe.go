package schema

import (
	"encoding/json"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// A describedField is a field of the schema that Describe writes.
type describedField struct {
	Name          string   `json:"name"`
	Type          string   `json:"type"`
	Format        string   `json:"format,omitempty"`
	MissingValues []string `json:"missingValues,omitzero"`
}

// Describe returns a schema that keeps a header's types, and the header that
// records have once they have passed it. It returns "" if there are no types.
func Describe(header record.Header) (string, record.Header) {
	isTyped := func(c record.Column) bool { return c.Type != record.Untyped }
	if !slices.ContainsFunc(header.Columns, isTyped) {
		return "", header
	}
	var fields []describedField
	passed := record.Header{Generated: header.Generated}
	for _, c := range header.Columns {
		f := describeColumn(c)
		fields = append(fields, f)
		passed.Columns = append(passed.Columns, record.Column{Name: c.Name, Type: kinds[f.Type].column})
	}
	text, _ := json.Marshal(map[string][]describedField{"fields": fields}) // Strings cannot fail.
	return string(text), passed
}

func describeColumn(c record.Column) describedField {
	f := describedField{Name: c.Name}
	switch c.Type {
	case record.Untyped, record.JSON:
		f.Type = "any"
	case record.Binary:
		f.Type = "string"
		f.Format = "binary"
	case record.List:
		f.Type = "array"
	case record.GeoJSON:
		f.Type = "object"
	default:
		f.Type = string(c.Type)
	}
	if kinds[f.Type].isText() {
		f.MissingValues = []string{} // Empty text stays apart from null.
	}
	return f
}
