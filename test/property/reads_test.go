package property_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"google.golang.org/grpc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A sink runs a scenario, and gathers what came of it.
type sink struct {
	name string
	run  func(*scenario) outcome
	// writes says that it is a destination, and hasSchema that this has a schema of its own.
	writes, hasSchema bool
	// onlyCounts says that the records cannot be seen.
	onlyCounts bool
}

func sinksFor(from source) []sink {
	sinks := []sink{
		{name: "records", run: readRecords},
		{name: "a count", run: countRecords, onlyCounts: true},
		{name: "a CSV export", run: exportCSV},
		{name: "a JSON Lines export", run: exportJSONLines},
		{name: "a new dataset", run: createDataset, writes: true},
		{name: "a dataset with a schema", run: appendToDataset, writes: true, hasSchema: true},
		{name: "a table", run: writeTable, writes: true},
	}
	if from.sent != nil {
		sinks = append(sinks, sink{name: "a dry run", run: dryRun, writes: true, onlyCounts: true})
	}
	return sinks
}

// A response is a message of any stream that reads.
type response interface {
	GetHeader() *pb.Header
	GetRejections() []*pb.Rejection
	GetSummary() *pb.Summary
}

// received is what the messages of a stream, and of the one that resumed it, have brought.
type received struct {
	outcome
	// messages holds the records as they came, with their nulls.
	messages []*pb.Record
	columns  []string
	file     bytes.Buffer
	token    string
}

func (r *received) add(m response) {
	if m.GetHeader() != nil {
		r.columns = nil
		for _, column := range m.GetHeader().GetColumns() {
			r.columns = append(r.columns, column.GetName())
		}
	}
	r.rejections["streamed"] = append(r.rejections["streamed"], m.GetRejections()...)
	if m.GetSummary() != nil {
		r.summary = m.GetSummary()
	}
	if m, ok := m.(interface{ GetRecords() []*pb.Record }); ok {
		r.messages = append(r.messages, m.GetRecords()...)
		for _, record := range m.GetRecords() {
			r.records = append(r.records, record.GetFields())
		}
	}
	if m, ok := m.(interface{ GetText() string }); ok {
		r.file.WriteString(m.GetText())
	}
	if m, ok := m.(interface{ GetResumeToken() string }); ok {
		r.token = m.GetResumeToken()
	}
}

// receive reads a stream to its end. If the stream gives tokens, it is broken off after a
// random number of messages, perhaps more than once, and opened again with the last token.
func receive[M any, P interface {
	*M
	response
}](s *trial, open func(ctx context.Context, token string) (grpc.ServerStreamingClient[M], error)) *received {
	r := &received{outcome: outcome{rejections: map[string][]*pb.Rejection{"streamed": nil}}}
	// readSome reports whether it came to the end.
	readSome := func(messages int) bool {
		ctx, cancel := context.WithCancel(s.Context())
		defer cancel()
		stream := must(open(ctx, r.token))
		for n := 1; ; n++ {
			m, err := stream.Recv()
			if errors.Is(err, io.EOF) {
				return true
			}
			if err != nil {
				r.err = err
				return true
			}
			r.add(P(m))
			if n == messages && r.token != "" && r.summary == nil {
				return false
			}
		}
	}
	const toTheEnd = 0
	for _, messages := range []int{1 + s.random.IntN(5), s.random.IntN(20), toTheEnd} {
		if readSome(messages) {
			break
		}
		s.Logf("resumed after %d messages", messages)
		r.resumed = true
	}
	return r
}

type processResponses = grpc.ServerStreamingClient[pb.ProcessRecordsResponse]

// process runs a scenario whose input is sent. The start has its output set.
func (s *scenario) process(start *pb.ProcessStart) *received {
	sent := s.source.sent(s)
	start.Dialect = sent.dialect
	start.Columns = sent.columns
	start.Rules = s.plan.rules()
	start.Query = s.plan.query()
	start.WholeFile = sent.dialect != nil && oneIn(s.random, 2)
	return s.processPieces(start, sent.pieces)
}

func (s *scenario) read(req *pb.ReadRecordsRequest) *received {
	req.Source = s.source.named(s)
	req.Rules = s.plan.rules()
	req.Query = s.plan.query()
	return s.readResuming(req)
}

func readRecords(s *scenario) outcome {
	batchSize := pick[int32](s.random, 0, 1, 3, 100)
	if s.source.sent != nil {
		return s.process(&pb.ProcessStart{Output: &pb.ProcessStart_BatchSize{BatchSize: batchSize}}).outcome
	}
	return s.read(&pb.ReadRecordsRequest{BatchSize: batchSize}).outcome
}

func countRecords(s *scenario) outcome {
	if s.source.sent != nil {
		return s.process(&pb.ProcessStart{Output: &pb.ProcessStart_OmitRecords{OmitRecords: true}}).outcome
	}
	if oneIn(s.random, 2) {
		return s.read(&pb.ReadRecordsRequest{OmitRecords: true}).outcome
	}
	req := &pb.CountRecordsRequest{Source: s.source.named(s), Rules: s.plan.rules(), Query: s.plan.query()}
	resp, err := s.client.CountRecords(s.Context(), req)
	if resp.GetCount() != resp.GetSummary().GetRecordCount() {
		s.Errorf("the count is %d, and the summary's is %d", resp.GetCount(), resp.GetSummary().GetRecordCount())
	}
	return outcome{summary: resp.GetSummary(), err: err}
}

func (s *scenario) export(format *pb.Format) *received {
	if s.source.sent != nil {
		return s.process(&pb.ProcessStart{Output: &pb.ProcessStart_Format{Format: format}})
	}
	req := &pb.ExportRecordsRequest{
		Source: s.source.named(s),
		Rules:  s.plan.rules(),
		Query:  s.plan.query(),
		Format: format,
	}
	return s.exportResuming(req)
}

func exportCSV(s *scenario) outcome {
	r := s.export(&pb.Format{Kind: &pb.Format_Csv{Csv: &pb.CsvFormat{}}})
	if r.err == nil {
		lines := must(csv.NewReader(&r.file).ReadAll())
		s.equal("header", s.plan.columns(), lines[0])
		r.records = lines[1:]
	}
	return r.outcome
}

func exportJSONLines(s *scenario) outcome {
	r := s.export(&pb.Format{Kind: &pb.Format_Jsonl{Jsonl: &pb.JsonFormat{}}})
	decoder := json.NewDecoder(&r.file)
	decoder.UseNumber()
	for r.err == nil && decoder.More() {
		var object map[string]any
		check(decoder.Decode(&object))
		fields := make([]string, len(object))
		for i, column := range s.plan.columns() {
			if object[column] != nil {
				fields[i] = fmt.Sprint(object[column])
			}
		}
		r.records = append(r.records, fields)
	}
	return r.outcome
}
