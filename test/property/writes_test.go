package property_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func createDataset(s *scenario) outcome {
	return s.withDataset(s.write(s.toDataset(pb.WriteMode_WRITE_MODE_CREATE)))
}

func dryRun(s *scenario) outcome {
	start := s.toDataset(pb.WriteMode_WRITE_MODE_CREATE)
	start.ValidateOnly = true
	got := s.write(start)
	if stored := s.readDataset(); len(stored) > 0 {
		s.Errorf("a dry run stored %d records", len(stored))
	}
	return got
}

// appendToDataset first makes a dataset without records, whose schema refuses the team "dog".
func appendToDataset(s *scenario) outcome {
	var fields []string
	for _, column := range s.plan.columns() {
		field := fmt.Sprintf(`{"name": %q, "type": "any"}`, column)
		if column == "team" {
			field = `{"name": "team", "type": "string", "constraints": {"pattern": "[^dD]+"}}`
		}
		fields = append(fields, field)
	}
	empty := s.toDataset(pb.WriteMode_WRITE_MODE_CREATE)
	empty.Columns = s.plan.columns()
	schema := `{"fields": [` + strings.Join(fields, ", ") + `]}`
	empty.Rules = &pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: schema}}
	must(s.send(empty, nil))
	return s.withDataset(s.write(s.toDataset(pb.WriteMode_WRITE_MODE_APPEND)))
}

func writeTable(s *scenario) outcome {
	columns := s.plan.columns()
	must(s.db.Exec("DROP TABLE IF EXISTS output"))
	must(s.db.Exec("CREATE TABLE output (" + strings.Join(columns, " TEXT, ") + " TEXT)"))
	got := s.write(&pb.UploadStart{
		Destination: &pb.UploadStart_Table{Table: &pb.SqlTable{Connection: "db", Name: "output"}},
		Mode:        pb.WriteMode_WRITE_MODE_APPEND,
	})
	rows := must(s.db.Query("SELECT * FROM output ORDER BY rowid"))
	defer rows.Close()
	for rows.Next() {
		values := make([]any, len(columns))
		for i := range values {
			values[i] = &sql.NullString{}
		}
		check(rows.Scan(values...))
		var fields []string
		for _, value := range values {
			fields = append(fields, value.(*sql.NullString).String)
		}
		got.records = append(got.records, fields)
	}
	check(rows.Err())
	return got
}

// write uploads or copies a scenario's input to the destination in start.
func (s *scenario) write(start *pb.UploadStart) outcome {
	start.Rules = s.plan.rules()
	start.Query = s.plan.query()
	if s.source.sent != nil {
		return s.upload(start)
	}
	req := &pb.CopyRecordsRequest{Source: s.source.named(s), Rules: start.Rules, Query: start.Query, Mode: start.Mode}
	req.Destination = &pb.CopyRecordsRequest_Dataset{Dataset: start.GetDataset()}
	if start.GetTable() != nil {
		req.Destination = &pb.CopyRecordsRequest_Table{Table: start.GetTable()}
	}
	return receive(s.trial, func(ctx context.Context, _ string) (pb.RecordService_CopyRecordsClient, error) {
		return s.client.CopyRecords(ctx, req)
	}).outcome
}

func (s *scenario) upload(start *pb.UploadStart) outcome {
	sent := s.source.sent(s)
	start.Dialect = sent.dialect
	start.Columns = sent.columns
	pieces := sent.pieces
	if start.GetDataset() != "" && !start.GetValidateOnly() && !oneIn(s.random, 3) {
		start.UploadId = "resumed"
		pieces = s.breakOff(start, pieces)
	}
	resp, err := s.send(start, pieces)
	return outcome{summary: resp.GetSummary(), err: err, rejections: map[string][]*pb.Rejection{}}
}

// breakOff sends a part of an upload. It sets where start resumes, and returns what is left to send.
func (s *scenario) breakOff(start *pb.UploadStart, pieces []piece) []piece {
	stream := s.sendUnfinished(start, pieces[:s.random.IntN(len(pieces)+1)])
	if _, err := stream.CloseAndRecv(); err == nil {
		s.Fatal("an upload without finish succeeded")
	}
	durable, err := s.client.GetUpload(s.Context(), &pb.GetUploadRequest{Dataset: s.name, UploadId: start.UploadId})
	if status.Code(err) == codes.NotFound {
		return pieces
	}
	check(err)
	start.ResumeOffset = durable.GetDurableBytes()
	if len(start.Columns) > 0 {
		start.ResumeOffset = durable.GetDurableRecords()
	}
	s.Logf("resumed at %d", start.ResumeOffset)
	var rest []piece
	skip := int(start.ResumeOffset)
	for _, p := range pieces {
		rest = append(rest, piece{
			data:    p.data[min(skip, len(p.data)):],
			records: p.records[min(skip, len(p.records)):],
		})
		skip = max(skip-len(p.data)-len(p.records), 0)
	}
	return rest
}

func (s *trial) send(start *pb.UploadStart, pieces []piece) (*pb.UploadRecordsResponse, error) {
	stream := s.sendUnfinished(start, pieces)
	_ = stream.Send(&pb.UploadRecordsRequest{Finish: &pb.UploadFinish{}})
	return stream.CloseAndRecv()
}

// sendUnfinished ignores the errors of sends. One fails if the call has ended, and then the response says why.
func (s *trial) sendUnfinished(start *pb.UploadStart, pieces []piece) pb.RecordService_UploadRecordsClient {
	stream := must(s.client.UploadRecords(s.Context()))
	_ = stream.Send(&pb.UploadRecordsRequest{Start: start})
	for _, p := range pieces {
		chunk := &pb.UploadRecordsRequest_Data{Data: p.data}
		_ = stream.Send(&pb.UploadRecordsRequest{Records: p.records, Chunk: chunk})
	}
	return stream
}

// withDataset adds to the outcome of a write what the dataset then holds.
func (s *scenario) withDataset(got outcome) outcome {
	got.records = s.readDataset()
	if got.err != nil {
		return got
	}
	stored := receive(s.trial, func(ctx context.Context, _ string) (pb.RecordService_ReadRejectionsClient, error) {
		return s.client.ReadRejections(ctx, &pb.ReadRejectionsRequest{Dataset: &pb.DatasetSource{Name: s.name}})
	})
	check(stored.err)
	got.rejections["stored"] = stored.rejections["streamed"]
	if count := stored.summary.GetRejectedCount(); count != got.summary.GetRejectedCount() {
		s.Errorf("the stored summary has %d rejected, and the call's %d", count, got.summary.GetRejectedCount())
	}
	if len(got.rejections["stored"]) > 0 {
		// The columns that an aggregate adds may follow the input's.
		header := stored.columns[:min(len(stored.columns), len(inputColumns))]
		s.equal("header of the stored rejections", inputColumns, header)
	}
	return got
}

// readDataset returns the records of the trial's dataset, which need not exist.
func (s *trial) readDataset() [][]string {
	stream := must(s.client.ReadRecords(s.Context(), &pb.ReadRecordsRequest{Source: client.DatasetSource(s.name)}))
	var records [][]string
	for {
		m, err := stream.Recv()
		if errors.Is(err, io.EOF) || status.Code(err) == codes.NotFound {
			return records
		}
		check(err)
		for _, record := range m.GetRecords() {
			records = append(records, record.GetFields())
		}
	}
}
