package main

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// parseFlags registers a group of flags, and parses arguments that are separated by spaces.
func parseFlags(t *testing.T, register func(*pflag.FlagSet), args string) {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	register(flags)
	if err := flags.Parse(strings.Fields(args)); err != nil {
		t.Fatal(err)
	}
}

// wantMessage compares a message with one in protobuf's text format.
func wantMessage(t *testing.T, got proto.Message, text string) {
	t.Helper()
	want := got.ProtoReflect().New().Interface()
	check(prototext.Unmarshal([]byte(text), want))
	if diff := cmp.Diff(want, got, protocmp.Transform()); diff != "" {
		t.Error(diff)
	}
}

func wantUsageError(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.As(err, new(usageError)) {
		t.Errorf("got %v, want a usage error", err)
	}
	wantNamed(t, err, text)
}

func TestEveryFormatOfTheAPICanBeChosen(t *testing.T) {
	kinds := new(pb.Format).ProtoReflect().Descriptor().Oneofs().ByName("kind").Fields()
	for i := range kinds.Len() {
		name := kinds.Get(i).TextName()
		t.Run(name, func(t *testing.T) {
			var given formatFlags
			parseFlags(t, given.register, "--format "+name)
			wantMessage(t, must(given.message()), name+" {}")
		})
	}
}

func TestFormatOptionsGoOnlyToTheirFormat(t *testing.T) {
	for _, c := range []struct{ name, args, want, wantErr string }{
		{name: "the default", want: "csv {}"},
		{name: "an empty null", args: "--format tsv --null-text=", want: `tsv {null_text: ""}`},
		{name: "a switch that is off", args: "--format excel --out-bom=no", want: "excel {bom: false}"},
		{name: "a class", args: "--format html --html-class c", want: `html {class_name: "c"}`},
		{name: "compressed", args: "--format json --compress gzip", want: "json {} compression: COMPRESSION_GZIP"},
		{name: "a CSV option for JSON", args: "--format json --out-header=no", wantErr: "do not apply"},
		{name: "a CSV option for a table", args: "--format table --quote-all", wantErr: "do not apply"},
		{name: "a class for CSV", args: "--html-class c", wantErr: "needs --format html"},
		{name: "exact types", args: "--format arrow --exact-types", want: "arrow {exact_types: true}"},
		{name: "a scale of 0", args: "--format arrow --decimal-scale 0", want: "arrow {decimal_scale: 0}"},
		{name: "a scale for CSV", args: "--decimal-scale 0", wantErr: "need --format arrow"},
		{name: "a compressed table", args: "--format table --compress zstd", wantErr: "cannot be compressed"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var given formatFlags
			parseFlags(t, given.register, c.args)
			format, err := given.message()
			if c.wantErr != "" {
				wantUsageError(t, err, c.wantErr)
				return
			}
			wantMessage(t, must(format, err), c.want)
		})
	}
}

func TestSourceOptionsGoOnlyToTheirKind(t *testing.T) {
	const wrongKind = "--param and --page-size are for sql: sources, and --search-query and --fields for search: ones"
	for _, c := range []struct{ name, source, args, want, wantErr string }{
		{name: "a version", source: "dataset:d@2", want: `dataset {name: "d" version: 2}`},
		{name: "a nested path", source: "mount:m/a/b", want: `file {mount: "m" path: "a/b"}`},
		{
			name: "SQL options", source: "sql:c/t", args: "--param 1 --page-size 5",
			want: `sql {connection: "c" name: "t" parameters {string_value: "1"} page_size: 5}`,
		},
		{
			name: "search options", source: "search:c/i", args: "--fields a,b",
			want: `search {connection: "c" index: "i" fields: ["a", "b"]}`,
		},
		{name: "a search option for SQL", source: "sql:c/t", args: "--fields a", wantErr: wrongKind},
		{name: "an SQL option for a local file", source: "in.csv", args: "--param 1", wantErr: wrongKind},
		{name: "version 0", source: "dataset:d@0", wantErr: "versions from 1"},
		{name: "no path", source: "mount:m", wantErr: "want mount:NAME/PATH"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var given sourceFlags
			parseFlags(t, given.register, c.args)
			from, err := given.parse(c.source, nil)
			if c.wantErr != "" {
				wantUsageError(t, err, c.wantErr)
				return
			}
			wantMessage(t, must(from, err).remote, c.want)
		})
	}
}

func TestStepsRunInAFixedOrder(t *testing.T) {
	var given queryFlags
	parseFlags(t, given.register, "--exclude x --select a --limit 0 --offset 2 --sort a:DESC,b "+
		"--aggregate n=count(*) --group-by a --window m=avg(b) --where p --compute c=1 --where q")
	wantMessage(t, given.message(), `
		steps {compute {name: "c" expression: "1"}}
		steps {filter: "p"}
		steps {filter: "q"}
		steps {window {size: 10 statistics {name: "m" function: FUNCTION_MEAN expression: "b"}}}
		steps {aggregate {group_by {name: "a"} statistics {name: "n" function: FUNCTION_COUNT}}}
		steps {sort {keys {column: "a" descending: true} keys {column: "b"}}}
		steps {offset: 2}
		steps {limit: 0}
		steps {select {columns {name: "a"} exclude {name: "x"}}}`)
}
