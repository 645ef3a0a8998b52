package formats

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"github.com/klauspost/compress/zstd"
	"google.golang.org/protobuf/encoding/prototext"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/charset"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

type outcome struct {
	recordtest.Result
	Dialect  string
	Warnings []string
	Skipped  int64
	err      error
}

func readFrom(t testing.TB, r io.Reader, dialect *pb.Dialect, repair codec.Repair) (o outcome) {
	var report record.Report
	file, err := Open(t.Context(), r, codec.ReadOptions{Dialect: dialect, Report: &report, Repair: repair})
	if err == nil {
		o.Result, err = recordtest.Drain(t.Context(), file)
		o.Dialect = file.Dialect().GetDelimiter() + file.Dialect().GetQuote()
	}
	for _, w := range report.Warnings() {
		o.Warnings = append(o.Warnings, fmt.Sprintf("%s@%d", w.Code, w.Line))
	}
	o.Skipped, o.err = report.Skipped.Load(), err
	return o
}

// String spells the header and rows, then each rejection and warning with its line.
func (o outcome) String() string {
	if o.err != nil {
		return fmt.Sprintf("%s: %v", fault.ReasonOf(o.err), o.err)
	}
	parts := []string{strings.Join(o.Header.Names(), "|")}
	for _, row := range o.Rows {
		parts = append(parts, strings.Join(row, "|"))
	}
	for _, r := range o.Rejections {
		parts = append(parts, fmt.Sprintf("!%s@%d", r.Code, r.Line))
	}
	for _, w := range sorted(o.Warnings) {
		parts = append(parts, "?"+w)
	}
	if o.Skipped > 0 {
		parts = append(parts, fmt.Sprint("skipped ", o.Skipped))
	}
	return strings.Join(parts, " / ")
}

func sorted(list []string) []string { return slices.Sorted(slices.Values(list)) }

// read checks that the outcome is the same when the text comes a byte at a time.
func read(t testing.TB, text, dialect string, repair codec.Repair) outcome {
	t.Helper()
	given := &pb.Dialect{}
	if err := prototext.Unmarshal([]byte(dialect), given); err != nil {
		t.Fatal(err)
	}
	whole := readFrom(t, strings.NewReader(text), given, repair)
	if len(text) < 100<<10 {
		if cut := readFrom(t, iotest.OneByteReader(strings.NewReader(text)), given, repair); cut.String() != whole.String() || !cmp.Equal(cut.Offsets, whole.Offsets) {
			t.Fatalf("%q\nwhole:       %.500s\nby the byte: %.500s", text, whole, cut)
		}
	}
	return whole
}

// The expected results in testdata are model-labelled.
func TestSavedFiles(t *testing.T) {
	expected, err := os.ReadFile("testdata/saved-files/expected.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(expected) {
		var want struct {
			File    string
			Columns []string
			Rows    [][]string
			Warns   bool
		}
		if err := json.Unmarshal(bytes.ReplaceAll(line, []byte("null]"), []byte(`"<null>"]`)), &want); err != nil {
			t.Fatal(err)
		}
		text, err := os.ReadFile("testdata/saved-files/" + want.File)
		got := read(t, string(text), "", codec.KeepDamaged)
		if err != nil || !cmp.Equal(got.Rows, want.Rows) || want.Columns != nil && !cmp.Equal(got.Header.Names(), want.Columns) || want.Warns && got.Warnings == nil {
			t.Errorf("%s: %s, %v", want.File, got, err)
		}
	}
}

func TestKinds(t *testing.T) {
	for _, c := range []struct{ text, dialect, want string }{
		{"", "", ""},
		{"a, b\n1, \"x, y\"\n2, z\n", "", "a|b / 1|x, y / 2|z"},
		{"a,b\n1, x\n2,y\n", "", "a|b / 1| x / 2|y"},
		{"'a'|'b'\n1|'x|y'\n", "", "a|b / 1|x|y"},
		{"a,b\n'Tis,1\nrock 'n',2\n", "", "a|b / 'Tis|1 / rock 'n'|2"},
		{"id,tags\n1,a;b;c\n2,d;e;f\n", "", "id|tags / 1|a;b;c / 2|d;e;f"},
		{"name;city\nLee, Ann;Bath, UK\nNg, Cy;Cork, IE\n", "", "name|city / Lee, Ann|Bath, UK / Ng, Cy|Cork, IE"},
		{"x,y\n1;2;3,4;5;6\n7;8;9,1;2;3\n", "", "x|y / 1;2;3|4;5;6 / 7;8;9|1;2;3"},
		{"price\n1,5\n2,25\n", "", "price / 1,5 / 2,25 / ?one_column@2"},
		{"Full name\nAnn Lee\nCy Ng\nBo Kim\n", "", "Full name / Ann Lee / Cy Ng / Bo Kim"},
		{"```csv\na,b\n1,2\n```\n", "", "a|b / 1|2 / ?skipped_line@1 / skipped 2"},
		{"# made by x, y\na,b\n1,2\n# end\n", "", "a|b / 1|2 / ?skipped_line@1 / skipped 2"},
		{"Report,,\nFrom,March,\n,,\nid,name,qty\n1,x,2\n", "", "id|name|qty / 1|x|2 / ?skipped_line@1 / skipped 3"},
		{"a,b\n1,2,3,4\n5,6,7,8\n", "", "a|b / 1|2 / 5|6 / ?long_record@2"},
		{"7,x,2024-01-01\n3,y,2024-01-02\n", "", "column_1|column_2|column_3 / 7|x|2024-01-01 / 3|y|2024-01-02 / ?no_header@0"},
		{"2024-01-01\n2024-01-02\n", "", "column_1 / 2024-01-01 / 2024-01-02 / ?no_header@0"},
		{"1.5,NaN,\n1.6,2.0,3\n", "", "column_1|column_2|column_3 / 1.5|NaN| / 1.6|2.0|3 / ?no_header@0"},
		{"x,2020,2021,2022\nFR,1200,1300,1400\nIT,1900,1950,2010\n", "", "x|2020|2021|2022 / FR|1200|1300|1400 / IT|1900|1950|2010"},
		{"id,sum,note\n1,1,234.5,\n2,5,000.0,\n3,6.0,x\n", "", "id|sum|note / 1|1|234.5 / 2|5|000.0 / 3|6.0|x / ?extra_delimiter@2"},
		{"to\na@x\nb@x;c@x\nd@x;e@x\nf@x\n", "", "to / a@x / b@x;c@x / d@x;e@x / f@x / ?one_column@3"},
		{"Account,123\nCurrency,EUR\nFrom,2024-01-01\n\nDay,Text,Sum\n2024-01-02,Shop,-25\n", "", "Day|Text|Sum / 2024-01-02|Shop|-25 / ?skipped_line@1 / skipped 4"},
		{"[\n{\"a\":1},\n{\"a\":2,\n{\"a\":3}\n]", "", "a / 1 / 3 / !malformed_json@3"},
		{"[null,{\"a\":1}]", "", "a / 1 / !malformed_json@1"},
		{"# export\n{\"a\":1,\"b\":2}\n", "", "a|b / 1|2 / !malformed_json@1"},
		{"land,2023,2024\nx,5,9\n", "", "land|2023|2024 / x|5|9"},
		{"t,v\ns,mV\n1,2\n3,4\n", "", "t|v / s|mV / 1|2 / 3|4 / ?header_like_record@2"},
		{"k,v\nx,1\nk,v\nTotal,1\n", "", "k|v / x|1 / k|v / Total|1 / ?footer_record@4 / ?header_like_record@3"},
		{"a,b,c\n1,2,3\nSource: us,,\n", "", "a|b|c / 1|2|3 / Source: us|| / ?footer_record@3"},
		{"\n \na,b\n,\n\n1,2\n,\n \n,\n", "", "a|b / | / 1|2 / skipped 6"},
		{"a,b\n\"\",\"\"\n", "", "a|b / |"},
		{"a\n1\n\n2\n\n", "", "a / 1 / 2 / ?skipped_line@3 / skipped 2"},
		{"a,b,\n1,2,\n", "", "a|b / 1|2 / ?empty_column@1"},
		{"a,b\n1,2\n3,4\n,5,\n", "", "a|b / 1|2 / 3|4 / |5 / ?extra_delimiter@4"},
		{"n,n,n_2,,column_4\nv,w,x,y,z\n", "", "n|n_3|n_2|column_4_2|column_4 / v|w|x|y|z / ?renamed_column@1"},
		{"a,b\né,1\n\xff,2\nü,3\n", "", "a|b / é|1 / ü|3 / !bad_encoding@3"},
		{"a,b\ncaf\xe9,1\nth\xe9,2\nüber,3\n", "", "a|b / café|1 / thé|2 / über|3 / ?guessed_encoding@2"},
		{"a,b\n\x81,1\n\x80,2\n", `encoding: "latin1"`, "a|b / €|2 / !bad_encoding@2"},

		{"x\ny\na,b\n1,2\n", "header_record: 2", "a|b / 1|2 / ?skipped_line@1 / skipped 2"},
		{"a,b\n", "header_record: 3", "INVALID_DIALECT: the header is to be record 3, counting from 0, but the input has only 1"},
		{"a,b\n1,2\n", `columns: ["x", "y"]`, "x|y / 1|2"},
		{"a,b\n1,2\n", `columns: ["x", "y"] no_header: true`, "x|y / a|b / 1|2"},
		{"a,b\n1\n\n2,3\n", `pad_value: "-" keep_blank_lines: true`, "a|b / 1|- / |- / 2|3 / ?short_record@2"},
		{"\ufeff\"a\",b\n", "keep_bom: true", "\ufeffa|b"},
		{"a;b\n\n1,2\nx\"y\n", "strict: true", "a;b /  / !too_many_fields@3 / !stray_quote@4"},
		{"a,a\n", "strict: true", `MALFORMED_INPUT: line 1: column 2 repeats the name "a"`},
		{"PK\x03\x04....[Content_Types].xml", "", "MALFORMED_INPUT: the input is not CSV: it looks like an Excel workbook (xlsx) or another zip-based Office file; save it as CSV"},

		{"{\"a\":1.10,\"b\":{\"c\": [1]}}\n{\"a\":\n\n{\"c\":\"\\u00e9\\n\",\"a\":null}\n[1]\n", "", "a|b|c / 1.10|{\"c\":[1]}|<null> / <null>|<null>|é\n / !malformed_json@2 / !malformed_json@5"},
		{"[\n {\"a\": \"]\"},\n {\"a\": \"x},\n {\"a\": \"\\ud800\"},\n {\"a\": true}\n]\n", "", "a / ] / true / !malformed_json@3 / !bad_encoding@4"},
		{"{\n \"a\": 1\n}\n{\n \"a\": 2\n}", "", "a / 1 / 2"},
		{"[{\"a\":1},", "", "MALFORMED_INPUT: line 1: the JSON array is not closed, so the input may be cut short"},
		{"{\"a\":1,\"b\":2}", `columns: ["b"]`, "b / 2 / ?late_key@1"},
		{"[id],[name]\n1,x\n", "", "[id]|[name] / 1|x"},
	} {
		if got := read(t, c.text, c.dialect, codec.KeepDamaged).String(); got != c.want {
			t.Errorf("%q\ngot  %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestDamagedRowsAreRejectedWhereTheyAreStored(t *testing.T) {
	text := "a,b\n1,2\n3,4,5\n\"6,7\n8\n9,0\n"
	if got := read(t, text, "", codec.RejectDamaged).String(); got != "a|b / 1|2 / 8|<null> / 9|0 / !too_many_fields@3 / !stray_quote@4 / ?short_record@5" {
		t.Error(got)
	}
}

func TestEncodingsAndCompression(t *testing.T) {
	const text, want = "id;ort\r\n1;Köln 😀\r\n", "id|ort / 1|Köln 😀"
	for _, c := range []charset.Charset{charset.UTF8, charset.UTF16LE, charset.UTF16BE, charset.UTF32LE, charset.UTF32BE} {
		encoded, _ := c.Encoding.NewEncoder().String(text)
		var zipped bytes.Buffer
		w := gzip.NewWriter(&zipped)
		fmt.Fprint(w, c.BOM+encoded)
		w.Close()
		for _, file := range []string{encoded, c.BOM + encoded, zipped.String(), string(zstd.EncodeTo(nil, []byte(encoded)))} {
			if got := read(t, file, "", codec.KeepDamaged).String(); got != want {
				t.Errorf("%s, %q: %s", c.Name, file, got)
			}
		}
		if got := read(t, zipped.String()[:zipped.Len()-5], "", codec.KeepDamaged).String(); got != "MALFORMED_INPUT: the gzip data is cut short" {
			t.Error(got)
		}
	}
}

func TestLateEvidence(t *testing.T) {
	const rows = 100_000
	for tail, want := range map[string]string{
		"1,\"x,\ny\"\n": "x,\ny", "1,\"x \\\"y\\\"\"\n": `x "y"`, "1,'x,y'\n": "x,y", "1,Besan\xe7on\n": "Besançon", "1,\x96\xbc\x91O\n": "名前", "1,é\n": "é",
	} {
		got := read(t, "n,text\n"+strings.Repeat("1,plain\n", rows)+tail+"2,end\n", "", codec.RejectDamaged)
		if len(got.Rows) != rows+2 || got.Rows[rows][1] != want {
			t.Errorf("%q: %q, %v", tail, got.Rows[min(rows, len(got.Rows)):], got.err)
		}
	}
	late := strings.Repeat("{\"a\":1}\n", rows) + "{\"a\":1,\"b\":2}\n"
	kept, rejected := read(t, late, "", codec.KeepDamaged), read(t, late, "", codec.RejectDamaged)
	if len(kept.Rows) != rows+1 || !cmp.Equal(kept.Warnings, []string{"late_key@100001"}) || len(rejected.Rejections) != 1 {
		t.Errorf("a late key gave %q and %v", kept.Warnings, rejected.Rejections)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"t\n\na;b;\n1,5;\"x\n2;'y';\n;;\n", "sep=|\r\n# c\r\na|b\r\n\xe9|\\\"", "[{\"a\":[1]},\n{\"b\":\"", "\xff\xfea\x00,\x00", "a, b\n1, 2\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, dialect := range []string{"", "strict: true", "no_header: true keep_blank_lines: true"} {
			got := read(t, text[:min(len(text), 2000)], dialect, codec.Repair(len(text)%2))
			if got.err != nil && fault.ReasonOf(got.err) == "" || !utf8.ValidString(got.String()) {
				t.Fatalf("%q: %s", text, got)
			}
			// Every record has its own offset, and none is missing.
			offsets := got.Offsets
			for _, r := range got.Rejections {
				offsets = append(offsets, r.Offset)
			}
			for i, offset := range slices.Sorted(slices.Values(offsets)) {
				if offset != int64(i) {
					t.Fatalf("%q: the offsets are %v", text, offsets)
				}
			}
		}
	})
}

// BenchmarkFirstRecord gives the time to the first batch of a clean file, with
// detection and without.
func BenchmarkFirstRecord(b *testing.B) {
	for shape, row := range map[string]string{
		"narrow": "1,Ann Lee,ann@example.com,30,104606,Sales\n",
		"quoted": "1,2021-12-01,\"it's good; 12\"\" wide, très bon\",\"" + strings.Repeat("works as described, a|b\n", 8) + "\"\n",
		"wide":   strings.Repeat("123.45,", 999) + "1\n",
	} {
		text := strings.Repeat(row, (1<<20)/len(row))
		for _, strict := range []bool{false, true} {
			b.Run(fmt.Sprintf("%s/strict=%t", shape, strict), func(b *testing.B) {
				for b.Loop() {
					file, err := Open(b.Context(), strings.NewReader(text), codec.ReadOptions{Dialect: &pb.Dialect{Strict: strict, Header: &pb.Dialect_NoHeader{NoHeader: true}}, Report: &record.Report{}})
					if err == nil {
						_, err = file.Next(b.Context())
					}
					if err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
