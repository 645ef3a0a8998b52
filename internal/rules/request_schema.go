package rules

import (
	"fmt"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rules/descriptor"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

// requestSchemaLabel stands for a request's schema in messages.
const requestSchemaLabel = "the schema"

// parseRequestSchema returns a request's Table Schema, or nil if it has none.
func parseRequestSchema(given *pb.Rules, plan *meter.Plan) (*schema.Schema, error) {
	if given.GetTableSchema() == nil {
		if given.GetSchemaResource() != "" {
			return nil, fault.New(fault.InvalidRequest, "schema_resource is set, but there is no schema")
		}
		return nil, nil
	}
	text, err := schemaText(given)
	if err != nil {
		return nil, err
	}
	table, err := findTable(text, given.GetSchemaResource(), plan.Meter)
	if err != nil {
		return nil, err
	}
	parsed, err := schema.Parse(requestSchemaLabel, table.JSON, plan)
	if err != nil {
		return nil, err
	}
	for _, property := range table.Unapplied {
		parsed.NoteIgnored(property, "of the resource; the file's own is detected, unless the request gives it")
	}
	return parsed, nil
}

// findTable takes the Table Schema out of a descriptor, within the memory budget.
func findTable(text, resource string, m *meter.Meter) (descriptor.Table, error) {
	var table descriptor.Table
	var err error
	if m.Reserve(descriptor.ReadingBytes(text)) {
		table, err = descriptor.Find(text, resource)
	}
	if refusal := m.Finish(); refusal != nil {
		return table, fmt.Errorf("%s is too large to read as YAML: %w", requestSchemaLabel, refusal)
	}
	if err != nil {
		return table, fault.New(fault.InvalidSchema, "%s: %w", requestSchemaLabel, err)
	}
	return table, nil
}
