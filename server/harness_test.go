package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/store/blob"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A rig holds two clients of one server on loopback: ours, which is embedded, and the generated one.
// A rig that comes from start also holds the server. One that comes from connect has only the clients.
type rig struct {
	*client.Client
	t         *testing.T
	addr      string
	conn      *grpc.ClientConn
	generated pb.RecordServiceClient

	server *Server
	// httpURL is where the HTTP routes are served. Only startWeb sets it.
	httpURL string
	// stop shuts the server down and waits for it. It may be called more than once.
	stop func()
}

// check panics if a step that the test relies on has failed. Unlike t.Fatal, it works on any goroutine.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

// must is check for a call that also returns a value.
func must[T any](value T, err error) T {
	check(err)
	return value
}

// errOf drops a call's value and keeps its error.
func errOf[T any](_ T, err error) error { return err }

func loopback() net.Listener { return must(net.Listen("tcp", "127.0.0.1:0")) }

func configure(change func(*Config)) Option {
	return optionFunc(func(s *settings) { change(&s.Config) })
}

func withLimits(limits Limits) Option { return configure(func(c *Config) { c.Limits = limits }) }

func withAuth(auth Auth) Option { return configure(func(c *Config) { c.Auth = auth }) }

func inBucket(bucket blob.Bucket) Option {
	return optionFunc(func(s *settings) { s.bucket = bucket })
}

// newServer returns a server with an empty store, no log and no grace period, unless opts say otherwise.
func newServer(t *testing.T, opts ...Option) *Server {
	defaults := []Option{WithData(t.TempDir()), WithLogger(slog.New(slog.DiscardHandler)), WithGracePeriod(0)}
	return must(New(append(defaults, opts...)...))
}

// start serves gRPC until the test ends, and connects to it without a token.
func start(t *testing.T, opts ...Option) *rig {
	t.Helper()
	srv := newServer(t, opts...)
	listener := loopback()
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer srv.Close()
		if err := srv.Serve(ctx, listener); err != nil {
			t.Error(err)
		}
	}()
	stop := func() {
		cancel()
		<-done
	}
	t.Cleanup(stop)
	r := connect(t, listener.Addr().String())
	r.server = srv
	r.stop = stop
	return r
}

// startWeb is like start, and serves the HTTP routes too.
func startWeb(t *testing.T, opts ...Option) *rig {
	listener := loopback()
	r := start(t, append([]Option{WithHTTPListener(listener)}, opts...)...)
	r.httpURL = "http://" + listener.Addr().String()
	return r
}

// withToken adds a bearer token to the calls of a generated client.
func withToken(ctx context.Context, token string) context.Context {
	return metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
}

// connect dials a running server. The options apply to our client, and not to the generated one.
func connect(t *testing.T, addr string, opts ...client.Option) *rig {
	conn := must(grpc.NewClient(addr, grpc.WithTransportCredentials(insecure.NewCredentials())))
	r := &rig{
		Client:    must(client.Dial(addr, opts...)),
		t:         t,
		addr:      addr,
		conn:      conn,
		generated: pb.NewRecordServiceClient(conn),
	}
	t.Cleanup(func() {
		r.Close()
		conn.Close()
	})
	return r
}

// toDataset returns the start of an upload. Mode 0 is the default, which creates the dataset.
func toDataset(dataset string, mode pb.WriteMode, rules *pb.Rules) *pb.UploadStart {
	return &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: dataset}, Mode: mode, Rules: rules}
}

// put appends a CSV file to a dataset, which is created if need be.
func (r *rig) put(dataset, text string) *pb.UploadRecordsResponse {
	upload := toDataset(dataset, pb.WriteMode_WRITE_MODE_APPEND, nil)
	return must(r.Upload(r.t.Context(), upload, strings.NewReader(text)))
}

// exportCSV runs a query on a source, and returns the result as CSV.
func (r *rig) exportCSV(source *pb.Source, steps ...*pb.Step) (string, error) {
	var out strings.Builder
	_, err := r.Export(r.t.Context(), &pb.ExportRecordsRequest{Source: source, Query: &pb.Query{Steps: steps}}, &out)
	return out.String(), err
}

func where(test string) *pb.Step { return &pb.Step{Kind: &pb.Step_Filter{Filter: test}} }
func limit(n int64) *pb.Step     { return &pb.Step{Kind: &pb.Step_Limit{Limit: n}} }

func computed(name, expression string) *pb.Step {
	return &pb.Step{Kind: &pb.Step_Compute{Compute: &pb.Compute{Name: name, Expression: expression}}}
}

func queryOf(steps ...*pb.Step) *pb.Query { return &pb.Query{Steps: steps} }

// textChunk returns a part of an uploaded file.
func textChunk(text string) *pb.UploadRecordsRequest_Text {
	return &pb.UploadRecordsRequest_Text{Text: text}
}

// schemaRules returns rules with a Table Schema in JSON. If onInvalid is 0, an invalid row fails the call.
func schemaRules(text string, onInvalid pb.OnInvalid) *pb.Rules {
	return &pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: text}, OnInvalid: onInvalid}
}

// wantReason ends the test unless err is our client's error with the given reason, such as "ACCESS_DENIED".
func wantReason(t *testing.T, err error, want string) *client.Error {
	t.Helper()
	failure, ok := errors.AsType[*client.Error](err)
	if !ok || failure.Reason.String() != "ERROR_REASON_"+want {
		t.Fatalf("got %v, want %s", err, want)
	}
	return failure
}

// numberedCSV returns a file with the columns n, which counts from 0, and text, which has about size bytes.
func numberedCSV(rows, size int) string {
	var text strings.Builder
	text.WriteString("n,text\n")
	for i := range rows {
		fmt.Fprintf(&text, "%d,%s\n", i, strings.Repeat("é", size/2))
	}
	return text.String()
}

// eventually waits for a condition, and ends the test if it does not hold within about 20 seconds.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for range 2000 {
		if holds() {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Fatalf("it never came true that %s", what)
}

// waitUntilSteady waits for a counter to leave zero and then to stop growing, and returns its value.
func waitUntilSteady(t *testing.T, counter *atomic.Int64) int64 {
	t.Helper()
	const steadyPolls = 20
	var last int64
	unchangedPolls := 0
	eventually(t, "the counter stopped growing", func() bool {
		current := counter.Load()
		if current == last && current != 0 {
			unchangedPolls++
		} else {
			unchangedPolls = 0
		}
		last = current
		return unchangedPolls == steadyPolls
	})
	return last
}

// wantEqual reports how a value, which what names, differs from the one that is wanted.
func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// wantCode checks the gRPC status of a call, which what names.
func wantCode(t *testing.T, what string, err error, want codes.Code) {
	t.Helper()
	if status.Code(err) != want {
		t.Errorf("%s gave %v, want %v", what, err, want)
	}
}

func wantErrorContaining(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want an error that contains %q", err, want)
	}
}

func wantNoSecret(t *testing.T, text, secret string) {
	t.Helper()
	if strings.Contains(text, secret) {
		t.Errorf("%q reveals %q", text, secret)
	}
}

// truncatedBody is what fetch returns in place of a body that broke off.
const truncatedBody = "cut short"

// fetch makes an HTTP request, and returns the response and its body. The path may also be a whole URL of this
// server. Headers are given as a name and then its value.
func (r *rig) fetch(method, path, body string, headers ...string) (*http.Response, string) {
	r.t.Helper()
	address := r.httpURL + strings.TrimPrefix(path, r.httpURL)
	req := must(http.NewRequestWithContext(r.t.Context(), method, address, strings.NewReader(body)))
	for header := range slices.Chunk(headers, 2) {
		req.Header.Set(header[0], header[1])
	}
	req.Host = req.Header.Get("Host") // net/http ignores a Host among the headers.
	req.Close = true
	resp := must(http.DefaultClient.Do(req))
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	if err != nil {
		return resp, truncatedBody
	}
	return resp, string(text)
}

func sortBy(columns ...string) *pb.Step {
	order := &pb.Sort{}
	for _, column := range columns {
		order.Keys = append(order.Keys, &pb.SortKey{Column: column})
	}
	return &pb.Step{Kind: &pb.Step_Sort{Sort: order}}
}
