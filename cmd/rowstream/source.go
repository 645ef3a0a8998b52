package main

import (
	"strings"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const sourceHelp = `SOURCE is one of:
  PATH                    a local file, which is sent to the server
  -                       standard input
  dataset:NAME[@VERSION]  a stored dataset; without a version, the newest
  mount:NAME/PATH         a file in a directory that the server has mounted
  sql:CONNECTION/NAME     a table or a query that the server's configuration lists
  search:CONNECTION/INDEX an index that it lists`

// A source is a SOURCE argument: either something that the server can open,
// or a local file to send it.
type source struct {
	remote *pb.Source
	path   string
}

// sourceKinds holds the parser of what follows each prefix.
var sourceKinds = map[string]func(string) (*pb.Source, error){
	"dataset": parseDatasetSource,
	"mount":   twoParts("mount:NAME/PATH", client.FileSource),
	"sql":     twoParts("sql:CONNECTION/NAME", func(connection, name string) *pb.Source { return client.SQLSource(connection, name) }),
	"search":  twoParts("search:CONNECTION/INDEX", func(connection, index string) *pb.Source { return client.SearchSource(connection, index) }),
}

// sourceFlags say more about a source than its name can.
type sourceFlags struct {
	sql    pb.SqlSource
	search pb.SearchSource
}

func (s *sourceFlags) register(flags *pflag.FlagSet) {
	flags.Func("param", "bind `VALUE` to a query's next placeholder (repeatable)", func(text string) error {
		s.sql.Parameters = append(s.sql.Parameters, structpb.NewStringValue(text))
		return nil
	})
	flags.Int32Var(&s.sql.PageSize, "page-size", 0, "read a table by its primary key, `N` rows to a statement")
	flags.Func("search-query", "read the documents that match this `JSON` clause", func(text string) error {
		s.search.Query = &structpb.Struct{}
		return protojson.Unmarshal([]byte(text), s.search.Query)
	})
	flags.Func("fields", "read these fields of the documents: `A,B.C,_id`", eachName(func(name string) { s.search.Fields = append(s.search.Fields, name) }))
}

// parse reads a SOURCE argument. A remote one carries the dialect.
func (s *sourceFlags) parse(arg string, dialect *pb.Dialect) (source, error) {
	from, err := parseSource(arg, dialect)
	for _, part := range []struct{ source, given proto.Message }{{from.remote.GetSql(), &s.sql}, {from.remote.GetSearch(), &s.search}} {
		if part.source.ProtoReflect().IsValid() {
			proto.Merge(part.source, part.given)
		} else if err == nil && proto.Size(part.given) > 0 {
			err = usagef("--param and --page-size are for sql: sources, and --search-query and --fields for search: ones")
		}
	}
	return from, err
}

func parseSource(arg string, dialect *pb.Dialect) (source, error) {
	kind, rest, found := strings.Cut(arg, ":")
	parse := sourceKinds[kind]
	if !found || parse == nil {
		if arg == "" {
			return source{}, usagef("SOURCE is empty")
		}
		return source{path: arg}, nil
	}
	remote, err := parse(rest)
	if err != nil {
		return source{}, err
	}
	remote.Dialect = dialect
	return source{remote: remote}, nil
}

func parseDatasetSource(text string) (*pb.Source, error) {
	name, suffix, versioned := strings.Cut(text, "@")
	version, err := parseCount(suffix)
	if name == "" || versioned && (err != nil || version == 0) {
		return nil, usagef("want dataset:NAME or dataset:NAME@VERSION, with versions from 1, not %q", "dataset:"+text)
	}
	return &pb.Source{Kind: &pb.Source_Dataset{Dataset: &pb.DatasetSource{Name: name, Version: version}}}, nil
}

// twoParts returns the parser of a form such as mount:NAME/PATH.
func twoParts(form string, build func(first, second string) *pb.Source) func(string) (*pb.Source, error) {
	return func(text string) (*pb.Source, error) {
		first, second, _ := strings.Cut(text, "/")
		if first == "" || second == "" {
			return nil, usagef("want %s, not %q", form, text)
		}
		return build(first, second), nil
	}
}
