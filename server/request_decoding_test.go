package server

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding/gzip"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	reflectionpb "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/emptypb"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/rpc"
)

// encodedField encodes a length-delimited protobuf field, such as a string or a message. Tests build requests from
// these, by the field numbers of the proto, where a request is malformed or would be costly to hold decoded.
func encodedField(number protowire.Number, content ...[]byte) []byte {
	tag := protowire.AppendTag(nil, number, protowire.BytesType)
	return protowire.AppendBytes(tag, bytes.Join(content, nil))
}

// sendEncoded makes a call of any kind with one message, and returns how it ended.
func (r *rig) sendEncoded(ctx context.Context, method string, encoded []byte, opts ...grpc.CallOption) error {
	req := &emptypb.Empty{}
	req.ProtoReflect().SetUnknown(encoded)
	return r.conn.Invoke(ctx, method, req, &emptypb.Empty{}, opts...)
}

// maxBytesToRefuse is the most that a refusal may allocate. It allows for each side's copies of a 4 MiB message.
const maxBytesToRefuse = 48 << 20

// startEmbedded registers a server with authentication on a host's own grpc.Server.
func startEmbedded(t *testing.T, opts ...grpc.ServerOption) *rig {
	srv := newServer(t, withTokens)
	host := grpc.NewServer(opts...)
	listener := loopback()
	srv.Register(host)
	go func() { _ = host.Serve(listener) }()
	t.Cleanup(func() {
		check(srv.Close())
		host.Stop()
	})
	r := connect(t, listener.Addr().String())
	r.server = srv
	return r
}

func passThrough(ctx context.Context, req any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	return next(ctx, req)
}

// A hostStream refuses reads of the dataset "refused", going by the request's type.
type hostStream struct{ grpc.ServerStream }

func (s hostStream) RecvMsg(m any) error {
	err := s.ServerStream.RecvMsg(m)
	if req, ok := m.(*pb.ReadRecordsRequest); ok && req.GetSource().GetDataset().GetName() == "refused" {
		return status.Error(codes.FailedPrecondition, "the host says no")
	}
	return err
}

func wrapStream(srv any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, next grpc.StreamHandler) error {
	return next(srv, hostStream{stream})
}

func TestAHostsStreamSeesTheGeneratedRequest(t *testing.T) {
	ctx := withToken(t.Context(), adminToken)
	for _, opts := range [][]grpc.ServerOption{nil, GRPCOptions()} {
		r := startEmbedded(t, append(opts, grpc.StreamInterceptor(wrapStream))...)
		for name, want := range map[string]codes.Code{"refused": codes.FailedPrecondition, "other": codes.NotFound} {
			stream := must(r.generated.ReadRecords(ctx, &pb.ReadRecordsRequest{Source: client.DatasetSource(name)}))
			if _, err := stream.Recv(); status.Code(err) != want {
				t.Errorf("%s: got %v, want %v", name, err, want)
			}
		}
		costly := encodedField(3, bytes.Repeat(encodedField(1), 1_000_000))
		err := r.sendEncoded(ctx, pb.RecordService_ReadRecords_FullMethodName, costly)
		if reason := rpc.ReasonOfStatus(status.Convert(err)); reason != "LIMIT_EXCEEDED" {
			t.Errorf("a costly request gave %v", err)
		}
	}
}

func TestCostlyMessagesAreRefusedUndecoded(t *testing.T) {
	const count = pb.RecordService_CountRecords_FullMethodName
	field := encodedField
	// Each of these takes two bytes to send, and far more once it is decoded.
	empties := bytes.Repeat(field(1), 2_000_000)
	var deep []byte
	for range 2000 {
		deep = field(6, field(1, deep))
	}
	cases := []struct {
		name, method string
		encoded      []byte
		opts         []grpc.CallOption
	}{
		{"unary", count, field(3, empties), nil},
		{"compressed", count, field(3, empties), []grpc.CallOption{grpc.UseCompressor(gzip.Name)}},
		{"server stream", pb.RecordService_ReadRecords_FullMethodName, field(3, empties), nil},
		{"client stream", pb.RecordService_UploadRecords_FullMethodName, field(1, field(11, empties)), nil},
		{"map", count, field(2, field(2, empties)), nil},
		{"list", count, field(1, field(4, field(3, field(6, empties)))), nil},
		{"strings", count, field(1, field(15, bytes.Repeat(field(6), 2_000_000))), nil},
		{"unknown fields", pb.DatasetService_GetDataset_FullMethodName, bytes.Repeat(field(9), 2_000_000), nil},
		{"nesting", count, field(1, field(4, field(3, deep))), nil},
	}
	for host, r := range map[string]*rig{
		"Serve":            start(t, withTokens),
		"stock":            startEmbedded(t),
		"GRPCOptions":      startEmbedded(t, GRPCOptions()...),
		"with interceptor": startEmbedded(t, grpc.UnaryInterceptor(passThrough)),
		"with its stream":  startEmbedded(t, append(GRPCOptions(), grpc.StreamInterceptor(wrapStream))...),
	} {
		for _, c := range cases {
			var err error
			allocated := recordtest.Allocated(func() {
				err = r.sendEncoded(withToken(t.Context(), adminToken), c.method, c.encoded, c.opts...)
			})
			if status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), "than the limit of") {
				t.Errorf("%s, %s: got %v", host, c.name, err)
			}
			if allocated > maxBytesToRefuse {
				t.Errorf("%s, %s: took %d MiB", host, c.name, allocated>>20)
			}
		}
	}
}

func TestAnAnonymousCallIsRefusedBeforeItsRequestIsRead(t *testing.T) {
	served := start(t, withTokens)
	refuses := func(r *rig, method string) {
		unsent := must(r.conn.NewStream(t.Context(), &grpc.StreamDesc{ClientStreams: true}, method))
		if err := unsent.RecvMsg(&emptypb.Empty{}); status.Code(err) != codes.Unauthenticated {
			t.Errorf("%s gave %v", method, err)
		}
	}
	for _, r := range []*rig{served, startEmbedded(t), startEmbedded(t, GRPCOptions()...)} {
		refuses(r, pb.RecordService_CountRecords_FullMethodName)
		refuses(r, pb.RecordService_ReadRecords_FullMethodName)
		refuses(r, pb.DatasetService_DeleteDataset_FullMethodName)
	}
	refuses(served, reflectionpb.ServerReflection_ServerReflectionInfo_FullMethodName)
}

func TestAHostsInterceptorSeesTheRequestAndDecides(t *testing.T) {
	r := startEmbedded(t, grpc.UnaryInterceptor(
		func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
			switch req.(*pb.GetDatasetRequest).GetName() {
			case "refused":
				return nil, status.Error(codes.FailedPrecondition, "the host says no")
			case "vouched":
				ctx = metadata.NewIncomingContext(ctx, metadata.Pairs("authorization", "Bearer "+adminToken))
			}
			return next(ctx, req)
		}))
	for _, c := range []struct {
		req  *pb.GetDatasetRequest
		want codes.Code
	}{
		{&pb.GetDatasetRequest{Name: "refused"}, codes.FailedPrecondition},
		{&pb.GetDatasetRequest{Name: "vouched"}, codes.NotFound},
		{&pb.GetDatasetRequest{Name: "vouched", Version: -1}, codes.InvalidArgument},
		{&pb.GetDatasetRequest{Name: "other"}, codes.Unauthenticated},
	} {
		if _, err := pb.NewDatasetServiceClient(r.conn).GetDataset(t.Context(), c.req); status.Code(err) != c.want {
			t.Errorf("%v: got %v, want %v", c.req, err, c.want)
		}
	}
}

func TestValidationStopsAtTheFirstViolation(t *testing.T) {
	steps := &pb.Query{Steps: []*pb.Step{limit(-1), {}}}
	_, err := start(t).Count(t.Context(), &pb.CountRecordsRequest{Source: client.DatasetSource("d"), Query: steps})
	message := wantReason(t, err, "INVALID_REQUEST").Message
	if !strings.Contains(message, "steps[0].limit") || strings.Contains(message, "steps[1]") {
		t.Error(message)
	}
}

func TestMalformedMessagesAreTheCallersFault(t *testing.T) {
	r := start(t)
	for _, method := range []string{
		pb.RecordService_CountRecords_FullMethodName,
		pb.RecordService_UploadRecords_FullMethodName,
	} {
		truncated := []byte{0x0a, 9} // Field 1 claims nine bytes, and has none.
		notUTF8 := encodedField(1, encodedField(1, []byte{0x0a, 1, 0xff}))
		for _, encoded := range [][]byte{truncated, notUTF8} {
			if err := r.sendEncoded(t.Context(), method, encoded); status.Code(err) != codes.InvalidArgument {
				t.Errorf("%s of %x gave %v", method, encoded, err)
			}
		}
	}
}

func TestHealthRequestsAreBounded(t *testing.T) {
	r := start(t, withTokens)
	health := healthpb.NewHealthClient(r.conn)
	long := &healthpb.HealthCheckRequest{Service: strings.Repeat("a", 1<<20)}
	compressed := grpc.UseCompressor(gzip.Name)
	if _, err := must(health.Watch(t.Context(), long, compressed)).Recv(); status.Code(err) != codes.InvalidArgument {
		t.Errorf("a watch of a long name gave %v", err)
	}
	must(health.Check(t.Context(), &healthpb.HealthCheckRequest{}, compressed))

	// Only a few compressed requests are read at once. Those that never come must not hold up a plain one.
	for range 16 {
		desc := &grpc.StreamDesc{ClientStreams: true}
		must(r.conn.NewStream(t.Context(), desc, healthpb.Health_Check_FullMethodName, compressed))
	}
	must(health.Check(t.Context(), &healthpb.HealthCheckRequest{}))
}

func TestCostlyHTTPRequestsAreRefusedUndecoded(t *testing.T) {
	r := startWeb(t)
	steps := func(n int) string { return `{"query":{"steps":[` + strings.Repeat("{},", n) + `{}]}}` }
	part := func(name, value string) string {
		return fmt.Sprintf("--b\r\nContent-Disposition: form-data; name=%q\r\n\r\n%s\r\n", name, value)
	}
	file := part("file", "a\n1\n") + "--b--\r\n"
	for name, c := range map[string]struct{ path, body string }{
		"a body":       {"/v1/export", steps(1_300_000)},
		"nesting":      {"/v1/export", `{"rules":{"schema":{"a":` + strings.Repeat("[", 5000)},
		"a field":      {"/v1/datasets/d", part("start", steps(1_300_000)) + file},
		"small fields": {"/v1/datasets/d", strings.Repeat(part("start", steps(1000)), 900) + file},
		"a header":     {"/v1/datasets/d", part(strings.Repeat("n", 4<<20+80<<10), "") + file},
	} {
		var resp *http.Response
		var body string
		allocated := recordtest.Allocated(func() {
			resp, body = r.fetch("POST", c.path, c.body, "Content-Type", "multipart/form-data; boundary=b")
		})
		if resp.StatusCode != http.StatusBadRequest || !strings.Contains(body, "LIMIT_EXCEEDED") {
			t.Errorf("%s: got %d, %s", name, resp.StatusCode, record.Clip(body, 300))
		}
		if allocated > maxBytesToRefuse {
			t.Errorf("%s: took %d MiB", name, allocated>>20)
		}
	}
}

func TestLargeRequestsShareMemory(t *testing.T) {
	r := start(t, withTokens)
	schema := `{"fields":[{"name":"a"}],"x-notes":[` + strings.Repeat("{},", 200_000) + `{}]}`
	large := &pb.ProcessStart{Columns: []string{"a"}, Rules: schemaRules(schema, 0)}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var err error
	held := 0
	for range 11 {
		err = r.holdCall(withToken(ctx, clerkToken), large)
		if err != nil {
			break
		}
		held++
	}
	if held == 0 || status.Code(err) != codes.ResourceExhausted {
		t.Fatalf("after %d large requests came %v", held, err)
	}
	check(r.holdCall(withToken(ctx, clerkToken), &pb.ProcessStart{Columns: []string{"a"}}))
	cancel()
	eventually(t, "the memory was given back", func() bool { return r.server.admission.RequestBytes() == 0 })
}

func TestTheLargestSensibleRequestsAreServed(t *testing.T) {
	r := startWeb(t)
	var names, fields []string
	selected := &pb.Select{}
	for i := range record.MaxColumns {
		name := fmt.Sprintf("a_column_with_a_number_%05d", i)
		names = append(names, name)
		fields = append(fields, fmt.Sprintf(`{"name":%q,"type":"integer"}`, name))
		selected.Columns = append(selected.Columns, &pb.Selection{Column: &pb.Selection_Name{Name: name}})
	}
	text := `{"fields":[` + strings.Join(fields, ",") + `]}`
	schema := &structpb.Struct{}
	check(protojson.Unmarshal([]byte(text), schema))
	if size := proto.Size(schema); size < 1000<<10 {
		t.Fatalf("the schema has only %d bytes", size)
	}
	file := strings.Join(names, ",") + "\n" + strings.Repeat("1,", len(names)-1) + "1\n"
	inline := &pb.InlineSource{Content: &pb.InlineSource_Text{Text: file}}
	req := &pb.ExportRecordsRequest{
		Source: &pb.Source{Kind: &pb.Source_Inline{Inline: inline}},
		Query:  &pb.Query{Steps: []*pb.Step{{Kind: &pb.Step_Select{Select: selected}}}},
	}
	for _, rules := range []*pb.Rules{schemaRules(text, 0), {TableSchema: &pb.Rules_Schema{Schema: schema}}} {
		req.Rules = rules
		must(r.Export(t.Context(), req, io.Discard))
		if _, body := r.fetch("POST", "/v1/export", string(must(protojson.Marshal(req)))); body != file {
			t.Errorf("over HTTP came %s", record.Clip(body, 300))
		}
	}

	// One message holds a million records, each with one empty field.
	const records = 1_000_000
	first := must(proto.Marshal(&pb.UploadRecordsRequest{
		Start:  &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: "tiny"}, Columns: []string{"a"}},
		Finish: &pb.UploadFinish{},
	}))
	tiny := append(first, bytes.Repeat(encodedField(2, encodedField(2)), records)...)
	check(r.sendEncoded(t.Context(), pb.RecordService_UploadRecords_FullMethodName, tiny))
	if got := must(r.Dataset(t.Context(), "tiny", 0)).GetRecordCount(); got != records {
		t.Errorf("stored %d records", got)
	}
}
