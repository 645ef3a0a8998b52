// Package formats is the table of file formats. The RPCs, the HTTP routes and the
// command line all learn from it which formats there are, and what each is like.
//
// To add a format, write its package, give it a field in rowstream.v1.Format, and add a row
// to outputs. If it can be read, add a row to inputs too.
//
// The package may assume that a request has passed the validation that its proto declares.
package formats

import (
	"io"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/arrow"
	"github.com/rowstream/rowstream/internal/codec/delimited"
	"github.com/rowstream/rowstream/internal/codec/json"
	"github.com/rowstream/rowstream/internal/codec/markup"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/record"
)

// An output is a format that can be written.
type output struct {
	// name is that of its field in rowstream.v1.Format.
	name                 string
	mediaType, extension string
	// csvSettings is set for delimited text. It returns the format's settings, with its
	// defaults filled in. They also choose the encoding, which for other text is UTF-8.
	csvSettings func(*pb.Format) *pb.CsvFormat
	// binary says that its files are not text.
	binary bool
	// columnBytes is a writer's memory for each column, where that is far more than the header's own.
	columnBytes int64
	newWriter   func(target) (codec.Writer, error)
}

// A target is what a writer is made for.
type target struct {
	w        io.Writer
	settings *pb.Format
	// csv is the result of the format's csvSettings, or nil if it has none.
	csv    *pb.CsvFormat
	header record.Header
	report *record.Report
}

// outputs lists the formats that can be written. The first is the default.
var outputs = []output{
	{
		name: "csv", mediaType: "text/csv", extension: ".csv",
		csvSettings: func(f *pb.Format) *pb.CsvFormat { return delimited.CSVSettings(f.GetCsv()) },
		newWriter:   newDelimited,
	},
	{
		name: "tsv", mediaType: "text/tab-separated-values", extension: ".tsv",
		csvSettings: func(f *pb.Format) *pb.CsvFormat { return delimited.TSVSettings(f.GetTsv()) },
		newWriter:   newDelimited,
	},
	{
		name: "excel", mediaType: "text/csv", extension: ".csv",
		csvSettings: func(f *pb.Format) *pb.CsvFormat { return delimited.ExcelSettings(f.GetExcel()) },
		newWriter:   newDelimited,
	},
	{
		name: "json", mediaType: "application/json", extension: ".json",
		newWriter: func(t target) (codec.Writer, error) { return json.NewArrayWriter(t.w, t.header), nil },
	},
	{
		name: "jsonl", mediaType: "application/x-ndjson", extension: ".jsonl",
		newWriter: func(t target) (codec.Writer, error) { return json.NewLinesWriter(t.w, t.header), nil },
	},
	{
		name: "xml", mediaType: "application/xml", extension: ".xml",
		newWriter: func(t target) (codec.Writer, error) {
			return markup.NewXMLWriter(t.w, t.settings.GetXml(), t.header)
		},
	},
	{
		name: "html", mediaType: "text/html; charset=utf-8", extension: ".html",
		newWriter: func(t target) (codec.Writer, error) {
			return markup.NewHTMLWriter(t.w, t.settings.GetHtml(), t.header)
		},
	},
	{
		name: "arrow", mediaType: "application/vnd.apache.arrow.stream", extension: ".arrows",
		binary: true, columnBytes: arrow.ColumnBytes,
		newWriter: func(t target) (codec.Writer, error) {
			return arrow.NewWriter(t.w, t.settings.GetArrow(), t.header, t.report), nil
		},
	},
}

func newDelimited(t target) (codec.Writer, error) {
	return delimited.NewWriter(t.w, t.csv, t.header, t.report)
}

// An input is a format that can be read.
type input struct {
	// name is what messages call the format.
	name string
	// matches reports whether a file is in this format, by its dialect or else by its start.
	// It may look ahead in the stream, but must not read from it.
	matches   func(*sniff.Stream, *pb.Dialect) bool
	newReader func(*sniff.Stream, codec.ReadOptions) (codec.Reader, error)
}

// inputs lists the formats that a file is tested for, in order. A file that matches none
// is delimited text, which has no signature.
var inputs = []input{
	{name: "JSON", matches: json.Matches, newReader: json.NewReader},
}

// kinds is the choice of formats in rowstream.v1.Format.
var kinds protoreflect.OneofDescriptor = (&pb.Format{}).ProtoReflect().Descriptor().Oneofs().ByName("kind")

// outputOf returns the format that settings choose. They may be nil.
func outputOf(settings *pb.Format) output {
	if chosen := settings.ProtoReflect().WhichOneof(kinds); chosen != nil {
		for _, format := range outputs {
			if format.name == chosen.TextName() {
				return format
			}
		}
	}
	return outputs[0]
}

// csvSettingsOf returns the settings of delimited text with its defaults, or nil for another format.
func csvSettingsOf(settings *pb.Format) *pb.CsvFormat {
	format := outputOf(settings)
	if format.csvSettings == nil {
		return nil
	}
	return format.csvSettings(settings)
}

// Names lists the formats that can be written.
func Names() []string {
	names := make([]string, len(outputs))
	for i, format := range outputs {
		names[i] = format.name
	}
	return names
}

// Choose makes settings those of the named format, and reports whether there is one.
// If they are that format's already, they stay as they are.
func Choose(settings *pb.Format, name string) bool {
	if !slices.Contains(Names(), name) {
		return false
	}
	settings.ProtoReflect().Mutable(kinds.Fields().ByTextName(name))
	return true
}
