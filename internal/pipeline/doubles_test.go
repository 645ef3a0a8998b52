package pipeline

import (
	"context"
	"testing"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/sink"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/spill"
)

func newEnv(t *testing.T) Env {
	return Env{
		Account: account.New(record.Limits{}.OrDefaults()),
		Budget:  spill.NewBudget(16<<20, t.TempDir(), 1<<30),
		Limits:  Limits{QuerySteps: 4, SchemaBytes: 1 << 10, Columns: 4, RecordBytes: record.MaxRecordBytes},
	}
}

// A memorySource gives people's names and ages, two to a batch.
type memorySource struct {
	rows        [][]string
	description source.Description
	// extend, if set, gives the reader optional interfaces.
	extend func(record.Reader) record.Reader

	opened, closed int
	options        source.Options
}

func people() *memorySource {
	return &memorySource{
		rows:        [][]string{{"ada", "36"}, {"bob", "old"}, {"cy", "17"}, {"di", "52"}, {"ed", "young"}},
		description: source.Description{Resource: access.DatasetNamed("people")},
	}
}

func (m *memorySource) Describe() source.Description { return m.description }

func (m *memorySource) Open(_ context.Context, opts source.Options) (source.Opened, error) {
	m.opened++
	m.options = opts
	var reader record.Reader = closeCounter{
		Reader: recordtest.NewReader(record.NewHeader("name", "age"), m.rows, 2),
		closed: &m.closed,
	}
	if m.extend != nil {
		reader = m.extend(reader)
	}
	return source.Opened{Reader: reader, Revision: "7"}, nil
}

type closeCounter struct {
	record.Reader
	closed *int
}

func (c closeCounter) Close() error {
	*c.closed++
	return nil
}

// A memorySink is its own writer, and notes the calls that it gets.
type memorySink struct {
	schema   string
	writeErr error

	calls      []string
	layout     sink.Layout
	rows       [][]string
	rejections []record.Rejection
}

func (*memorySink) Describe() sink.Description {
	return sink.Description{Resource: access.DatasetNamed("adults")}
}

func (m *memorySink) Begin(context.Context, sink.Options) (sink.Writer, error) {
	m.calls = append(m.calls, "begin")
	return m, nil
}

func (m *memorySink) Constraints() sink.Constraints { return sink.Constraints{Schema: m.schema} }

func (m *memorySink) Start(_ context.Context, layout sink.Layout, _ *record.Report) error {
	m.calls = append(m.calls, "start")
	m.layout = layout
	return nil
}

func (m *memorySink) Write(_ context.Context, b *record.Batch) error {
	m.rows = append(m.rows, recordtest.Rows(b)...)
	return m.writeErr
}

func (m *memorySink) Reject(_ context.Context, rejections []record.Rejection) error {
	m.rejections = append(m.rejections, rejections...)
	return nil
}

func (m *memorySink) Commit(context.Context, sink.Outcome) (*pb.Dataset, error) {
	m.calls = append(m.calls, "commit")
	return nil, nil
}

func (m *memorySink) Abort() { m.calls = append(m.calls, "abort") }

const peopleSchema = `{"fields": [{"name": "name", "type": "string"}, {"name": "age", "type": "integer"}]}`

func schemaRules(policy pb.OnInvalid) *pb.Rules {
	return &pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: peopleSchema}, OnInvalid: policy}
}

func steps(list ...*pb.Step) *pb.Query { return &pb.Query{Steps: list} }

func filter(test string) *pb.Step { return &pb.Step{Kind: &pb.Step_Filter{Filter: test}} }

func limit(n int64) *pb.Step { return &pb.Step{Kind: &pb.Step_Limit{Limit: n}} }

func sortDown(column string) *pb.Step {
	return &pb.Step{Kind: &pb.Step_Sort{Sort: &pb.Sort{Keys: []*pb.SortKey{{Column: column, Descending: true}}}}}
}

func selectOne(column string) *pb.Step {
	chosen := []*pb.Selection{{Column: &pb.Selection_Name{Name: column}}}
	return &pb.Step{Kind: &pb.Step_Select{Select: &pb.Select{Columns: chosen}}}
}
