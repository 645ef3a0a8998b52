package search

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// checkQuery refuses the clauses that fetch from an index of the caller's choice:
// lookups of terms, shapes and documents, and a query that is wrapped in base64.
func checkQuery(value *structpb.Value) error {
	fields := value.GetStructValue().GetFields()
	has := func(keys ...string) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return fields[key] != nil })
	}
	if has("index") && has("id", "path") || has("_index") && has("_id", "doc") || has("indexed_shape") || fields["wrapper"].GetStructValue().GetFields()["query"].GetStringValue() != "" {
		return fault.New(fault.InvalidRequest, "the query may not look documents up in an index, or be wrapped")
	}
	if n := math.Abs(value.GetNumberValue()); n >= 1<<53 && n < 1<<64 {
		return fault.New(fault.InvalidRequest, "the query has an integer of 2^53 or more, which may have been rounded; write it as a string")
	}
	for _, inner := range slices.AppendSeq(slices.Clip(value.GetListValue().GetValues()), maps.Values(fields)) {
		if err := checkQuery(inner); err != nil {
			return err
		}
	}
	return nil
}

type mapping struct {
	Type       string
	Properties map[string]mapping
}

// collect adds the dotted name of each field that has no fields of its own.
func (m mapping) collect(prefix string, names map[string]bool) {
	for name, field := range m.Properties {
		if len(field.Properties) > 0 {
			field.collect(prefix+name+".", names)
		} else if field.Type != "alias" {
			names[prefix+name] = true
		}
	}
}

// mappedFields returns _id, and then every field of an index, in order of name.
func (c *Cluster) mappedFields(ctx context.Context, index string) ([]string, error) {
	body, err := c.call(ctx, http.MethodGet, "/"+url.PathEscape(index)+"/_mapping", nil)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	var indexes map[string]struct{ Mappings mapping }
	if json.NewDecoder(io.LimitReader(body, 16<<20)).Decode(&indexes) != nil {
		return nil, c.unavailable(ctx, "its mapping cannot be read; list the fields")
	}
	names := map[string]bool{}
	for _, one := range indexes {
		one.Mappings.collect("", names)
	}
	if len(names) >= record.MaxColumns {
		return nil, fault.New(fault.LimitExceeded, "the index has more fields than the limit of %d columns; list those to read", record.MaxColumns)
	}
	return append([]string{idField}, slices.Sorted(maps.Keys(names))...), nil
}
