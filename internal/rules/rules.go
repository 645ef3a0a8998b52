// Package rules formats and validates records: formatters in order, then a
// Table Schema, then named validators.
package rules

import (
	"fmt"

	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

// Rules are a request's rules, checked as far as they can be without a header.
type Rules struct {
	given *pb.Rules
	own   *schema.Schema
	// schemas holds the request's schema and then the dataset's, if they differ.
	schemas []*schema.Schema
}

// Compile parses the schemas. The rules may be nil. The stored schema is that
// of a dataset being appended to, or empty.
func Compile(given *pb.Rules, storedSchema string) (*Rules, error) {
	r := &Rules{given: given}
	text := given.GetSchemaJson()
	if object := given.GetSchema(); object != nil {
		encoded, err := protojson.Marshal(object)
		if err != nil {
			return nil, fault.New(fault.InvalidSchema, "the schema is not JSON: %w", err)
		}
		text = string(encoded)
	}
	if given.GetTableSchema() != nil {
		var err error
		if r.own, err = schema.Parse("the schema", text); err != nil {
			return nil, err
		}
		r.schemas = append(r.schemas, r.own)
	}
	if storedSchema != "" {
		stored, err := schema.Parse("the dataset's schema", storedSchema)
		if err != nil {
			return nil, err
		}
		if r.own == nil || !r.own.Equal(stored) {
			r.schemas = append(r.schemas, stored)
		}
	}
	return r, nil
}

// Empty reports whether there is nothing to apply.
func (r *Rules) Empty() bool {
	return len(r.schemas)+len(r.given.GetFormatters())+len(r.given.GetValidators()) == 0
}

// SchemaJSON returns the request's schema, or "".
func (r *Rules) SchemaJSON() string {
	if r.own == nil {
		return ""
	}
	return r.own.JSON()
}

// Apply chains the rules onto src, and reads nothing. Closing the result closes
// src; after an error, the caller closes it.
func (r *Rules) Apply(src record.Reader, report *record.Report) (record.Reader, error) {
	if r.Empty() {
		return src, nil
	}
	s := &stage{Reader: src, header: src.Header()}
	for i, given := range r.given.GetFormatters() {
		if err := s.addFormatter(given, i); err != nil {
			return nil, fmt.Errorf("formatter %d: %w", i+1, err)
		}
	}
	for _, table := range r.schemas {
		checker, err := table.Bind(s.header, report)
		if err != nil {
			return nil, err
		}
		s.header, s.steps = checker.Header(), append(s.steps, schemaStep{checker})
	}
	for _, given := range r.given.GetValidators() {
		if err := s.addValidator(given); err != nil {
			return nil, fmt.Errorf("validator %s: %w", record.Quote(given.GetName()), err)
		}
	}
	return s, nil
}
