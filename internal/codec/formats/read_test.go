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

// An outcome is all that reading a file gave.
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
	o.Skipped = report.Skipped.Load()
	o.err = err
	return o
}

// String spells the header and rows, then each rejection (!) and warning (?) with its line.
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

// read reads text under a dialect in protobuf's text format. Unless the text is long, it
// also checks that the outcome is the same when the text comes a byte at a time.
func read(t testing.TB, text, dialect string, repair codec.Repair) outcome {
	t.Helper()
	given := &pb.Dialect{}
	if err := prototext.Unmarshal([]byte(dialect), given); err != nil {
		t.Fatal(err)
	}
	whole := readFrom(t, strings.NewReader(text), given, repair)
	if len(text) >= 100<<10 {
		return whole
	}
	cut := readFrom(t, iotest.OneByteReader(strings.NewReader(text)), given, repair)
	if cut.String() != whole.String() {
		t.Fatalf("%q\nwhole:       %.500s\nby the byte: %.500s", text, whole, cut)
	}
	if diff := cmp.Diff(whole.Offsets, cut.Offsets); diff != "" {
		t.Fatalf("%q: the offsets differ by the byte:\n%s", text, diff)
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
		t.Run(want.File, func(t *testing.T) {
			text, err := os.ReadFile("testdata/saved-files/" + want.File)
			if err != nil {
				t.Fatal(err)
			}
			got := read(t, string(text), "", codec.KeepDamaged)
			if diff := cmp.Diff(want.Rows, got.Rows); diff != "" {
				t.Errorf("got %s\n%s", got, diff)
			}
			if want.Columns != nil && !slices.Equal(got.Header.Names(), want.Columns) {
				t.Errorf("got the columns %q, want %q", got.Header.Names(), want.Columns)
			}
			if want.Warns && got.Warnings == nil {
				t.Error("there is no warning")
			}
		})
	}
}

func TestEachKindOfFileIsReadAsDocumented(t *testing.T) {
	for _, c := range []struct{ name, text, dialect, want string }{
		{name: "empty file", want: ""},
		{name: "a space after every delimiter", text: "a, b\n1, \"x, y\"\n2, z\n", want: "a|b / 1|x, y / 2|z"},
		{name: "a space after one delimiter", text: "a,b\n1, x\n2,y\n", want: "a|b / 1| x / 2|y"},
		{name: "single quotes and bars", text: "'a'|'b'\n1|'x|y'\n", want: "a|b / 1|x|y"},
		{name: "apostrophes", text: "a,b\n'Tis,1\nrock 'n',2\n", want: "a|b / 'Tis|1 / rock 'n'|2"},
		{name: "lists inside a column", text: "id,tags\n1,a;b;c\n2,d;e;f\n", want: "id|tags / 1|a;b;c / 2|d;e;f"},
		{
			name: "commas inside semicolon fields",
			text: "name;city\nLee, Ann;Bath, UK\nNg, Cy;Cork, IE\n",
			want: "name|city / Lee, Ann|Bath, UK / Ng, Cy|Cork, IE",
		},
		{
			name: "more semicolons than commas",
			text: "x,y\n1;2;3,4;5;6\n7;8;9,1;2;3\n",
			want: "x|y / 1;2;3|4;5;6 / 7;8;9|1;2;3",
		},
		{
			name: "one column of decimal commas",
			text: "price\n1,5\n2,25\n",
			want: "price / 1,5 / 2,25 / ?one_column@2",
		},
		{
			name: "one column of phrases",
			text: "Full name\nAnn Lee\nCy Ng\nBo Kim\n",
			want: "Full name / Ann Lee / Cy Ng / Bo Kim",
		},
		{name: "code fence", text: "```csv\na,b\n1,2\n```\n", want: "a|b / 1|2 / ?skipped_line@1 / skipped 2"},
		{
			name: "comments above and below",
			text: "# made by x, y\na,b\n1,2\n# end\n",
			want: "a|b / 1|2 / ?skipped_line@1 / skipped 2",
		},
		{
			name: "padded titles",
			text: "Report,,\nFrom,March,\n,,\nid,name,qty\n1,x,2\n",
			want: "id|name|qty / 1|x|2 / ?skipped_line@1 / skipped 3",
		},
		{name: "every row too long", text: "a,b\n1,2,3,4\n5,6,7,8\n", want: "a|b / 1|2 / 5|6 / ?long_record@2"},
		{
			name: "no header",
			text: "7,x,2024-01-01\n3,y,2024-01-02\n",
			want: "column_1|column_2|column_3 / 7|x|2024-01-01 / 3|y|2024-01-02 / ?no_header@0",
		},
		{
			name: "one column of dates without a header",
			text: "2024-01-01\n2024-01-02\n",
			want: "column_1 / 2024-01-01 / 2024-01-02 / ?no_header@0",
		},
		{
			name: "no header, and missing values",
			text: "1.5,NaN,\n1.6,2.0,3\n",
			want: "column_1|column_2|column_3 / 1.5|NaN| / 1.6|2.0|3 / ?no_header@0",
		},
		{
			name: "years as names",
			text: "x,2020,2021,2022\nFR,1200,1300,1400\nIT,1900,1950,2010\n",
			want: "x|2020|2021|2022 / FR|1200|1300|1400 / IT|1900|1950|2010",
		},
		{
			name: "unquoted thousands separators",
			text: "id,sum,note\n1,1,234.5,\n2,5,000.0,\n3,6.0,x\n",
			want: "id|sum|note / 1|1|234.5 / 2|5|000.0 / 3|6.0|x / ?extra_delimiter@2",
		},
		{
			name: "one column of address lists",
			text: "to\na@x\nb@x;c@x\nd@x;e@x\nf@x\n",
			want: "to / a@x / b@x;c@x / d@x;e@x / f@x / ?one_column@3",
		},
		{
			name: "labels and values above the table",
			text: "Account,123\nCurrency,EUR\nFrom,2024-01-01\n\nDay,Text,Sum\n2024-01-02,Shop,-25\n",
			want: "Day|Text|Sum / 2024-01-02|Shop|-25 / ?skipped_line@1 / skipped 4",
		},
		{
			name: "unclosed object in an array",
			text: "[\n{\"a\":1},\n{\"a\":2,\n{\"a\":3}\n]",
			want: "a / 1 / 3 / !malformed_json@3",
		},
		{name: "null in an array", text: "[null,{\"a\":1}]", want: "a / 1 / !malformed_json@1"},
		{
			name: "comment above JSON Lines",
			text: "# export\n{\"a\":1,\"b\":2}\n",
			want: "a|b / 1|2 / !malformed_json@1",
		},
		{name: "two years as names", text: "land,2023,2024\nx,5,9\n", want: "land|2023|2024 / x|5|9"},
		{name: "units row", text: "t,v\ns,mV\n1,2\n3,4\n", want: "t|v / s|mV / 1|2 / 3|4 / ?header_like_record@2"},
		{
			name: "repeated header and totals",
			text: "k,v\nx,1\nk,v\nTotal,1\n",
			want: "k|v / x|1 / k|v / Total|1 / ?footer_record@4 / ?header_like_record@3",
		},
		{
			name: "note under the table",
			text: "a,b,c\n1,2,3\nSource: us,,\n",
			want: "a|b|c / 1|2|3 / Source: us|| / ?footer_record@3",
		},
		{
			name: "blank lines and empty rows",
			text: "\n \na,b\n,\n\n1,2\n,\n \n,\n",
			want: "a|b / | / 1|2 / skipped 6",
		},
		{name: "last row of quoted empty fields", text: "a,b\n\"\",\"\"\n", want: "a|b / |"},
		{name: "blank lines in one column", text: "a\n1\n\n2\n\n", want: "a / 1 / 2 / ?skipped_line@3 / skipped 2"},
		{name: "unnamed empty last column", text: "a,b,\n1,2,\n", want: "a|b / 1|2 / ?empty_column@1"},
		{
			name: "one row with an extra delimiter",
			text: "a,b\n1,2\n3,4\n,5,\n",
			want: "a|b / 1|2 / 3|4 / |5 / ?extra_delimiter@4",
		},
		{
			name: "repeated and blank names",
			text: "n,n,n_2,,column_4\nv,w,x,y,z\n",
			want: "n|n_3|n_2|column_4_2|column_4 / v|w|x|y|z / ?renamed_column@1",
		},
		{name: "one bad line in UTF-8", text: "a,b\né,1\n\xff,2\nü,3\n", want: "a|b / é|1 / ü|3 / !bad_encoding@3"},
		{
			name: "one UTF-8 line in a code page",
			text: "a,b\ncaf\xe9,1\nth\xe9,2\nüber,3\n",
			want: "a|b / café|1 / thé|2 / über|3 / ?guessed_encoding@2",
		},
		{
			name:    "byte that the given encoding lacks",
			text:    "a,b\n\x81,1\n\x80,2\n",
			dialect: `encoding: "latin1"`,
			want:    "a|b / €|2 / !bad_encoding@2",
		},

		{
			name:    "given header record",
			text:    "x\ny\na,b\n1,2\n",
			dialect: "header_record: 2",
			want:    "a|b / 1|2 / ?skipped_line@1 / skipped 2",
		},
		{
			name:    "header record past the end",
			text:    "a,b\n",
			dialect: "header_record: 3",
			want:    "INVALID_DIALECT: the header is to be record 3, counting from 0, but the input has only 1",
		},
		{
			name:    "given names replace the header",
			text:    "a,b\n1,2\n",
			dialect: `columns: ["x", "y"]`,
			want:    "x|y / 1|2",
		},
		{
			name:    "given names without a header",
			text:    "a,b\n1,2\n",
			dialect: `columns: ["x", "y"] no_header: true`,
			want:    "x|y / a|b / 1|2",
		},
		{
			name:    "padding and kept blank lines",
			text:    "a,b\n1\n\n2,3\n",
			dialect: `pad_value: "-" keep_blank_lines: true`,
			want:    "a|b / 1|- / |- / 2|3 / ?short_record@2",
		},
		{name: "kept byte-order mark", text: "\ufeff\"a\",b\n", dialect: "keep_bom: true", want: "\ufeffa|b"},
		{
			name:    "strict read detects nothing",
			text:    "a;b\n\n1,2\nx\"y\n",
			dialect: "strict: true",
			want:    "a;b /  / !too_many_fields@3 / !stray_quote@4",
		},
		{
			name:    "strict read refuses a repeated name",
			text:    "a,a\n",
			dialect: "strict: true",
			want:    `MALFORMED_INPUT: line 1: column 2 repeats the name "a"`,
		},
		{
			name: "workbook",
			text: "PK\x03\x04....[Content_Types].xml",
			want: "MALFORMED_INPUT: the input is not CSV: " +
				"it looks like an Excel workbook (xlsx) or another zip-based Office file; save it as CSV",
		},

		{
			name: "JSON Lines with malformed lines",
			text: "{\"a\":1.10,\"b\":{\"c\": [1]}}\n{\"a\":\n\n{\"c\":\"\\u00e9\\n\",\"a\":null}\n[1]\n",
			want: "a|b|c / 1.10|{\"c\":[1]}|<null> / <null>|<null>|é\n / !malformed_json@2 / !malformed_json@5",
		},
		{
			name: "array with an open string and half a surrogate",
			text: "[\n {\"a\": \"]\"},\n {\"a\": \"x},\n {\"a\": \"\\ud800\"},\n {\"a\": true}\n]\n",
			want: "a / ] / true / !malformed_json@3 / !bad_encoding@4",
		},
		{name: "objects over several lines", text: "{\n \"a\": 1\n}\n{\n \"a\": 2\n}", want: "a / 1 / 2"},
		{
			name: "unclosed array",
			text: "[{\"a\":1},",
			want: "MALFORMED_INPUT: line 1: the JSON array is not closed, so the input may be cut short",
		},
		{name: "given keys", text: "{\"a\":1,\"b\":2}", dialect: `columns: ["b"]`, want: "b / 2 / ?late_key@1"},
		{name: "names in brackets are not JSON", text: "[id],[name]\n1,x\n", want: "[id]|[name] / 1|x"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := read(t, c.text, c.dialect, codec.KeepDamaged).String(); got != c.want {
				t.Errorf("%q\ngot  %s\nwant %s", c.text, got, c.want)
			}
		})
	}
}

func TestDamagedRowsAreRejectedWhereTheyAreStored(t *testing.T) {
	text := "a,b\n1,2\n3,4,5\n\"6,7\n8\n9,0\n"
	want := "a|b / 1|2 / 8|<null> / 9|0 / !too_many_fields@3 / !stray_quote@4 / ?short_record@5"
	if got := read(t, text, "", codec.RejectDamaged).String(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestEncodingsAndCompression(t *testing.T) {
	const text = "id;ort\r\n1;Köln 😀\r\n"
	const want = "id|ort / 1|Köln 😀"
	unicodes := []charset.Charset{charset.UTF8, charset.UTF16LE, charset.UTF16BE, charset.UTF32LE, charset.UTF32BE}
	for _, c := range unicodes {
		encoded, _ := c.Encoding.NewEncoder().String(text)
		var zipped bytes.Buffer
		w := gzip.NewWriter(&zipped)
		fmt.Fprint(w, c.BOM+encoded)
		w.Close()
		asZstd := string(zstd.EncodeTo(nil, []byte(encoded)))
		for _, file := range []string{encoded, c.BOM + encoded, zipped.String(), asZstd} {
			if got := read(t, file, "", codec.KeepDamaged).String(); got != want {
				t.Errorf("%s, %q: %s", c.Name, file, got)
			}
		}
		cutShort := zipped.String()[:zipped.Len()-5]
		got := read(t, cutShort, "", codec.KeepDamaged).String()
		if got != "MALFORMED_INPUT: the gzip data is cut short" {
			t.Error(got)
		}
	}
}

// manyRows is far more than any sample holds.
const manyRows = 100_000

func TestEvidenceBeyondTheSample(t *testing.T) {
	for _, c := range []struct{ name, row, want string }{
		{"quoted line break", "1,\"x,\ny\"\n", "x,\ny"},
		{"backslash escape", "1,\"x \\\"y\\\"\"\n", `x "y"`},
		{"single quotes", "1,'x,y'\n", "x,y"},
		{"windows-1252", "1,Besan\xe7on\n", "Besançon"},
		{"Shift-JIS", "1,\x96\xbc\x91O\n", "名前"},
		{"UTF-8", "1,é\n", "é"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := read(t, "n,text\n"+strings.Repeat("1,plain\n", manyRows)+c.row+"2,end\n", "", codec.RejectDamaged)
			if len(got.Rows) != manyRows+2 {
				t.Fatalf("got %d rows, %v", len(got.Rows), got.err)
			}
			if value := got.Rows[manyRows][1]; value != c.want {
				t.Errorf("got %q, want %q", value, c.want)
			}
		})
	}
}

func TestJSONKeyBeyondTheSample(t *testing.T) {
	text := strings.Repeat("{\"a\":1}\n", manyRows) + "{\"a\":1,\"b\":2}\n"
	kept := read(t, text, "", codec.KeepDamaged)
	if len(kept.Rows) != manyRows+1 {
		t.Errorf("a plain read gave %d rows", len(kept.Rows))
	}
	if diff := cmp.Diff([]string{"late_key@100001"}, kept.Warnings); diff != "" {
		t.Error(diff)
	}
	if rejected := read(t, text, "", codec.RejectDamaged).Rejections; len(rejected) != 1 {
		t.Errorf("got the rejections %v, want one", rejected)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"t\n\na;b;\n1,5;\"x\n2;'y';\n;;\n",
		"sep=|\r\n# c\r\na|b\r\n\xe9|\\\"",
		"[{\"a\":[1]},\n{\"b\":\"",
		"\xff\xfea\x00,\x00",
		"a, b\n1, 2\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, dialect := range []string{"", "strict: true", "no_header: true keep_blank_lines: true"} {
			got := read(t, text[:min(len(text), 2000)], dialect, codec.Repair(len(text)%2))
			if got.err != nil && fault.ReasonOf(got.err) == "" {
				t.Fatalf("%q: the error has no reason: %v", text, got.err)
			}
			if !utf8.ValidString(got.String()) {
				t.Fatalf("%q: the outcome is not UTF-8: %q", text, got)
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
		"quoted": "1,2021-12-01,\"it's good; 12\"\" wide, très bon\",\"" +
			strings.Repeat("works as described, a|b\n", 8) + "\"\n",
		"wide": strings.Repeat("123.45,", 999) + "1\n",
	} {
		text := strings.Repeat(row, (1<<20)/len(row))
		for _, strict := range []bool{false, true} {
			b.Run(fmt.Sprintf("%s/strict=%t", shape, strict), func(b *testing.B) {
				for b.Loop() {
					dialect := &pb.Dialect{Strict: strict, Header: &pb.Dialect_NoHeader{NoHeader: true}}
					opts := codec.ReadOptions{Dialect: dialect, Report: &record.Report{}}
					file, err := Open(b.Context(), strings.NewReader(text), opts)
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
