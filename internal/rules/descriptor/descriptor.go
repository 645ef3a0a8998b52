// Package descriptor finds a Table Schema in the documents that publishers write: the schema itself,
// a data resource or a data package (https://datapackage.org/standard/), each as JSON or as YAML.
//
// It opens no file and no URL, and it leaves the judging of a schema to package schema.
package descriptor

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// A Table is the one Table Schema that a descriptor was asked for.
type Table struct {
	// JSON is the schema alone.
	JSON string
	// Unapplied names the properties of its resource that would change how the file is read.
	Unapplied []string
}

// An object is a JSON object whose values have yet to be read.
type object map[string]json.RawMessage

// Find returns the schema of the resource with a name. With an empty name, it returns the only schema.
func Find(text, name string) (Table, error) {
	document, err := toJSON(text)
	if err != nil {
		return Table{}, err
	}
	resources, isPackage := resourcesOf(document)
	if !isPackage {
		if name != "" {
			return Table{}, fmt.Errorf("it is not a data package, so it has no resource %s", record.Quote(name))
		}
		return Table{JSON: string(document)}, nil
	}
	chosen, err := choose(resources, name)
	if err != nil {
		return Table{}, err
	}
	if path := chosen.schemaPath(); path != "" {
		return Table{}, fmt.Errorf("the schema of resource %s is at %s, which a server does not open; send that file",
			record.Quote(chosen.label()), record.Quote(path))
	}
	return Table{JSON: string(chosen.standaloneSchema()), Unapplied: chosen.unapplied()}, nil
}

// Inline prepares a descriptor for a server. Of a data package it keeps one resource, and calls read
// for that resource's schema if it is given as a path. It returns any other text as it is, and
// also one that has a fault, for Find to report.
func Inline(text, name string, read func(path string) (string, error)) (string, error) {
	chosen, found := findResource(text, name)
	if !found {
		return text, nil
	}
	if path := chosen.schemaPath(); path != "" {
		content, err := read(path)
		if err == nil {
			chosen.Schema, err = toJSON(content)
		}
		if err != nil {
			return "", fmt.Errorf("the schema of resource %s, %s: %w", record.Quote(chosen.label()), path, err)
		}
	}
	return string(encode(chosen)), nil
}

// findResource returns the resource that Find would take, if there is one.
func findResource(text, name string) (resource, bool) {
	document, err := toJSON(text)
	if err != nil {
		return resource{}, false
	}
	resources, _ := resourcesOf(document)
	chosen, err := choose(resources, name)
	return chosen, err == nil
}

// startOfJSON matches the start of a text that is meant as JSON. Such a text is not tried as YAML,
// which would forgive some of its faults and misname the rest.
var startOfJSON = regexp.MustCompile(`^\x{FEFF}?\s*(\{\s*["}]|\[|$)`)

// toJSON returns a JSON or YAML document as valid JSON.
func toJSON(text string) (json.RawMessage, error) {
	text = strings.TrimPrefix(text, "\uFEFF")
	if !startOfJSON.MatchString(text) {
		return convertYAML(text)
	}
	var document json.RawMessage
	err := json.Unmarshal([]byte(text), &document)
	if syntaxErr, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + strings.Count(text[:max(syntaxErr.Offset-1, 0)], "\n")
		return nil, fmt.Errorf("it is not JSON: line %d: %w", line, err)
	}
	return document, err
}

// encode returns the JSON of a value whose parts are valid JSON, and so cannot fail.
func encode[T any](value T) json.RawMessage {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value)
	return json.RawMessage(strings.TrimSuffix(out.String(), "\n"))
}

// as returns a JSON value as a T, or the zero T if it is absent or something else.
func as[T any](raw json.RawMessage) T {
	var value T
	if json.Unmarshal(raw, &value) != nil {
		var zero T
		return zero
	}
	return value
}
