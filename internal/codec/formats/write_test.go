package formats

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/google/go-cmp/cmp"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/net/html"
	"google.golang.org/protobuf/encoding/prototext"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// write writes each row as a batch of its own, in a format that is given in protobuf's text format.
func write(format string, header record.Header, rows ...[]string) (*bytes.Buffer, error) {
	var settings pb.Format
	var out bytes.Buffer
	must(0, prototext.Unmarshal([]byte(format), &settings))
	w, err := NewWriter(&out, &settings, header, &record.Report{})
	for _, row := range rows {
		if err == nil {
			err = w.Write(recordtest.Batch(len(row), row))
		}
	}
	if err == nil {
		err = w.Close()
	}
	return &out, err
}

// awkwardTable is a header and rows with the characters that some format must escape.
var awkwardTable = [][]string{{`a"><b`, "é,\t&amp;"}, {"</td></field><script>", "]]>\n\\'😀"}, {" 007 ", "x\ry\u2028"}}

func TestOtherReadersGetTheSameText(t *testing.T) {
	for _, c := range []struct {
		name, format string
		parse        func(io.Reader) [][]string
	}{
		{"default", "", parseCSV},
		{"all quoted", "csv {quote_all: true}", parseCSV},
		{"gzip", "compression: COMPRESSION_GZIP", parseGzippedCSV},
		{"zstd", "compression: COMPRESSION_ZSTD", parseZstdCSV},
		{"json", "json {}", parseJSON},
		{"xml", "xml {}", parseXML},
		{"html", `html {class_name: "\"><tr>"}`, parseHTML},
		{"arrow", "arrow {}", parseArrow},
	} {
		t.Run(c.name, func(t *testing.T) {
			file := must(write(c.format, record.NewHeader(awkwardTable[0]...), awkwardTable[1:]...))
			if diff := cmp.Diff(awkwardTable, c.parse(file)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func parseCSV(r io.Reader) [][]string { return must(csv.NewReader(r).ReadAll()) }

func parseGzippedCSV(r io.Reader) [][]string { return parseCSV(must(gzip.NewReader(r))) }

func parseZstdCSV(r io.Reader) [][]string {
	return parseCSV(must(zstd.NewReader(r, zstd.WithDecoderConcurrency(1))))
}

func parseJSON(r io.Reader) [][]string {
	var objects []map[string]string
	must(0, json.NewDecoder(r).Decode(&objects))
	names := awkwardTable[0]
	table := [][]string{names}
	for _, o := range objects {
		table = append(table, []string{o[names[0]], o[names[1]]})
	}
	return table
}

func parseXML(r io.Reader) [][]string {
	var doc struct {
		Records []struct {
			Fields []struct {
				Name string `xml:"name,attr"`
				Text string `xml:",chardata"`
			} `xml:"field"`
		} `xml:"record"`
	}
	must(0, xml.NewDecoder(r).Decode(&doc))
	table := [][]string{{doc.Records[0].Fields[0].Name, doc.Records[0].Fields[1].Name}}
	for _, rec := range doc.Records {
		table = append(table, []string{rec.Fields[0].Text, rec.Fields[1].Text})
	}
	return table
}

func parseHTML(r io.Reader) (table [][]string) {
	for n := range must(html.Parse(r)).Descendants() {
		if n.Data == "tr" {
			table = append(table, []string{n.FirstChild.FirstChild.Data, n.LastChild.FirstChild.Data})
		}
	}
	return table
}

func parseArrow(r io.Reader) [][]string {
	stream := must(ipc.NewReader(r))
	table := [][]string{{stream.Schema().Field(0).Name, stream.Schema().Field(1).Name}}
	for stream.Next() {
		batch := stream.RecordBatch()
		table = append(table, []string{batch.Column(0).ValueStr(0), batch.Column(1).ValueStr(0)})
	}
	return table
}

func TestSettingsDecideTheSpelling(t *testing.T) {
	for _, c := range []struct{ name, format, row, want string }{
		{name: "tsv quotes a tab", format: "tsv {}", row: "x y|a\tb", want: "a\t=b\nx y\t\"a\tb\"\n"},
		{name: "excel escapes formulas", format: "excel {}", row: "-5|-2+3", want: "\ufeffa,'=b\r\n-5,'-2+3\r\n"},
		{
			name:   "excel leaves a decimal comma",
			format: "excel {header: false bom: false}",
			row:    "@x|-1,5",
			want:   "'@x,\"-1,5\"\r\n",
		},
		{
			name:   "own quote, escape, delimiter and null",
			format: `csv {header: false quote: "'" escape: "\\" delimiter: "::" null_text: "NULL"}`,
			row:    `it's \|<null>`,
			want:   `'it\'s \\'::NULL` + "\n",
		},
		{
			name:   "quote_all leaves null",
			format: `csv {header: false quote_all: true}`,
			row:    "|<null>",
			want:   "\"\",\n",
		},
		{
			name:   "UTF-16 has a byte-order mark",
			format: `csv {header: false encoding: "utf-16be"}`,
			row:    "é|",
			want:   "\xfe\xff\x00\xe9\x00,\x00\n",
		},
		{
			name:   "transliteration",
			format: `csv {header: false encoding: "latin1" transliterate: true}`,
			row:    "é Łódź €|“日”",
			want:   "\xe9 L\xf3dz EUR,\"\"\"?\"\"\"\n",
		},
		{
			name:   "character that latin1 lacks",
			format: `csv {encoding: "latin1"}`,
			row:    "é|€",
			want: `line 2, column "=b": iso-8859-1 has no '€'; ` +
				`choose another encoding, or ask for transliteration`,
		},
		{
			name:   "character that ASCII lacks",
			format: `csv {encoding: "ascii"}`,
			row:    "é|",
			want:   `line 2, column "a": us-ascii has no 'é'; choose another encoding, or ask for transliteration`,
		},
		{
			name:   "control character in XML",
			format: "xml {}",
			row:    "\x01|",
			want:   `line 2, column "a": XML cannot hold the character U+0001`,
		},
		{
			name:   "control character and null in JSON",
			format: "jsonl {}",
			row:    "\x01|<null>",
			want:   `{"a":"\u0001","=b":null}` + "\n",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			out, err := write(c.format, record.NewHeader("a", "=b"), strings.Split(c.row, "|"))
			got := out.String()
			if err != nil {
				got = err.Error()
			}
			if got != c.want {
				t.Errorf("got  %q\nwant %q", got, c.want)
			}
		})
	}
}

func TestTypedColumnsKeepTheirTypes(t *testing.T) {
	header := record.Header{Generated: true}
	for _, kind := range []record.Type{record.Integer, record.Number, record.Boolean, record.Date} {
		header.Columns = append(header.Columns, record.Column{Name: string(kind), Type: kind})
	}
	rows := [][]string{
		{"9007199254740993", "1.50", "true", "1969-12-31"},
		{recordtest.Null, "-INF", "false", recordtest.Null},
	}
	t.Run("jsonl", func(t *testing.T) {
		want := `[9007199254740993,1.50,true,"1969-12-31"]` + "\n" + `[null,"-INF",false,null]` + "\n"
		if got := must(write("jsonl {}", header, rows...)).String(); got != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	})
	t.Run("arrow", func(t *testing.T) {
		stream := must(ipc.NewReader(must(write("arrow {}", header, rows...))))
		got := ""
		for stream.Next() {
			got += fmt.Sprint(stream.RecordBatch().Columns())
		}
		want := "[[9007199254740993] [1.5] [true] [1969-12-31]][[(null)] [-Inf] [false] [(null)]]"
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	})
	t.Run("arrow refuses a long integer", func(t *testing.T) {
		row := []string{"99999999999999999999", "1", "true", "2024-01-01"}
		if _, err := write("arrow {}", header, row); err == nil {
			t.Error("a long integer fitted in int64")
		}
	})
	t.Run("json of no records", func(t *testing.T) {
		if got := must(write("json {}", header)).String(); got != "[\n]\n" {
			t.Errorf("got %q", got)
		}
	})
}

// A largestWrite is a writer that keeps only the size of the largest write.
type largestWrite int

func (n *largestWrite) Write(p []byte) (int, error) {
	*n = max(*n, largestWrite(len(p)))
	return len(p), nil
}

func TestLongNamesDoNotPileUp(t *testing.T) {
	var largest largestWrite
	header := record.NewHeader(strings.Repeat("h", 100_000))
	w := must(NewWriter(&largest, &pb.Format{Kind: &pb.Format_Jsonl{}}, header, &record.Report{}))
	rows := slices.Repeat([][]string{{"1"}}, 600)
	must(0, w.Write(recordtest.Batch(1, rows...)))
	if largest > 2*record.BatchBytes {
		t.Errorf("%d bytes were held", largest)
	}
}
