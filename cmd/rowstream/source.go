package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A source is a parsed SOURCE argument. Exactly one of its fields is set.
type source struct {
	// remote is something that the server opens itself.
	remote *pb.Source
	// path is a local file to send to the server, or "-" for standard input.
	path string
}

// A sourceKind is a kind of source that the server can open.
type sourceKind struct {
	// form shows how the argument is written. What comes before its colon selects the kind.
	form string
	// help follows the form in the help text.
	help string
	// parse reads what follows the colon.
	parse func(text string) (*pb.Source, error)
	// register adds the kind's own flags, and is nil if it has none. It returns the message
	// that they fill in, whose type is that of the kind's field in pb.Source.
	register func(*pflag.FlagSet) proto.Message
}

const (
	mountForm  = "mount:NAME/PATH"
	sqlForm    = "sql:CONNECTION/NAME"
	searchForm = "search:CONNECTION/INDEX"
)

// sourceKinds is the only list of sources. The help, the flags and the parser all follow it.
var sourceKinds = []sourceKind{
	{
		form:  "dataset:NAME[@VERSION]",
		help:  "a stored dataset; without a version, the newest",
		parse: parseDatasetSource,
	},
	{
		form:  mountForm,
		help:  "a file in a directory that the server has mounted",
		parse: parseMountSource,
	},
	{
		form:     sqlForm,
		help:     "a table or a query that the server's configuration lists",
		parse:    parseSQLSource,
		register: registerSQLFlags,
	},
	{
		form:     searchForm,
		help:     "an index that it lists",
		parse:    parseSearchSource,
		register: registerSearchFlags,
	},
}

// formPrefix returns the start of a form: "sql:" for "sql:CONNECTION/NAME".
func formPrefix(form string) string {
	name, _, _ := strings.Cut(form, ":")
	return name + ":"
}

// sourceHelp returns the paragraph that explains a SOURCE argument.
func sourceHelp() string {
	const lineFormat = "\n  %-23s %s"
	var help strings.Builder
	help.WriteString("SOURCE is one of:")
	fmt.Fprintf(&help, lineFormat, "PATH", "a local file, which is sent to the server")
	fmt.Fprintf(&help, lineFormat, standardStream, "standard input")
	for _, kind := range sourceKinds {
		fmt.Fprintf(&help, lineFormat, kind.form, kind.help)
	}
	return help.String()
}

// parseSource reads a SOURCE argument. One without a known prefix is a local path.
// A remote source is given the dialect.
func parseSource(arg string, dialect *pb.Dialect) (source, error) {
	if arg == "" {
		return source{}, usagef("SOURCE is empty")
	}
	for _, kind := range sourceKinds {
		text, found := strings.CutPrefix(arg, formPrefix(kind.form))
		if !found {
			continue
		}
		remote, err := kind.parse(text)
		if err != nil {
			return source{}, err
		}
		remote.Dialect = dialect
		return source{remote: remote}, nil
	}
	return source{path: arg}, nil
}

// parseDataset reads NAME or NAME@VERSION. Without a version it returns 0, for the newest.
func parseDataset(text string) (name string, version int64, err error) {
	name, suffix, versioned := strings.Cut(text, "@")
	if versioned {
		version, err = parseCount(suffix)
	}
	badVersion := versioned && (err != nil || version == 0)
	if name == "" || badVersion {
		return "", 0, usagef("want dataset:NAME or dataset:NAME@VERSION, with versions from 1, not %q", "dataset:"+text)
	}
	return name, version, nil
}

// cutAtSlash splits text at its first slash, and refuses an empty part. The error shows the form.
func cutAtSlash(text, form string) (before, after string, err error) {
	before, after, _ = strings.Cut(text, "/")
	if before == "" || after == "" {
		return "", "", usagef("want %s, not %q", form, text)
	}
	return before, after, nil
}

func parseDatasetSource(text string) (*pb.Source, error) {
	name, version, err := parseDataset(text)
	if err != nil {
		return nil, err
	}
	return &pb.Source{Kind: &pb.Source_Dataset{Dataset: &pb.DatasetSource{Name: name, Version: version}}}, nil
}

func parseMountSource(text string) (*pb.Source, error) {
	mount, path, err := cutAtSlash(text, mountForm)
	if err != nil {
		return nil, err
	}
	return client.FileSource(mount, path), nil
}

func parseSQLSource(text string) (*pb.Source, error) {
	connection, name, err := cutAtSlash(text, sqlForm)
	if err != nil {
		return nil, err
	}
	return client.SQLSource(connection, name), nil
}

func registerSQLFlags(flags *pflag.FlagSet) proto.Message {
	options := &pb.SqlSource{}
	flags.Func("param", "bind `VALUE` to a query's next placeholder (repeatable)", func(text string) error {
		options.Parameters = append(options.Parameters, structpb.NewStringValue(text))
		return nil
	})
	flags.Int32Var(&options.PageSize, "page-size", 0, "read a table by its primary key, `N` rows to a statement")
	return options
}

func parseSearchSource(text string) (*pb.Source, error) {
	connection, index, err := cutAtSlash(text, searchForm)
	if err != nil {
		return nil, err
	}
	return client.SearchSource(connection, index), nil
}

func registerSearchFlags(flags *pflag.FlagSet) proto.Message {
	options := &pb.SearchSource{}
	flags.Func("search-query", "read the documents that match this `JSON` clause", func(text string) error {
		options.Query = &structpb.Struct{}
		return protojson.Unmarshal([]byte(text), options.Query)
	})
	namesFlag(flags, "fields", "read these fields of the documents: `A,B.C,_id`", func(name string) {
		options.Fields = append(options.Fields, name)
	})
	return options
}
