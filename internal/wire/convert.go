package wire

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// rejectionTextBytes bounds each text of a rejection other than its fields.
const rejectionTextBytes = 128 << 10

// HeaderToProto returns a header as a message.
func HeaderToProto(h record.Header) *pb.Header {
	columns := make([]*pb.Column, len(h.Columns))
	for i, c := range h.Columns {
		columns[i] = &pb.Column{Name: c.Name, Type: string(c.Type)}
	}
	return &pb.Header{Columns: columns, GeneratedNames: h.Generated}
}

// RejectionToProto returns a rejection as a message that fits in any frame that
// is not full, and says so if that took cutting. It shares r's nulls.
func RejectionToProto(r record.Rejection) *pb.Rejection {
	m := &pb.Rejection{Line: r.Line, Offset: r.Offset, Code: r.Code, Nulls: r.Nulls}
	clip := func(s string, limit int) string {
		m.Truncated = m.Truncated || len(s) > limit
		return record.Clip(s, limit)
	}
	m.Column = clip(r.Column, rejectionTextBytes)
	m.Rule = clip(r.Rule, rejectionTextBytes)
	m.Value = clip(r.Value, rejectionTextBytes)
	m.Message = clip(r.Message, rejectionTextBytes)
	m.Fields = make([]string, len(r.Fields))
	room := record.MaxRecordBytes
	for i, s := range r.Fields {
		m.Fields[i] = clip(s, room)
		room -= len(m.Fields[i])
	}
	return m
}
