package main

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/emptypb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// serveFirstMessages starts a server that refuses every call, and passes on its first message undecoded.
func serveFirstMessages(t *testing.T) (addr string, messages <-chan []byte) {
	t.Helper()
	received := make(chan []byte, 1)
	srv := grpc.NewServer(grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
		// An empty message keeps every field as an unknown one.
		var first emptypb.Empty
		if err := stream.RecvMsg(&first); err != nil {
			return err
		}
		received <- first.ProtoReflect().GetUnknown()
		return status.Error(codes.InvalidArgument, "refused")
	}))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = srv.Serve(listener) }() // It ends with Stop.
	t.Cleanup(srv.Stop)
	return listener.Addr().String(), received
}

func TestValueOptionsReachTheRequest(t *testing.T) {
	const (
		detect  = " rules {spelling: SPELLING_DETECT} "
		dataset = `source {dataset {name: "d"}} `
	)
	tests := []struct {
		name, args string
		request    proto.Message
		want       string
	}{
		{
			name: "read a file", args: "read in.csv --null-value NULL --null-value= --footer auto",
			request: &pb.ProcessRecordsRequest{},
			want: `start {dialect {null_values: ["NULL", ""] detect_footer: true}` + detect +
				"format {csv {} always_bytes: true} whole_file: true}",
		},
		{
			name: "read a table", args: "read in.csv --format table --footer 0", request: &pb.ProcessRecordsRequest{},
			want: "start {dialect {footer_records: 0}" + detect + "whole_file: true}",
		},
		{
			name: "count a file", args: "count in.csv --date-order dmy --decimal-mark ,",
			request: &pb.ProcessRecordsRequest{},
			want: `start {rules {spelling: SPELLING_DETECT date_order: DATE_ORDER_DMY decimal_mark: ","}
				omit_records: true whole_file: true}`,
		},
		{
			name: "count a dataset", args: "count dataset:d --spelling exact", request: &pb.CountRecordsRequest{},
			want: dataset + "rules {spelling: SPELLING_EXACT}",
		},
		{
			name: "validate strictly", args: "validate in.csv --strict", request: &pb.ProcessRecordsRequest{},
			want: `start {dialect {strict: true} omit_records: true whole_file: true
				rules {spelling: SPELLING_EXACT on_invalid: ON_INVALID_SKIP reject_damaged: true}}`,
		},
		{
			name: "upload without a schema", args: "upload d in.csv", request: &pb.UploadRecordsRequest{},
			want: `start {dataset: "d"` + detect + "}",
		},
		{
			name: "a choice over --strict", args: "upload d in.csv --spelling stored --strict",
			request: &pb.UploadRecordsRequest{},
			want:    `start {dataset: "d" dialect {strict: true} rules {spelling: SPELLING_STORED}}`,
		},
		{
			name: "copy", args: "copy dataset:d dataset:e", request: &pb.CopyRecordsRequest{},
			want: dataset + detect + `dataset: "e"`,
		},
	}
	t.Chdir(t.TempDir())
	check(os.WriteFile("in.csv", nil, 0o600))
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			addr, messages := serveFirstMessages(t)
			wantNamed(t, execute(t, test.args+" --addr "+addr), "refused")
			if t.Failed() {
				return
			}
			check(proto.Unmarshal(<-messages, test.request))
			wantMessage(t, test.request, test.want)
		})
	}
}

func TestBadValueOptionsAreNamed(t *testing.T) {
	for args, want := range map[string]string{
		"read in.csv --spelling auto":                  "want detect|exact|stored",
		"read in.csv --date-order dym":                 "want dmy|mdy|ymd",
		"read in.csv --decimal-mark ;":                 `want "." or ","`,
		"read in.csv --footer -1":                      "want auto or a number of records",
		"count in.csv --strict --date-order dmy":       "need --spelling detect",
		"upload d - --spelling exact --decimal-mark ,": "need --spelling detect",
	} {
		t.Run(args, func(t *testing.T) { wantNamed(t, execute(t, args), want) })
	}
}

func TestOnlyARegularFileIsWhole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "in.csv")
	file := must(os.Create(path))
	defer file.Close()
	pipe, feeder, err := os.Pipe()
	check(err)
	defer pipe.Close()
	defer feeder.Close()
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)

	for _, test := range []struct {
		name, path string
		stdin      *os.File
		want       bool
	}{
		{name: "a file", path: path, stdin: pipe, want: true},
		{name: "a device", path: os.DevNull, stdin: file},
		{name: "a redirected file", path: standardStream, stdin: file, want: true},
		{name: "a pipe", path: standardStream, stdin: pipe},
	} {
		os.Stdin = test.stdin
		if got := isRegularFile(test.path); got != test.want {
			t.Errorf("%s: got %t, want %t", test.name, got, test.want)
		}
	}
}

// execute runs a command in this process. Its arguments are separated by spaces.
func execute(t *testing.T, args string) error {
	t.Helper()
	root := newRootCommand()
	root.SetArgs(strings.Fields(args))
	root.SetOut(io.Discard)
	return root.ExecuteContext(t.Context())
}
