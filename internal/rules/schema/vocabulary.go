package schema

import (
	"encoding/json"
	"slices"
	"strings"
)

// descriptive lists the usual properties that say nothing about what is valid.
var descriptive = []string{
	"$schema", "name", "title", "description", "example", "examples", "rdfType", "label", "unit",
	"version", "created", "homepage", "keywords", "contributors", "licenses", "sources",
}

// onlyDescribes reports whether a property is known to be no rule, by its name or by its prefix.
func onlyDescribes(key string) bool {
	hasPrefix := strings.HasPrefix(strings.ToLower(key), "x-") || strings.Contains(key, ":")
	return hasPrefix || slices.Contains(descriptive, key)
}

// A property is a name that the parser acts on.
type property struct {
	name string
	// resembles reports whether a value could be meant for the property. It tells a slip such
	// as "fromat": "email" from a publisher's own "formats": ["csv"].
	resembles func(value json.RawMessage) bool
}

// These are the properties of each object in a schema.
var (
	schemaProperties = []property{
		{"fields", isArray}, {"fieldsMatch", isStringOrArray}, {"missingValues", isAnything},
		{"primaryKey", isStringOrArray}, {"uniqueKeys", isStringOrArray}, {"foreignKeys", isContainer},
	}
	fieldProperties = []property{
		{"name", isString}, {"type", isTypeName}, {"format", isFormat}, {"constraints", isContainer},
		{"missingValues", isAnything}, {"aliases", isArray}, {"categories", isArray}, {"categoriesOrdered", isBoolean},
	}
	constraintProperties = []property{
		{"required", isBoolean}, {"unique", isBoolean}, {"minLength", isNumber}, {"maxLength", isNumber},
		{"minimum", isBound}, {"maximum", isBound}, {"exclusiveMinimum", isBound}, {"exclusiveMaximum", isBound},
		{"pattern", isString}, {"enum", isArray}, {"jsonSchema", isContainer},
	}
	foreignKeyProperties = []property{{"fields", isStringOrArray}, {"reference", isContainer}}
	referenceProperties  = []property{{"fields", isStringOrArray}, {"resource", isString}}
)

// typeProperties holds what a field of a type has besides fieldProperties.
var typeProperties = map[string][]property{
	"array":   {{"arrayItem", isContainer}},
	"boolean": {{"trueValues", isAnything}, {"falseValues", isAnything}},
	"integer": {{"groupChar", isString}, {"bareNumber", isBoolean}},
	"list":    {{"delimiter", isString}, {"itemType", isString}},
	"number":  {{"decimalChar", isString}, {"groupChar", isString}, {"bareNumber", isBoolean}},
}

func isAnything(json.RawMessage) bool            { return true }
func isString(value json.RawMessage) bool        { return value[0] == '"' }
func isArray(value json.RawMessage) bool         { return value[0] == '[' }
func isBoolean(value json.RawMessage) bool       { return value[0] == 't' || value[0] == 'f' }
func isNumber(value json.RawMessage) bool        { return value[0] == '-' || isDigit(value[0]) }
func isBound(value json.RawMessage) bool         { return isNumber(value) || isString(value) }
func isContainer(value json.RawMessage) bool     { return isArray(value) || value[0] == '{' }
func isStringOrArray(value json.RawMessage) bool { return isString(value) || isArray(value) }
func isTypeName(value json.RawMessage) bool      { return kinds[stringOf(value)] != nil }

func isFormat(value json.RawMessage) bool {
	format := stringOf(value)
	named := []string{anyFormat, "array", "object", "topojson"}
	return strings.Contains(format, "%") || stringFormats[format] != nil || slices.Contains(named, format)
}

// stringOf returns the content of a JSON string, or "" for any other value.
func stringOf(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return ""
	}
	return text
}

func isAmong(properties []property, key string) bool {
	return slices.ContainsFunc(properties, func(p property) bool { return p.name == key })
}

var wordSeparators = strings.NewReplacer("_", "", "-", "", " ", "")

// nearMiss returns the property that a key is the fewest slips away from, if it is near any. Case
// and the marks between words do not count. A long name allows two slips, and a short name one.
func nearMiss(properties []property, key string) (property, bool) {
	const longName = 9
	folded := wordSeparators.Replace(strings.ToLower(key))
	for slips := range 3 {
		for _, p := range properties {
			allowed := slips < 2 || len(p.name) >= longName
			if allowed && withinSlips(folded, strings.ToLower(p.name), slips) {
				return p, true
			}
		}
	}
	return property{}, false
}

// withinSlips reports whether at most so many slips turn a into b. A slip adds, drops or changes
// a letter, or swaps two neighbours.
func withinSlips(a, b string, slips int) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a = a[1:]
		b = b[1:]
	}
	if a == "" || b == "" {
		return len(a)+len(b) <= slips
	}
	if slips == 0 {
		return false
	}
	slips--
	swapped := len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0]
	if swapped && withinSlips(a[2:], b[2:], slips) {
		return true
	}
	return withinSlips(a[1:], b, slips) || withinSlips(a, b[1:], slips) || withinSlips(a[1:], b[1:], slips)
}
