package main

import (
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const sourceHelp = `SOURCE is one of:
  PATH                    a local file, which is sent to the server
  -                       standard input
  dataset:NAME[@VERSION]  a stored dataset; without a version, the newest
  mount:NAME/PATH         a file in a directory that the server has mounted`

// A source is a SOURCE argument: either something that the server can open,
// or a local file to send it.
type source struct {
	remote *pb.Source
	path   string
}

// sourceKinds holds the parser of what follows each prefix.
var sourceKinds = map[string]func(string) (*pb.Source, error){
	"dataset": parseDatasetSource,
	"mount":   parseMountSource,
}

// parseSource reads a SOURCE argument. A remote one carries the dialect.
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

func parseMountSource(text string) (*pb.Source, error) {
	mount, path, _ := strings.Cut(text, "/")
	if mount == "" || path == "" {
		return nil, usagef("want mount:NAME/PATH, not %q", "mount:"+text)
	}
	return &pb.Source{Kind: &pb.Source_File{File: &pb.FileSource{Mount: mount, Path: path}}}, nil
}
