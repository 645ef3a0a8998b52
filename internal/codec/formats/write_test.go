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

func TestOtherReadersGetTheSameText(t *testing.T) {
	want := [][]string{{`a"><b`, "é,\t&amp;"}, {"</td></field><script>", "]]>\n\\'😀"}, {" 007 ", "x\ry\u2028"}}
	fromCSV := func(r io.Reader) [][]string { return must(csv.NewReader(r).ReadAll()) }
	for format, read := range map[string]func(io.Reader) [][]string{
		"":                              fromCSV,
		"csv {quote_all: true}":         fromCSV,
		"compression: COMPRESSION_GZIP": func(r io.Reader) [][]string { return fromCSV(must(gzip.NewReader(r))) },
		"compression: COMPRESSION_ZSTD": func(r io.Reader) [][]string { return fromCSV(must(zstd.NewReader(r, zstd.WithDecoderConcurrency(1)))) },
		"json {}": func(r io.Reader) [][]string {
			var objects []map[string]string
			must(0, json.NewDecoder(r).Decode(&objects))
			table := [][]string{want[0]}
			for _, o := range objects {
				table = append(table, []string{o[want[0][0]], o[want[0][1]]})
			}
			return table
		},
		"xml {}": func(r io.Reader) [][]string {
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
		},
		`html {class_name: "\"><tr>"}`: func(r io.Reader) (table [][]string) {
			for n := range must(html.Parse(r)).Descendants() {
				if n.Data == "tr" {
					table = append(table, []string{n.FirstChild.FirstChild.Data, n.LastChild.FirstChild.Data})
				}
			}
			return table
		},
		"arrow {}": func(r io.Reader) [][]string {
			stream := must(ipc.NewReader(r))
			table := [][]string{{stream.Schema().Field(0).Name, stream.Schema().Field(1).Name}}
			for stream.Next() {
				table = append(table, []string{stream.RecordBatch().Column(0).ValueStr(0), stream.RecordBatch().Column(1).ValueStr(0)})
			}
			return table
		},
	} {
		if diff := cmp.Diff(want, read(must(write(format, record.NewHeader(want[0]...), want[1:]...)))); diff != "" {
			t.Errorf("%s:\n%s", format, diff)
		}
	}
}

func TestSpelling(t *testing.T) {
	for _, c := range []struct{ format, row, want string }{
		{"tsv {}", "x y|a\tb", "a\t=b\nx y\t\"a\tb\"\n"},
		{"excel {}", "-5|-2+3", "\ufeffa,'=b\r\n-5,'-2+3\r\n"},
		{"excel {header: false bom: false}", "@x|-1,5", "'@x,\"-1,5\"\r\n"},
		{`csv {header: false quote: "'" escape: "\\" delimiter: "::" null_text: "NULL"}`, `it's \|<null>`, `'it\'s \\'::NULL` + "\n"},
		{`csv {header: false quote_all: true}`, "|<null>", "\"\",\n"},
		{`csv {header: false encoding: "utf-16be"}`, "é|", "\xfe\xff\x00\xe9\x00,\x00\n"},
		{`csv {header: false encoding: "latin1" transliterate: true}`, "é Łódź €|“日”", "\xe9 L\xf3dz EUR,\"\"\"?\"\"\"\n"},
		{`csv {encoding: "latin1"}`, "é|€", `line 2, column "=b": iso-8859-1 has no '€'; choose another encoding, or ask for transliteration`},
		{`csv {encoding: "ascii"}`, "é|", `line 2, column "a": us-ascii has no 'é'; choose another encoding, or ask for transliteration`},
		{"xml {}", "\x01|", `line 2, column "a": XML cannot hold the character U+0001`},
		{"jsonl {}", "\x01|<null>", `{"a":"\u0001","=b":null}` + "\n"},
	} {
		out, err := write(c.format, record.NewHeader("a", "=b"), strings.Split(c.row, "|"))
		if got := out.String(); err == nil && got != c.want || err != nil && err.Error() != c.want {
			t.Errorf("%s: %q, %v", c.format, got, err)
		}
	}
}

func TestTypes(t *testing.T) {
	header := record.Header{Generated: true}
	for _, kind := range []record.Type{record.Integer, record.Number, record.Boolean, record.Date} {
		header.Columns = append(header.Columns, record.Column{Name: string(kind), Type: kind})
	}
	rows := [][]string{{"9007199254740993", "1.50", "true", "1969-12-31"}, {recordtest.Null, "-INF", "false", recordtest.Null}}
	if got := must(write("jsonl {}", header, rows...)).String(); got != `[9007199254740993,1.50,true,"1969-12-31"]`+"\n"+`[null,"-INF",false,null]`+"\n" {
		t.Error(got)
	}
	got := ""
	for stream := must(ipc.NewReader(must(write("arrow {}", header, rows...)))); stream.Next(); {
		got += fmt.Sprint(stream.RecordBatch().Columns())
	}
	if got != "[[9007199254740993] [1.5] [true] [1969-12-31]][[(null)] [-Inf] [false] [(null)]]" {
		t.Error(got)
	}
	if _, err := write("arrow {}", header, []string{"99999999999999999999", "1", "true", "2024-01-01"}); err == nil {
		t.Error("a long integer fitted in int64")
	}
	if got := must(write("json {}", header)).String(); got != "[\n]\n" {
		t.Errorf("no records are %q", got)
	}
}

type largestWrite int

func (n *largestWrite) Write(p []byte) (int, error) {
	*n = max(*n, largestWrite(len(p)))
	return len(p), nil
}

func TestLongNamesDoNotPileUp(t *testing.T) {
	var largest largestWrite
	w := must(NewWriter(&largest, &pb.Format{Kind: &pb.Format_Jsonl{}}, record.NewHeader(strings.Repeat("h", 100_000)), &record.Report{}))
	if must(0, w.Write(recordtest.Batch(1, slices.Repeat([][]string{{"1"}}, 600)...))); largest > 2*record.BatchBytes {
		t.Errorf("%d bytes were held", largest)
	}
}
