package httpapi

import (
	"net/url"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc"
)

func TestUploadParametersReachTheRequest(t *testing.T) {
	tests := []struct{ name, query, want string }{
		{name: "none"},
		{
			name:  "spelling",
			query: "spelling=detect&date_order=dmy&decimal_mark=,",
			want:  `rules {spelling: SPELLING_DETECT date_order: DATE_ORDER_DMY decimal_mark: ","}`,
		},
		{name: "nulls", query: "null_value=NULL&null_value=", want: `dialect {null_values: ["NULL", ""]}`},
		{name: "a detected footer", query: "footer=auto", want: "dialect {detect_footer: true}"},
		{name: "a footer of no records", query: "footer=0", want: "dialect {footer_records: 0}"},
		{
			name:  "a resource",
			query: "schema={}&schema_resource=orders",
			want:  `rules {schema_json: "{}" schema_resource: "orders"}`,
		},
		{
			name:  "over the whole message",
			query: "footer=2&start=" + url.QueryEscape(`{"dialect": {"detectFooter": true, "quote": "'"}}`),
			want:  `dialect {footer_records: 2 quote: "'"}`,
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			start := &pb.UploadStart{}
			if err := uploadParams(start).applyQuery(test.query, &rpc.MemoryLease{}); err != nil {
				t.Fatal(err)
			}
			wantMessage(t, start, test.want)
		})
	}
}

func TestDownloadParametersJoinTheRulesOfTheBody(t *testing.T) {
	req := &pb.ExportRecordsRequest{Rules: &pb.Rules{RejectDamaged: true}}
	const query = "spelling=stored&date_order=mdy&decimal_mark=."
	if err := exportParams(req, new(string)).applyQuery(query, &rpc.MemoryLease{}); err != nil {
		t.Fatal(err)
	}
	wantMessage(t, req,
		`rules {reject_damaged: true spelling: SPELLING_STORED date_order: DATE_ORDER_MDY decimal_mark: "."}`)
}

func TestDownloadParametersBecomeSteps(t *testing.T) {
	tests := []struct{ name, query, want, wantErr string }{
		{
			name:  "distinct between a filter and a sort",
			query: "sort=a&distinct_keep=2&distinct=a,b&where=p",
			want: `steps {filter: "p"} steps {distinct {columns: ["a", "b"] keep: 2}}
				steps {sort {keys {column: "a"}}}`,
		},
		{name: "distinct on all columns", query: "distinct=*", want: "steps {distinct {}}"},
		{name: "a renaming", query: "select=a,c=b", want: `steps {select {columns {name: "a"} columns {name: "c=b"}}}`},
		{name: "distinct twice", query: "distinct=a&distinct=b", wantErr: "parameter distinct: give it once"},
		{name: "a number to keep alone", query: "distinct_keep=2", wantErr: "needs the parameter distinct"},
		{name: "none to keep", query: "distinct=a&distinct_keep=0", wantErr: "1 or more"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			req := &pb.ExportRecordsRequest{Query: &pb.Query{}}
			err := exportParams(req, new(string)).applyQuery(test.query, &rpc.MemoryLease{})
			if test.wantErr != "" {
				if fault.ReasonOf(err) != fault.InvalidRequest || !strings.Contains(err.Error(), test.wantErr) {
					t.Errorf("got %v, want %s", err, test.wantErr)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			wantMessage(t, req.GetQuery(), test.want)
		})
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	for query, want := range map[string]string{
		"spelling=auto":     "parameter spelling: want one of detect, exact, stored",
		"date_order=dym":    "parameter date_order: want one of dmy, mdy, ymd",
		"decimal_mark=":     `parameter decimal_mark: want "." or ","`,
		"footer=-1":         "parameter footer: want auto or a number of records",
		"footer=4294967297": "parameter footer: want auto or a number of records",
	} {
		err := uploadParams(&pb.UploadStart{}).applyQuery(query, &rpc.MemoryLease{})
		if fault.ReasonOf(err) != fault.InvalidRequest || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", query, err, want)
		}
	}
}

// wantMessage compares a message with one in protobuf's text format.
func wantMessage(t *testing.T, got proto.Message, text string) {
	t.Helper()
	want := got.ProtoReflect().New().Interface()
	if err := prototext.Unmarshal([]byte(text), want); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got, protocmp.Transform()); diff != "" {
		t.Error(diff)
	}
}
