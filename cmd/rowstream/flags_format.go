package main

import (
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// tableFormat is laid out here, and the other formats by the server.
const tableFormat = "table"

// formatFlags say how and where records are written out.
type formatFlags struct {
	name, path  string
	compression pb.Compression
	csv         pb.CsvFormat
	html        pb.HtmlFormat
}

func (f *formatFlags) formats() map[string]*pb.Format {
	return map[string]*pb.Format{
		"csv":       {Kind: &pb.Format_Csv{Csv: &f.csv}},
		"tsv":       {Kind: &pb.Format_Tsv{Tsv: &f.csv}},
		"excel":     {Kind: &pb.Format_Excel{Excel: &f.csv}},
		"json":      {Kind: &pb.Format_Json{}},
		"jsonl":     {Kind: &pb.Format_Jsonl{}},
		"xml":       {Kind: &pb.Format_Xml{}},
		"html":      {Kind: &pb.Format_Html{Html: &f.html}},
		"arrow":     {Kind: &pb.Format_Arrow{}},
		tableFormat: {},
	}
}

func (f *formatFlags) register(flags *pflag.FlagSet) {
	names := map[string]string{}
	for name := range f.formats() {
		names[name] = name
	}
	f.name = "csv"
	choiceFlag(flags, &f.name, "format", names, "what to write: `csv|tsv|excel|json|jsonl|xml|html|arrow|table` (default csv)")
	flags.StringVarP(&f.path, "output", "o", standardStream, "write to `FILE`, whole or not at all")
	choiceFlag(flags, &f.compression, "compress",
		map[string]pb.Compression{"gzip": pb.Compression_COMPRESSION_GZIP, "zstd": pb.Compression_COMPRESSION_ZSTD}, "compress it with `gzip|zstd`")
	flags.Func("out-delimiter", "write `C` between fields", func(text string) error {
		f.csv.Delimiter = unescapeTab(text)
		return nil
	})
	flags.StringVar(&f.csv.Quote, "out-quote", "", "write `C` around fields")
	flags.StringVar(&f.csv.Escape, "out-escape", "", "write `C` before a quote instead of doubling it")
	choiceFlag(flags, &f.csv.LineEnd, "out-line-end", map[string]string{"lf": "\n", "crlf": "\r\n", "cr": "\r"}, "end lines with `lf|crlf|cr`")
	flags.StringVar(&f.csv.Encoding, "out-encoding", "", "write in the encoding `NAME`")
	switchFlag(flags, &f.csv.Header, "out-header", "write the column names")
	switchFlag(flags, &f.csv.Bom, "out-bom", "write a byte-order mark")
	flags.BoolVar(&f.csv.Transliterate, "transliterate", false, "replace the characters that the encoding lacks")
	flags.BoolVar(&f.csv.QuoteAll, "quote-all", false, "quote every field")
	flags.Func("null-text", "write `TEXT` for null", func(text string) error {
		f.csv.NullText = &text
		return nil
	})
	switchFlag(flags, &f.csv.EscapeFormulas, "escape-formulas", "keep a spreadsheet from running values")
	flags.StringVar(&f.html.ClassName, "html-class", "", "give the HTML table the class `NAME`")
}

// check refuses options that the format would ignore.
func (f *formatFlags) check() error {
	format := f.formats()[f.name]
	switch {
	case proto.Size(&f.csv) > 0 && format.GetCsv() == nil && format.GetTsv() == nil && format.GetExcel() == nil:
		return usagef("the options of csv, tsv and excel do not apply to --format %s", f.name)
	case f.html.ClassName != "" && format.GetHtml() == nil:
		return usagef("--html-class needs --format html")
	case f.name == tableFormat && f.compression != pb.Compression_COMPRESSION_UNSPECIFIED:
		return usagef("a table cannot be compressed")
	}
	return nil
}

func (f *formatFlags) message() *pb.Format {
	format := f.formats()[f.name]
	format.Compression = f.compression
	return format
}
