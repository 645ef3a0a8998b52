package server

import "github.com/rowstream/rowstream/internal/rules/descriptor"

// InlineSchema prepares the text of a data package for Rules.schema_json, since a server opens no file
// that a package names. It keeps only the resource with the given name, or with an empty name the only
// one that has a schema. If that schema is a path or a URL, it calls read for the content.
//
// It returns any other text as it is, and also one that has a fault, for the server to report.
func InlineSchema(text, resource string, read func(path string) (string, error)) (string, error) {
	return descriptor.Inline(text, resource, read)
}
