package main

import (
	"context"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A samplingServer has InspectSource but not InspectRecords. It passes on the requests that it gets.
type samplingServer struct {
	pb.UnimplementedRecordServiceServer
	requests chan *pb.InspectSourceRequest
}

func (s samplingServer) InspectSource(
	_ context.Context, req *pb.InspectSourceRequest,
) (*pb.InspectSourceResponse, error) {
	s.requests <- req
	return &pb.InspectSourceResponse{}, nil
}

func TestHeadKeeperKeepsTheStartHoweverMuchHasPassed(t *testing.T) {
	file := "a,b\n" + strings.Repeat("1,2\n", inspectBytes/4)
	for name, passed := range map[string]int{"nothing": 0, "a part": 5, "everything": len(file)} {
		keeper := &headKeeper{in: strings.NewReader(file)}
		must(io.CopyN(io.Discard, keeper, int64(passed)))
		if head := must(keeper.readHead()); string(head) != file[:inspectBytes] {
			t.Errorf("after %s had passed, it kept %d bytes that start with %.8q", name, len(head), head)
		}
	}
}

func TestInspectTakesASampleFromAnOlderServer(t *testing.T) {
	older := samplingServer{requests: make(chan *pb.InspectSourceRequest, 1)}
	srv := grpc.NewServer()
	pb.RegisterRecordServiceServer(srv, older)
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = srv.Serve(listener) }() // It ends with Stop.
	defer srv.Stop()
	inspect := "inspect --addr " + listener.Addr().String()
	path := filepath.Join(t.TempDir(), "in.csv")
	check(os.WriteFile(path, []byte("a;b"), 0o600))

	for args, want := range map[string]string{
		path + " --delimiter ;":      `source {inline {data: "a;b"} dialect {delimiter: ";"}}`,
		"dataset:d --records 999999": `source {dataset {name: "d"}} record_limit: 100000`,
	} {
		check(execute(t, inspect+" "+args))
		wantMessage(t, <-older.requests, want)
	}
	wantNamed(t, execute(t, inspect+" dataset:d --date-order dmy"), "too old")
}
