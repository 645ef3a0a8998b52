package descriptor

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// A resource is what matters here of a data resource that has a schema.
type resource struct {
	Name string `json:"name,omitempty"`
	// Path is where its data is.
	Path string `json:"path,omitempty"`
	// Schema is a Table Schema, or a string that says where one is.
	Schema   json.RawMessage `json:"schema"`
	Dialect  json.RawMessage `json:"dialect,omitempty"`
	Encoding string          `json:"encoding,omitempty"`
}

// resourcesOf returns the resources that have a schema, and whether the document is a package or a resource
// at all. One with "fields" is a Table Schema, since many of those list example files as "resources".
func resourcesOf(document json.RawMessage) (resources []resource, isPackage bool) {
	top := as[object](document)
	var entries []json.RawMessage
	switch {
	case top["fields"] != nil:
		return nil, false
	case top["resources"] != nil:
		entries = as[[]json.RawMessage](top["resources"])
	case top["schema"] != nil:
		entries = []json.RawMessage{document}
	default:
		return nil, false
	}
	for _, entry := range entries {
		o := as[object](entry)
		if !slices.Contains([]string{"", "null", `""`, "{}"}, string(o["schema"])) {
			resources = append(resources, resource{
				Name: as[string](o["name"]), Path: as[string](o["path"]), Schema: o["schema"],
				Dialect: o["dialect"], Encoding: as[string](o["encoding"]),
			})
		}
	}
	return resources, true
}

// label is what a resource is chosen by. Those of early packages have only a path.
func (r resource) label() string {
	if r.Name == "" {
		return r.Path
	}
	return r.Name
}

// schemaPath returns the path or the URL of the schema, or "" if the schema is inline.
func (r resource) schemaPath() string { return as[string](r.Schema) }

// choose returns the resource with a name, or with an empty name the only one.
func choose(resources []resource, name string) (resource, error) {
	if len(resources) == 0 {
		return resource{}, errors.New(`it has no "fields", and no resource with a "schema"`)
	}
	matches := slices.DeleteFunc(slices.Clone(resources), func(r resource) bool {
		return name != "" && r.label() != name
	})
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case name == "":
		return resource{}, fmt.Errorf(
			"the data package has %d schemas; choose one with schema_resource, or --schema FILE#NAME: %s",
			len(resources), listLabels(resources))
	case len(matches) == 0:
		return resource{}, fmt.Errorf("the data package has no resource %s with a schema; it has %s",
			record.Quote(name), listLabels(resources))
	}
	return resource{}, fmt.Errorf("the data package has %d resources named %s", len(matches), record.Quote(name))
}

func listLabels(resources []resource) string {
	const shown = 40
	var labels []string
	for _, r := range resources[:min(len(resources), shown)] {
		labels = append(labels, record.Quote(r.label()))
	}
	if len(resources) > shown {
		labels = append(labels, fmt.Sprintf("and %d more", len(resources)-shown))
	}
	return strings.Join(labels, ", ")
}

// standaloneSchema returns the schema as it must be outside its package. There, a foreign key's
// "resource" names a dataset, so one that refers to this resource, by its name or as "self", gets "".
func (r resource) standaloneSchema() json.RawMessage {
	schema := as[object](r.Schema)
	keys := as[[]object](schema["foreignKeys"])
	changed := false
	for _, key := range keys {
		reference := as[object](key["reference"])
		target := as[string](reference["resource"])
		inOtherPackage := as[string](reference["package"])+as[string](reference["datapackage"]) != ""
		if target != "" && !inOtherPackage && (target == r.Name || target == "self") {
			reference["resource"] = encode("")
			key["reference"] = encode(reference)
			changed = true
		}
	}
	if !changed {
		return r.Schema
	}
	schema["foreignKeys"] = encode(keys)
	return encode(schema)
}

// unapplied names the resource's properties that say that its file is not plain CSV in UTF-8.
func (r resource) unapplied() (properties []string) {
	if !isPlainDialect(r.Dialect) {
		properties = append(properties, "dialect")
	}
	if !slices.Contains([]string{"", "utf-8", "utf8", "utf-8-sig", "ascii"}, strings.ToLower(r.Encoding)) {
		properties = append(properties, "encoding")
	}
	return properties
}

// plainDialect holds the JSON of what a Table Dialect has by default.
var plainDialect = map[string]string{
	"delimiter": `","`, "quoteChar": `"\""`, "doubleQuote": "true", "header": "true", "skipInitialSpace": "false",
}

// idleInDialect lists the properties of a Table Dialect that make no difference here.
var idleInDialect = []string{"$schema", "csvddfVersion", "lineTerminator", "caseSensitiveHeader"}

func isPlainDialect(dialect json.RawMessage) bool {
	if as[string](dialect) != "" {
		return false // It is in another file.
	}
	for key, value := range as[object](dialect) {
		if string(value) != plainDialect[key] && !slices.Contains(idleInDialect, key) {
			return false
		}
	}
	return true
}
