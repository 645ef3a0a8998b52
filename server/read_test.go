package server

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

func TestRefusals(t *testing.T) {
	r := start(t, WithMount("m", t.TempDir()))
	for reason, source := range map[string]*pb.Source{
		"INVALID_REQUEST": {}, "DATASET_NOT_FOUND": client.DatasetSource("t"), "MOUNT_NOT_FOUND": client.FileSource("x", "t"),
		"FILE_NOT_FOUND": client.FileSource("m", "t"), "PATH_DENIED": client.FileSource("m", "../t"), "UNKNOWN_COLUMN": client.TextSource("b\n"),
		"INVALID_DIALECT": {Kind: client.TextSource("a").Kind, Dialect: &pb.Dialect{Delimiter: `"`}},
		"LIMIT_EXCEEDED":  client.TextSource("a\n" + strings.Repeat("x", record.MaxRecordBytes+1)),
	} {
		_, err := r.csv(source, where("a > 1"))
		wantReason(t, err, reason)
	}
}

func TestAGeneratedClientTakesEveryMessage(t *testing.T) {
	r := start(t)
	r.put("t", table(3000, 80)+"0,"+strings.Repeat("x", record.MaxRecordBytes-2)+"\n")
	for batchSize, want := range map[int32]int{1: 1, 7: 7, 0: 2000} {
		stream := must(r.stock.ReadRecords(t.Context(), &pb.ReadRecordsRequest{Source: client.DatasetSource("t"), BatchSize: batchSize}))
		var sizes []int
		var last *pb.ReadRecordsResponse
		for {
			m, err := stream.Recv()
			if errors.Is(err, io.EOF) {
				break
			}
			last, sizes = must(m, err), append(sizes, len(m.GetRecords()))
		}
		if most := slices.Max(sizes); last.GetSummary().GetRecordCount() != 3001 || most < want || batchSize > 0 && most > want {
			t.Errorf("batch size %d gave up to %d records in a message, and then %v", batchSize, most, last)
		}
	}
	if status := must(healthpb.NewHealthClient(r.conn).Check(t.Context(), &healthpb.HealthCheckRequest{})).GetStatus(); status != healthpb.HealthCheckResponse_SERVING {
		t.Error(status)
	}
}

func TestRegisterOnAStockServer(t *testing.T) {
	host, listener := grpc.NewServer(), must(net.Listen("tcp", "127.0.0.1:0"))
	must(New(WithData(t.TempDir()), WithLogger(slog.New(slog.DiscardHandler)))).Register(host)
	go func() { _ = host.Serve(listener) }()
	defer host.Stop()
	r := connect(t, listener.Addr().String())
	r.put("t", table(10, 4))
	if got := must(r.csv(client.DatasetSource("t"))); got != table(10, 4) {
		t.Errorf("got %q", got)
	}
	_, err := r.csv(client.DatasetSource("t"), limit(-1))
	wantReason(t, err, "INVALID_REQUEST")
}

func TestDatasetsArePaged(t *testing.T) {
	r := start(t)
	for _, name := range []string{"b", "a-1", "a", "gone"} {
		r.put(name, "x\n")
	}
	must(0, r.DeleteDataset(t.Context(), "gone"))
	service := pb.NewDatasetServiceClient(r.conn)
	first := must(service.ListDatasets(t.Context(), &pb.ListDatasetsRequest{PageSize: 2}))
	second := must(service.ListDatasets(t.Context(), &pb.ListDatasetsRequest{PageSize: 2, PageToken: first.GetNextPageToken()}))
	var names []string
	for _, d := range append(first.GetDatasets(), second.GetDatasets()...) {
		names = append(names, d.GetName())
	}
	if !slices.Equal(names, []string{"a", "a-1", "b"}) || second.GetNextPageToken() != "" {
		t.Errorf("got %q, and then the token %q", names, second.GetNextPageToken())
	}
}

func TestTextIsNotDecodedAgain(t *testing.T) {
	source := client.TextSource("é\n")
	source.Dialect = &pb.Dialect{Encoding: "latin1"}
	_, err := start(t).csv(source)
	wantReason(t, err, "INVALID_REQUEST")
}

func TestStoredLinesAreExportedAsParsedOnesAre(t *testing.T) {
	r := start(t)
	r.put("d", table(5000, 100)+"1,\"a\"\"b\r\n\"\n2\n")
	r.put("d", "n,text\n3,\n=4,x\n")
	r.put("d", "n,text\n5,\n6,\"\"\"\"\n")
	r.put("d", "n,text\n7,\n8,\"a,\"\",b\"\n")
	r.put("one", "n\n\"\"\n1\n")
	for _, name := range []string{"d", "one"} {
		for _, csv := range []*pb.CsvFormat{{}, {NullText: new("")}, {NullText: new("-")}, {Bom: new(true), Header: new(false)}, {EscapeFormulas: new(true)}, {Delimiter: ";"}} {
			var out [2]strings.Builder
			for i, steps := range [][]*pb.Step{nil, {where("true")}} {
				req := &pb.ExportRecordsRequest{Source: client.DatasetSource(name), Query: &pb.Query{Steps: steps}, Format: &pb.Format{Kind: &pb.Format_Csv{Csv: csv}}}
				fmt.Fprint(&out[i], must(r.Export(t.Context(), req, &out[i])).GetRecordCount())
			}
			if out[0].String() != out[1].String() {
				t.Errorf("%s differs with %v", name, csv)
			}
		}
	}
}
