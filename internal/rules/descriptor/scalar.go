package descriptor

import (
	"encoding/json"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

// An expectation is what a place in a descriptor holds. It decides what a YAML scalar without quotes
// is, so that the name 2024 and the missing value NULL are text. No digit is ever changed.
type expectation int

const (
	// anyValue is a string, unless it is a JSON number, or true, false or null.
	anyValue expectation = iota
	// plainData is anyValue where keys are not those of a descriptor, as within a JSON Schema.
	plainData
	// optionalText is a string, unless it is null.
	optionalText
	// cellText is a string: the spelling of something in a file.
	cellText
	// cellValue is a value of a field's type: a string, unless it is a JSON number, or true or false.
	cellValue
	// truthValue is anyValue, but also takes yes, no, on and off.
	truthValue
)

var expectations = map[string]expectation{
	"name": optionalText, "title": optionalText, "format": optionalText, "pattern": optionalText,
	"resource": optionalText, "fields": optionalText, "primaryKey": optionalText, "uniqueKeys": optionalText,
	"aliases": optionalText, "path": optionalText,

	"missingValues": cellText, "trueValues": cellText, "falseValues": cellText,
	"enum": cellValue, "categories": cellValue,
	"required": truthValue, "unique": truthValue, "bareNumber": truthValue, "header": truthValue,
	"jsonSchema": plainData,
}

// member returns what is expected of a mapping's member, where e is expected of the mapping.
func (e expectation) member(name string, value *yaml.Node) expectation {
	isLabelledValue := name == "value" && (e == cellText || e == cellValue)
	if e == plainData || isLabelledValue {
		return e
	}
	if e == cellValue {
		return plainData // The mapping is a value of an object field.
	}
	if value.Tag == "!!null" && expectations[name] != optionalText {
		return anyValue // "enum: null" has no list, so it has no text either.
	}
	return expectations[name]
}

var jsonNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`)

var truthWords = map[string]string{"yes": "true", "on": "true", "no": "false", "off": "false"}

// scalar returns the JSON of a scalar node.
func (e expectation) scalar(n *yaml.Node) json.RawMessage {
	isMarkedString := n.Style != 0 && n.Tag == "!!str" // It has quotes or a tag, or is a block.
	if literal := e.literal(n); literal != "" && !isMarkedString {
		return json.RawMessage(literal)
	}
	return encode(n.Value)
}

// literal returns the number, true, false or null that a scalar without quotes stands for, or "" if it is text.
func (e expectation) literal(n *yaml.Node) string {
	lower := strings.ToLower(n.Value)
	switch {
	case e == cellText:
		return ""
	case n.Tag == "!!null":
		if e == cellValue || (e == optionalText && n.Value != lower) {
			return ""
		}
		return "null"
	case e == optionalText:
		return ""
	case jsonNumber.MatchString(n.Value):
		return n.Value
	case lower == "true" || lower == "false":
		if e == cellValue && n.Value != lower {
			return ""
		}
		return lower
	case e == truthValue:
		return truthWords[lower]
	}
	return ""
}
