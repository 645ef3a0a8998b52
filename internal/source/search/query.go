package search

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
)

// searchBody checks a request's query, and returns the JSON that starts its scroll.
func searchBody(request *pb.SearchSource) ([]byte, error) {
	body := struct {
		Size   int             `json:"size"`
		Sort   []string        `json:"sort"`
		Query  json.RawMessage `json:"query,omitempty"`
		Source []string        `json:"_source,omitempty"`
	}{
		Size:   pageSize,
		Sort:   []string{"_doc"}, // This is the stored order, which is the cheapest.
		Source: request.GetFields(),
	}
	if query := request.GetQuery(); len(query.GetFields()) > 0 {
		if err := checkQuery(structpb.NewStructValue(query)); err != nil {
			return nil, err
		}
		text, err := protojson.Marshal(query)
		if err != nil {
			return nil, fault.New(fault.InvalidRequest, "the query is not JSON: %w", err)
		}
		body.Query = text
	}
	return json.Marshal(body)
}

// checkQuery refuses, at any depth, a clause that could read an index that the operator has not
// listed, and an integer that may not be the one that the caller wrote.
func checkQuery(value *structpb.Value) error {
	members := value.GetStructValue().GetFields()
	if isLookup(members) || isWrapper(members) {
		return fault.New(fault.InvalidRequest, "the query may not look documents up in an index, or be wrapped")
	}
	// A protobuf Value holds a number as a double. One of 2^64 or more fits no integer field.
	if n := math.Abs(value.GetNumberValue()); n >= 1<<53 && n < 1<<64 {
		return fault.New(fault.InvalidRequest,
			"the query has an integer of 2^53 or more, which may have been rounded; write it as a string")
	}
	items := value.GetListValue().GetValues()
	for _, inner := range slices.Concat(items, slices.Collect(maps.Values(members))) {
		if err := checkQuery(inner); err != nil {
			return err
		}
	}
	return nil
}

// isLookup reports whether an object names a document to be fetched from an index.
func isLookup(members map[string]*structpb.Value) bool {
	has := func(key string) bool { return members[key] != nil }
	termsOrPercolate := has("index") && (has("id") || has("path"))
	moreLikeThis := has("_index") && (has("_id") || has("doc"))
	return termsOrPercolate || moreLikeThis || has("indexed_shape")
}

// isWrapper reports whether an object holds a query in base64, which could hide a lookup.
func isWrapper(members map[string]*structpb.Value) bool {
	wrapper := members["wrapper"].GetStructValue().GetFields()
	return wrapper["query"].GetStringValue() != ""
}
