package wire

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// HeaderToProto returns a header as a message.
func HeaderToProto(h record.Header) *pb.Header {
	columns := make([]*pb.Column, len(h.Columns))
	for i, c := range h.Columns {
		columns[i] = &pb.Column{Name: c.Name, Type: string(c.Type)}
	}
	return &pb.Header{Columns: columns, GeneratedNames: h.Generated}
}
