package server

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"

	"google.golang.org/grpc"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

func TestABadSourceIsRefusedWithItsReason(t *testing.T) {
	r := start(t, WithMount("m", t.TempDir()))
	for reason, source := range map[string]*pb.Source{
		"INVALID_REQUEST":   {},
		"DATASET_NOT_FOUND": client.DatasetSource("t"),
		"MOUNT_NOT_FOUND":   client.FileSource("x", "t"),
		"FILE_NOT_FOUND":    client.FileSource("m", "t"),
		"PATH_DENIED":       client.FileSource("m", "../t"),
		"UNKNOWN_COLUMN":    client.TextSource("b\n"),
		"INVALID_DIALECT":   {Kind: client.TextSource("a").Kind, Dialect: &pb.Dialect{Delimiter: `"`}},
		"LIMIT_EXCEEDED":    client.TextSource("a\n" + strings.Repeat("x", record.MaxRecordBytes+1)),
	} {
		_, err := r.exportCSV(source, where("a > 1"))
		wantReason(t, err, reason)
	}
}

func TestAGeneratedClientTakesEveryMessage(t *testing.T) {
	r := start(t)
	r.put("t", numberedCSV(3000, 80)+"0,"+strings.Repeat("x", record.MaxRecordBytes-2)+"\n")
	// The fullest message has as many records as the batch size. If that is unset, it has at least 2,000.
	for batchSize, want := range map[int32]int{1: 1, 7: 7, 0: 2000} {
		req := &pb.ReadRecordsRequest{Source: client.DatasetSource("t"), BatchSize: batchSize}
		stream := must(r.generated.ReadRecords(t.Context(), req))
		fullest := 0
		var last *pb.ReadRecordsResponse
		for {
			message, err := stream.Recv()
			if errors.Is(err, io.EOF) {
				break
			}
			last = must(message, err)
			fullest = max(fullest, len(message.GetRecords()))
		}
		wantEqual(t, "the record count", last.GetSummary().GetRecordCount(), 3001)
		overfull := batchSize > 0 && fullest > want
		if fullest < want || overfull {
			t.Errorf("batch size %d gave up to %d records in a message", batchSize, fullest)
		}
	}
	health := must(healthpb.NewHealthClient(r.conn).Check(t.Context(), &healthpb.HealthCheckRequest{}))
	wantEqual(t, "health", health.GetStatus(), healthpb.HealthCheckResponse_SERVING)
}

func TestRegisterOnAStockServer(t *testing.T) {
	host := grpc.NewServer()
	listener := loopback()
	must(New(WithData(t.TempDir()), WithLogger(slog.New(slog.DiscardHandler)))).Register(host)
	go func() { _ = host.Serve(listener) }()
	defer host.Stop()
	r := connect(t, listener.Addr().String())
	r.put("t", numberedCSV(10, 4))
	if got := must(r.exportCSV(client.DatasetSource("t"))); got != numberedCSV(10, 4) {
		t.Errorf("got %q", got)
	}
	_, err := r.exportCSV(client.DatasetSource("t"), limit(-1))
	wantReason(t, err, "INVALID_REQUEST")
}

func TestDatasetsArePaged(t *testing.T) {
	r := start(t)
	for _, name := range []string{"b", "a-1", "a", "gone"} {
		r.put(name, "x\n")
	}
	check(r.DeleteDataset(t.Context(), "gone"))
	service := pb.NewDatasetServiceClient(r.conn)
	first := must(service.ListDatasets(t.Context(), &pb.ListDatasetsRequest{PageSize: 2}))
	next := &pb.ListDatasetsRequest{PageSize: 2, PageToken: first.GetNextPageToken()}
	second := must(service.ListDatasets(t.Context(), next))
	var names []string
	for _, d := range append(first.GetDatasets(), second.GetDatasets()...) {
		names = append(names, d.GetName())
	}
	wantEqual(t, "the names", names, []string{"a", "a-1", "b"})
	wantEqual(t, "the last page's token", second.GetNextPageToken(), "")
}

func TestTextIsNotDecodedAgain(t *testing.T) {
	source := client.TextSource("é\n")
	source.Dialect = &pb.Dialect{Encoding: "latin1"}
	_, err := start(t).exportCSV(source)
	wantReason(t, err, "INVALID_REQUEST")
}

// An export without a query may copy stored lines as they are. A filter that passes everything makes it parse them.
func TestStoredLinesAreExportedAsParsedOnesAre(t *testing.T) {
	r := start(t)
	r.put("d", numberedCSV(5000, 100)+"1,\"a\"\"b\r\n\"\n2\n")
	r.put("d", "n,text\n3,\n=4,x\n")
	r.put("d", "n,text\n5,\n6,\"\"\"\"\n")
	r.put("d", "n,text\n7,\n8,\"a,\"\",b\"\n")
	r.put("one", "n\n\"\"\n1\n")
	// export returns the output, followed by the record count.
	export := func(name string, format *pb.CsvFormat, steps ...*pb.Step) string {
		var out strings.Builder
		summary := must(r.Export(t.Context(), &pb.ExportRecordsRequest{
			Source: client.DatasetSource(name),
			Query:  queryOf(steps...),
			Format: &pb.Format{Kind: &pb.Format_Csv{Csv: format}},
		}, &out))
		return fmt.Sprint(out.String(), summary.GetRecordCount())
	}
	for _, name := range []string{"d", "one"} {
		for _, format := range []*pb.CsvFormat{
			{},
			{NullText: new("")},
			{NullText: new("-")},
			{Bom: new(true), Header: new(false)},
			{EscapeFormulas: new(true)},
			{Delimiter: ";"},
		} {
			if export(name, format) != export(name, format, where("true")) {
				t.Errorf("%s differs with %v", name, format)
			}
		}
	}
}
