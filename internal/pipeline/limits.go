package pipeline

import (
	"context"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/query"
	"github.com/rowstream/rowstream/internal/record"
)

// Limits are the operator's bounds on a plan and on the records that come in. All must be set.
type Limits struct {
	QuerySteps  int
	SchemaBytes int64
	Columns     int
	RecordBytes int64
}

func (l Limits) checkPlan(plan Plan) error {
	if steps := len(plan.Query.GetSteps()); steps > l.QuerySteps {
		return fault.OverLimit("query_steps", "the query has %d steps, over the limit of %d", steps, l.QuerySteps)
	}
	size := int64(len(plan.Rules.GetSchemaJson()) + proto.Size(plan.Rules.GetSchema()))
	if size > l.SchemaBytes {
		return fault.OverLimit("schema_bytes",
			"the schema has %d bytes, over the limit of %s", size, fault.Size(l.SchemaBytes))
	}
	return nil
}

// apply holds a source to the limits that are below those of package record.
func (l Limits) apply(src record.Reader) (record.Reader, error) {
	if columns := len(src.Header().Columns); columns > l.Columns {
		return nil, fault.OverLimit("columns", "there are %d columns, over the limit of %d", columns, l.Columns)
	}
	if l.RecordBytes == record.MaxRecordBytes {
		return src, nil
	}
	return shortRecords{Reader: src, limit: l.RecordBytes}, nil
}

// shortRecords fails at a record that is over the limit.
type shortRecords struct {
	record.Reader
	limit int64
}

func (r shortRecords) Next(ctx context.Context) (*record.Batch, error) {
	b, err := r.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	for row := range b.Len() {
		if int64(b.RowBytes(row)) > r.limit {
			return nil, fault.OverLimit("record_bytes",
				"line %d: the record is longer than the limit of %s", b.Lines[row], fault.Size(r.limit))
		}
	}
	return b, nil
}

// CheckPartitionable refuses a step whose results on parts of a source would not add up
// to its result on the whole.
func CheckPartitionable(q *pb.Query) error {
	i := query.FirstStateful(q)
	if i < 0 {
		return nil
	}
	step := q.GetSteps()[i].ProtoReflect()
	kind := step.WhichOneof(step.Descriptor().Oneofs().ByName("kind"))
	return fault.New(fault.InvalidRequest,
		"query step %d: %s cannot be split over partitions; only filter, compute and select can", i+1, kind.Name())
}
