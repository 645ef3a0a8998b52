package inspect

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/value/textform"
)

// A field is a proposal for one column.
type field struct {
	Name          string   `json:"name,omitempty"`
	Type          string   `json:"type"`
	Format        string   `json:"format,omitempty"`
	DecimalChar   string   `json:"decimalChar,omitempty"`
	GroupChar     string   `json:"groupChar,omitempty"`
	TrueValues    []string `json:"trueValues,omitempty"`
	FalseValues   []string `json:"falseValues,omitempty"`
	MissingValues []string `json:"missingValues,omitempty"`
}

type tableSchema struct {
	Fields []field `json:"fields"`
}

func encode[T field | tableSchema](value T) []byte {
	text, _ := json.Marshal(value) // Strings cannot fail.
	return text
}

// proposeField returns the field for a column's sampled values. If they can be read in two ways,
// it returns a string field and a description of the doubt.
func proposeField(sampled []string, known checkers) (_ field, doubt string) {
	text := field{Type: "string"}
	values, placeholders := splitPlaceholders(sampled)
	if len(values) == 0 || !mayBeTyped(values[0]) || slices.ContainsFunc(values, isLongText) {
		return text, ""
	}
	for _, group := range candidates {
		chosen, rival := choose(adaptGroup(group, values), values, known)
		if chosen == nil {
			continue
		}
		if rival != nil {
			return text, describeDoubt(*chosen, *rival)
		}
		if len(placeholders) > 0 {
			chosen.MissingValues = append([]string{""}, placeholders...)
		}
		return *chosen, ""
	}
	return text, ""
}

// splitPlaceholders separates a column's values from its words for no value, such as N/A.
// It lists each of those once.
func splitPlaceholders(sampled []string) (values, placeholders []string) {
	for _, value := range sampled {
		if !isPlaceholder(value) {
			values = append(values, value)
		} else if !slices.Contains(placeholders, value) {
			placeholders = append(placeholders, value)
		}
	}
	return values, placeholders
}

func isPlaceholder(value string) bool {
	if isLongText(value) {
		return false // The sample has only its start.
	}
	if value == "NaN" {
		return false // In this spelling it is a number.
	}
	return value == "-" || textform.IsPlaceholder(value)
}

// describeDoubt says why two fields that both read a column disagree, and gives them as JSON.
func describeDoubt(chosen, rival field) string {
	cause := "its mark may be a decimal point or may group digits"
	if strings.HasPrefix(chosen.Type, "date") {
		cause = "day and month cannot be told apart"
	}
	return fmt.Sprintf("%s, so choose %s or %s", cause, encode(chosen), encode(rival))
}

// maxTypedBytes is the longest value that is worth trying as a number or a date.
const maxTypedBytes = 4 << 10

func isLongText(value string) bool { return len(value) > maxTypedBytes }

// mayBeTyped rules out a value that no candidate can read: one without digits that is longer
// than any word for a boolean or a number.
func mayBeTyped(value string) bool {
	return len(value) <= len("false") || strings.ContainsAny(value, "0123456789")
}
