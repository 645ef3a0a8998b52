package server

import (
	"io"
	"net/http"
	"net/http/httptrace"
	"testing"
	"time"

	"google.golang.org/grpc"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/peer"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func connectionAge(age time.Duration) Option {
	return configure(func(c *Config) { c.MaxConnectionAge = age })
}

func TestOldConnectionsAreReplacedAndTheirCallsFinish(t *testing.T) {
	r := startWeb(t, connectionAge(time.Second))
	upload := must(r.generated.UploadRecords(t.Context()))
	check(upload.Send(&pb.UploadRecordsRequest{
		Start: toDataset("d", 0, nil),
		Chunk: &pb.UploadRecordsRequest_Text{Text: "a\n1\n"},
	}))
	// overGRPC and overHTTP make a call, and return the local address of the connection that it used.
	overGRPC := func() string {
		var used peer.Peer
		must(healthpb.NewHealthClient(r.conn).Check(t.Context(), &healthpb.HealthCheckRequest{}, grpc.Peer(&used)))
		return used.LocalAddr.String()
	}
	web := &http.Client{Transport: &http.Transport{}}
	defer web.CloseIdleConnections()
	overHTTP := func() (address string) {
		noteAddress := func(c httptrace.GotConnInfo) { address = c.Conn.LocalAddr().String() }
		ctx := httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{GotConn: noteAddress})
		resp := must(web.Do(must(http.NewRequestWithContext(ctx, "GET", r.httpURL+"/healthz", nil))))
		defer resp.Body.Close()
		must(io.Copy(io.Discard, resp.Body))
		return address
	}
	firstGRPC := overGRPC()
	firstHTTP := overHTTP()
	eventually(t, "gRPC had a new connection", func() bool { return overGRPC() != firstGRPC })
	eventually(t, "HTTP had a new connection", func() bool { return overHTTP() != firstHTTP })

	check(upload.Send(&pb.UploadRecordsRequest{Finish: &pb.UploadFinish{}}))
	if got := must(upload.CloseAndRecv()).GetDataset().GetRecordCount(); got != 1 {
		t.Errorf("the upload on the old connection stored %d records", got)
	}
}

func TestConnectionAgeHasARange(t *testing.T) {
	for _, age := range []time.Duration{-time.Minute, time.Millisecond, 10_000 * time.Hour} {
		if _, err := New(WithData(t.TempDir()), connectionAge(age)); err == nil {
			t.Errorf("%v was accepted", age)
		}
	}
}
