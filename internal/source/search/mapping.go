package search

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const maxMappingBytes = 16 << 20

// A mapping describes an index, or one field of it.
type mapping struct {
	Type       string
	Properties map[string]mapping
}

// collectLeaves adds the dotted name of each field that has no fields of its own. It leaves
// out aliases, which are in no document.
func (m mapping) collectLeaves(prefix string, names map[string]bool) {
	for name, field := range m.Properties {
		if len(field.Properties) > 0 {
			field.collectLeaves(prefix+name+".", names)
		} else if field.Type != "alias" {
			names[prefix+name] = true
		}
	}
}

// mappedFields returns _id, and then every field of an index, in order of name. If the name
// stands for several indexes, it returns the fields of them all.
func (c *Cluster) mappedFields(ctx context.Context, index string) ([]string, error) {
	body, err := c.call(ctx, http.MethodGet, "/"+url.PathEscape(index)+"/_mapping", nil)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	var indexes map[string]struct{ Mappings mapping }
	if json.NewDecoder(io.LimitReader(body, maxMappingBytes)).Decode(&indexes) != nil {
		return nil, c.unavailable(ctx, "its mapping cannot be read; list the fields")
	}
	names := map[string]bool{}
	for _, described := range indexes {
		described.Mappings.collectLeaves("", names)
	}
	if len(names) >= record.MaxColumns {
		return nil, fault.New(fault.LimitExceeded,
			"the index has more fields than the limit of %d columns; list those to read", record.MaxColumns)
	}
	return append([]string{idField}, slices.Sorted(maps.Keys(names))...), nil
}
