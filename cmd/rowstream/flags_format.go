package main

import (
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// formats holds what each value of --format asks of the server.
var formats = map[string]*pb.Format{
	"csv": {Kind: &pb.Format_Csv{Csv: &pb.CsvFormat{}}},
	"tsv": {Kind: &pb.Format_Csv{Csv: &pb.CsvFormat{Delimiter: "\t"}}},
}

// formatFlags say how and where records are written out.
type formatFlags struct {
	chosen *pb.Format
	path   string
}

func (f *formatFlags) register(flags *pflag.FlagSet) {
	f.chosen = formats["csv"]
	choiceFlag(flags, &f.chosen, "format", formats, "what to write: `csv|tsv` (default csv)")
	flags.StringVarP(&f.path, "output", "o", standardStream, "write to `FILE`, whole or not at all")
}

func (f *formatFlags) message() *pb.Format {
	format := proto.CloneOf(f.chosen)
	format.AlwaysBytes = true // The chunks go straight to a file.
	return format
}
