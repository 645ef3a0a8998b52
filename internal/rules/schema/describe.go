package schema

import (
	"encoding/json"

	"github.com/rowstream/rowstream/internal/record"
)

// Describe returns a schema that keeps a header's types, and the header that
// records have once they have passed it. It returns "" if there are no types.
func Describe(header record.Header) (string, record.Header) {
	type field struct {
		Name          string   `json:"name"`
		Type          string   `json:"type"`
		Format        string   `json:"format,omitempty"`
		MissingValues []string `json:"missingValues,omitzero"`
	}
	var fields []field
	passed, typed := record.Header{Generated: header.Generated}, false
	for _, c := range header.Columns {
		f := field{Name: c.Name, Type: string(c.Type)}
		switch typed = typed || c.Type != record.Untyped; c.Type {
		case record.Untyped, record.JSON:
			f.Type = "any"
		case record.Binary:
			f.Type, f.Format = "string", "binary"
		case record.List:
			f.Type = "array"
		case record.GeoJSON:
			f.Type = "object"
		default:
		}
		if kinds[f.Type].isText() {
			f.MissingValues = []string{} // Empty text stays apart from null.
		}
		fields, passed.Columns = append(fields, f), append(passed.Columns, record.Column{Name: c.Name, Type: kinds[f.Type].column})
	}
	if !typed {
		return "", header
	}
	text, _ := json.Marshal(map[string][]field{"fields": fields}) // Strings cannot fail.
	return string(text), passed
}
