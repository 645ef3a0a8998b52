package server

import (
	"encoding/json"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
)

func TestTheLogNamesSourceDestinationAndClient(t *testing.T) {
	const secret = "s3cret"
	logFile := must(os.Create(t.TempDir() + "/log"))
	defer logFile.Close()
	r := startWeb(t, withTokens, WithLogger(slog.New(slog.NewJSONHandler(logFile, nil))))
	admin := connect(t, r.addr, client.WithToken(adminToken))
	asAdmin := withToken(t.Context(), adminToken)

	type line struct{ Method, Code, Source, Destination string }
	var want []line
	expect := func(method, code, source, destination string) {
		want = append(want, line{method, code, source, destination})
	}
	send := func(method string, req proto.Message) {
		_ = r.sendEncoded(asAdmin, method, must(proto.Marshal(req))) // The log has the outcome.
	}
	count := func(source *pb.Source) {
		send(pb.RecordService_CountRecords_FullMethodName, &pb.CountRecordsRequest{Source: source})
	}
	file := func(path string) *pb.Source {
		return &pb.Source{Kind: &pb.Source_File{File: &pb.FileSource{Mount: "inbox", Path: path}}}
	}

	admin.put("people", "n\n"+secret+"\n")
	expect("UploadRecords", "OK", "stream", "dataset:people")
	count(&pb.Source{Kind: &pb.Source_Dataset{Dataset: &pb.DatasetSource{Name: "people", Version: 3}}})
	expect("CountRecords", "NotFound", "dataset:people@3", "")
	count(&pb.Source{Kind: &pb.Source_Inline{Inline: &pb.InlineSource{Content: &pb.InlineSource_Text{Text: secret}}}})
	expect("CountRecords", "OK", "inline", "")
	count(client.SQLSource("shop", "orders", structpb.NewStringValue(secret)))
	expect("CountRecords", "NotFound", "sql:shop/orders", "")
	count(file("a\n\x1b" + strings.Repeat("b", 1000)))
	expect("CountRecords", "NotFound", "mount:inbox/a??"+strings.Repeat("b", access.LabelBytes-3)+"...", "")
	send(pb.RecordService_CopyRecords_FullMethodName, &pb.CopyRecordsRequest{
		Source:      file("a.csv"),
		Destination: &pb.CopyRecordsRequest_Table{Table: &pb.SqlTable{Connection: "shop", Name: "orders"}},
	})
	expect("CopyRecords", "NotFound", "mount:inbox/a.csv", "sql:shop/orders")
	must(admin.InspectAll(t.Context(), nil, strings.NewReader(secret)))
	expect("InspectRecords", "OK", "stream", "")
	must(admin.InspectAll(t.Context(), inspecting(client.DatasetSource("people")), nil))
	expect("InspectRecords", "OK", "dataset:people", "")
	send(pb.DatasetService_GetDataset_FullMethodName, &pb.GetDatasetRequest{Name: "people", Version: -1})
	expect("GetDataset", "InvalidArgument", "dataset:people@-1", "")
	send(pb.RecordService_GetUpload_FullMethodName, &pb.GetUploadRequest{Dataset: "people", UploadId: secret})
	expect("GetUpload", "NotFound", "dataset:people", "")
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	wantReason(t, clerk.DeleteDataset(t.Context(), "people"), "ACCESS_DENIED")
	expect("DeleteDataset", "PermissionDenied", "", "dataset:people")

	r.fetch("GET", "/v1/datasets/people?version=1", "", "Authorization", "Bearer "+adminToken)
	expect("ExportRecords", "OK", "dataset:people@1", "")
	r.fetch("GET", "/v1/mounts/inbox/a.csv", "")
	expect("ExportRecords", "Unauthenticated", "mount:inbox/a.csv", "")
	r.fetch("POST", "/v1/datasets/people", secret)
	expect("UploadRecords", "Unauthenticated", "stream", "dataset:people")
	export := &pb.CreateDownloadLinkRequest{Export: &pb.ExportRecordsRequest{Source: client.DatasetSource("people")}}
	link := must(admin.CreateDownloadLink(t.Context(), export)).GetUrl()
	expect("CreateDownloadLink", "OK", "dataset:people", "")
	r.fetch("GET", strings.TrimPrefix(link, r.httpURL), "")
	expect("ExportRecords", "OK", "dataset:people", "")

	r.stop()
	var got []line
	for text := range strings.Lines(string(must(os.ReadFile(logFile.Name())))) {
		var logged struct {
			line
			Msg, Client string
		}
		check(json.Unmarshal([]byte(text), &logged))
		if logged.Msg != "call" {
			continue
		}
		wantNoSecret(t, text, secret)
		if !strings.HasPrefix(logged.Client, "127.0.0.1:") {
			t.Errorf("want the client's address in %s", text)
		}
		got = append(got, logged.line)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
