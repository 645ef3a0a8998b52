package account

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// Fit returns a rejection as a message of at most limit bytes, which is at
// least 512. What it cuts is copied, so the message pins no larger string.
func Fit(r record.Rejection, limit int) *pb.Rejection {
	m := &pb.Rejection{
		Line: r.Line, Offset: r.Offset, Column: r.Column, Code: r.Code, Rule: r.Rule,
		Value: r.Value, Message: r.Message, Fields: r.Fields, Nulls: r.Nulls,
	}
	if proto.Size(m) <= limit {
		return m
	}
	clip := func(s string, n int) string { return strings.Clone(record.Clip(s, n)) }
	m.Truncated = true
	m.Column = clip(r.Column, limit/8)
	m.Rule = clip(r.Rule, limit/8)
	m.Value = clip(r.Value, limit/8)
	m.Message = clip(r.Message, limit/4)
	m.Fields = nil
	m.Nulls = nil

	// A field costs its text, its tag and length, and perhaps a place in nulls.
	const overhead = 8
	room := limit - proto.Size(m) - overhead
	share := max(room/max(len(r.Fields), 1)-overhead, 32)
	for _, field := range r.Fields {
		field = clip(field, share)
		room -= len(field) + overhead
		if room < 0 {
			break
		}
		m.Fields = append(m.Fields, field)
	}
	kept, _ := slices.BinarySearch(r.Nulls, int32(len(m.Fields)))
	m.Nulls = slices.Clone(r.Nulls[:kept])
	return m
}
