package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/formats"
)

// tableFormat is the one format that this program lays out itself. The server writes the
// others, which package formats lists.
const tableFormat = "table"

var (
	compressions = map[string]pb.Compression{
		"gzip": pb.Compression_COMPRESSION_GZIP,
		"zstd": pb.Compression_COMPRESSION_ZSTD,
	}
	lineEnds = map[string]string{"lf": "\n", "crlf": "\r\n", "cr": "\r"}
)

// formatFlags say how and where records are written out. A format appears here only if it
// has flags of its own.
type formatFlags struct {
	name        string
	path        string
	compression pb.Compression
	csv         pb.CsvFormat
	html        pb.HtmlFormat
	arrow       pb.ArrowFormat
}

func (f *formatFlags) register(flags *pflag.FlagSet) {
	f.registerName(flags)
	flags.StringVarP(&f.path, "output", "o", standardStream, "write to `FILE`, whole or not at all")
	choiceFlag(flags, &f.compression, "compress", compressions, "compress it with `gzip|zstd`")
	f.registerCSV(flags)
	flags.StringVar(&f.html.ClassName, "html-class", "", "give the HTML table the class `NAME`")
	f.registerArrow(flags)
}

// registerName adds --format, whose default is the first format that package formats lists.
func (f *formatFlags) registerName(flags *pflag.FlagSet) {
	names := append(formats.Names(), tableFormat)
	choices := map[string]string{}
	for _, name := range names {
		choices[name] = name
	}
	f.name = names[0]
	usage := fmt.Sprintf("what to write: `%s` (default %s)", strings.Join(names, "|"), f.name)
	choiceFlag(flags, &f.name, "format", choices, usage)
}

func (f *formatFlags) registerCSV(flags *pflag.FlagSet) {
	flags.Func("out-delimiter", "write `C` between fields", func(text string) error {
		f.csv.Delimiter = unescapeTab(text)
		return nil
	})
	flags.StringVar(&f.csv.Quote, "out-quote", "", "write `C` around fields")
	flags.StringVar(&f.csv.Escape, "out-escape", "", "write `C` before a quote instead of doubling it")
	choiceFlag(flags, &f.csv.LineEnd, "out-line-end", lineEnds, "end lines with `lf|crlf|cr`")
	flags.StringVar(&f.csv.Encoding, "out-encoding", "", "write in the encoding `NAME`")
	switchFlag(flags, &f.csv.Header, "out-header", "write the column names")
	switchFlag(flags, &f.csv.Bom, "out-bom", "write a byte-order mark")
	flags.BoolVar(&f.csv.Transliterate, "transliterate", false, "replace the characters that the encoding lacks")
	flags.BoolVar(&f.csv.QuoteAll, "quote-all", false, "quote every field")
	optionalTextFlag(flags, &f.csv.NullText, "null-text", "write `TEXT` for null")
	switchFlag(flags, &f.csv.EscapeFormulas, "escape-formulas", "keep a spreadsheet from running values")
}

func (f *formatFlags) registerArrow(flags *pflag.FlagSet) {
	flags.BoolVar(&f.arrow.ExactTypes, "exact-types", false,
		"give decimals, times, durations, lists and datetimes without a zone their own Arrow types")
	usage := "use --exact-types, with `N` digits after a decimal's point (default 9)"
	flags.Func("decimal-scale", usage, func(text string) error {
		const maxScale = 38
		places, err := parseCount(text)
		if err != nil || places > maxScale {
			return fmt.Errorf("want a whole number from 0 to %d", maxScale)
		}
		f.arrow.DecimalScale = new(int32(places))
		return nil
	})
}

// message returns the format to ask the server for, or nil for tableFormat. It refuses
// options that the format would ignore.
func (f *formatFlags) message() (*pb.Format, error) {
	format := &pb.Format{Compression: f.compression}
	writtenByServer := formats.Choose(format, f.name)
	if !mergeOptions(format, &f.csv) {
		return nil, usagef("the options of csv, tsv and excel do not apply to --format %s", f.name)
	}
	if !mergeOptions(format, &f.html) {
		return nil, usagef("--html-class needs --format html")
	}
	if !mergeOptions(format, &f.arrow) {
		return nil, usagef("--exact-types and --decimal-scale need --format arrow")
	}
	if writtenByServer {
		return format, nil
	}
	if f.compression != pb.Compression_COMPRESSION_UNSPECIFIED {
		return nil, usagef("a table cannot be compressed")
	}
	return nil, nil
}
