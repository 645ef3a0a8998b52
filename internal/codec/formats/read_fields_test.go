package formats

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// The expected results in this file are model-labelled, from docs/reading-files.md.

type readCase struct{ name, text, dialect, want string }

func checkReads(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if got := read(t, c.text, c.dialect, codec.RejectDamaged).String(); got != c.want {
				t.Errorf("%q\ngot  %q\nwant %q", c.text, got, c.want)
			}
		})
	}
}

func TestFormulasThatOnlyWrapTextAreUnwrapped(t *testing.T) {
	const warned = " / ?unwrapped_formula@2"
	checkReads(t, []readCase{
		{name: "code", text: "a,b\n=\"007\",=\"\"\n", want: "a|b / 007|" + warned},
		{name: "delimiter and quotes", text: "a,b\n=\"x, 5\"\"\" ,1\n", want: `a|b / x, 5"|1` + warned},
		{name: "quoted", text: "a,b\n1,\"=\"\"007\"\"\"\n", want: "a|b / 1|007" + warned},
		{name: "quoted with quotes", text: "a,b\n\"=\"\"5\"\"\"\"\"\"\",1\n", want: `a|b / 5"|1` + warned},
		{name: "backslashes", text: "a,b\n\"=\\\"007\\\"\",1\n", want: "a|b / 007|1" + warned},
		{name: "semicolons", text: "a;b\n=\"1,2;3\";=\"4\"", want: "a|b / 1,2;3|4" + warned},
		{name: "spaced", text: "a, b\n1, =\"x, y\"\n", want: "a|b / 1|x, y" + warned},
		{name: "only a header", text: "=\"a\",=\"b\"\n", want: "a|b / ?unwrapped_formula@1"},
		{name: "real formulas", text: "a,b\n=\"a\"&B2,=\"a\"&\"b\"\n", want: `a|b / ="a"&B2|="a"&"b"`},
		{name: "quoted real formula", text: "a,b\n1,\"=\"\"a\"\"&\"\"b\"\"\"\n", want: `a|b / 1|="a"&"b"`},
		{name: "never closed", text: "a,b\n=\"x,1\n=,2\n", want: `a|b / ="x|1 / =|2`},
		{name: "quoting off", text: "a,b\n=\"7\",1\n", dialect: `quote: ""`, want: `a|b / ="7"|1`},
		{
			name:    "strict",
			text:    "a,b\n\"=\"\"7\"\"\",1\n=\"7\",2\n",
			dialect: "strict: true",
			want:    `a|b / ="7"|1 / !stray_quote@3`,
		},
	})
}

func TestPaddingAfterAClosingQuoteIsDropped(t *testing.T) {
	checkReads(t, []readCase{
		{name: "tabs", text: "a,b\n\"1\"\t,\"2\"\t\n\"3\" \t,\"4\"\t", want: "a|b / 1|2 / 3|4"},
		{name: "in the header too", text: "\"a\"\t;\"b\"\t\n\"1\"\t;\"2\"\t\n", want: "a|b / 1|2"},
		{name: "tabs that delimit", text: "a\tb\tc\n\"1\" \t\t\"3\"\n", want: "a|b|c / 1||3"},
		{name: "strict", text: "a,b\n\"1\"\t,2\n", dialect: "strict: true", want: "a|b / !stray_quote@2"},
	})
}

func TestByteOrderMarksOfJoinedFilesAreDropped(t *testing.T) {
	const repeated = "a|b / x|y / a|b / z|w / ?header_like_record@3"
	checkReads(t, []readCase{
		{name: "before a header", text: "\ufeffa,b\nx,y\n\ufeffa,b\nz,w\n", want: repeated},
		{name: "before a quote", text: "\ufeff\"a\",b\r\nx,y\r\n\ufeff\"a\",b\r\nz,w\r\n", want: repeated},
		{name: "empty files", text: "\ufeff\ufeffa,b\n\ufeff\ufeffx,y\n\ufeff", want: "a|b / x|y"},
		{name: "one column", text: "a\nx\n\ufeffy\n\ufeff\n", want: "a / x / y / skipped 1"},
		{name: "inside a record", text: "a,b\n\"\ufeffx\",\ufeffy\n", want: "a|b / \ufeffx|\ufeffy"},
		{name: "kept", text: "a,b\n\ufeffx,y\n", dialect: "keep_bom: true", want: "a|b / \ufeffx|y"},
		{name: "strict", text: "a,b\n\ufeffx,y\n", dialect: "strict: true", want: "a|b / \ufeffx|y"},
		{name: "JSON Lines", text: "\ufeff{\"a\":1}\n\ufeff{\"a\":2}\n", want: "a / 1 / 2"},
		{name: "JSON arrays", text: "\ufeff[{\"a\":1}]\ufeff[{\"a\":2}]", want: "a / 1 / 2"},
	})
}

func TestUnquotedNullValuesAreNull(t *testing.T) {
	const word, empty = `null_values: ["NULL", "\\N"]`, `null_values: ""`
	checkReads(t, []readCase{
		{
			name:    "exactly that text",
			text:    "NULL,b\n\\N,\"NULL\"\nnull,NULL \n,NULL",
			dialect: word,
			want:    "NULL|b / <null>|NULL / null|NULL  / |<null>",
		},
		{name: "strict", text: "a,b\nNULL,\"NULL\"\n", dialect: word + " strict: true", want: "a|b / <null>|NULL"},
		{name: "spaced", text: "a, b\n\"NULL\", NULL\n", dialect: word, want: "a|b / NULL|<null>"},
		{name: "formula", text: "a,b\n=\"\",\n", dialect: empty, want: "a|b / |<null> / ?unwrapped_formula@2"},
		{name: "padding is still skipped", text: "a,b\nx,y\n,\n", dialect: word, want: "a|b / x|y / skipped 1"},
		{name: "last row of nulls", text: "a,b\n\n,\n", dialect: empty, want: "a|b / <null>|<null> / skipped 1"},
		{name: "one column", text: "a\n\n\"\"\n\n", dialect: empty, want: "a / <null> /  / <null>"},
		{
			name:    "pad value",
			text:    "a,b\nx\n",
			dialect: word + ` pad_value: "NULL"`,
			want:    "a|b / x|<null> / ?short_record@2",
		},
		{
			name:    "JSON",
			text:    `{"a":"NULL"}`,
			dialect: word,
			want: "INVALID_DIALECT: null_values (--null-value) is for delimited text, and the input is JSON, " +
				"which has its own null; list other texts that stand for null in a schema's missingValues",
		},
	})
}

func TestWhatNullTextWritesReadsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	dialects := []string{
		`delimiter: ","`, `delimiter: "\t"`, `delimiter: "::" quote: "«"`, `delimiter: ";" quote: "'" escape: "\\"`,
	}
	for range 600 {
		null := []string{"", "NULL", `\N`, " ", "#N/A"}[random.IntN(5)]
		values := []string{recordtest.Null, recordtest.Null, "", "", null, "x", " ", "a,\"b'\n"}
		names := []string{"p", "q", "r"}[:1+random.IntN(3)]
		want := make([][]string, 1+random.IntN(4))
		for row := range want {
			for range names {
				want[row] = append(want[row], values[random.IntN(len(values))])
			}
		}
		var header record.Header
		for _, name := range names {
			header.Columns = append(header.Columns, record.Column{Name: name})
		}
		header.Generated = random.IntN(2) == 0
		dialect := dialects[random.IntN(len(dialects))]
		text := must(write(fmt.Sprintf("csv {%s null_text: %q}", dialect, null), header, want...)).String()

		dialect += fmt.Sprintf(" null_values: %q skip_spaces: false strict: %t", null, random.IntN(2) == 0)
		if header.Generated {
			dialect += " no_header: true"
		} else {
			dialect += " header_record: 0"
		}
		if diff := cmp.Diff(want, read(t, text, dialect, codec.RejectDamaged).Rows); diff != "" {
			t.Errorf("%q with %s:\n%s", text, dialect, diff)
		}
	}
}

func TestOwnHeaderOfAFileWithoutOneIsSkipped(t *testing.T) {
	const none, named = "no_header: true", `no_header: true columns: ["a", "b"]`
	const skipped = " / x|y / ?skipped_line@1 / skipped 1"
	checkReads(t, []readCase{
		{name: "made-up names", text: "column_1,column_2\nx,y\n", dialect: none, want: "column_1|column_2" + skipped},
		{name: "given names", text: "a,b\nx,y\n", dialect: named, want: "a|b" + skipped},
		{name: "some of the names", text: "a,c\n", dialect: named, want: "a|b / a|c"},
		{name: "later record", text: "x,y\na,b\n", dialect: named, want: "a|b / x|y / a|b"},
		{name: "strict", text: "a,b\n", dialect: named + " strict: true", want: "a|b / a|b"},
	})
}

func TestDoubleQuotesInUseAreNotReplaced(t *testing.T) {
	checkReads(t, []readCase{
		{
			name: "around a delimiter",
			text: "a,b\n'1','2'\n'3','4'\n'5','6'\n'7',\"x, y\"\n",
			want: "a|b / '1'|'2' / '3'|'4' / '5'|'6' / '7'|x, y",
		},
		{name: "around one word", text: "a,b\n'1','2'\n'3',\"x\"\n", want: "a|b / '1'|'2' / '3'|x"},
		{name: "inside single quotes", text: "a,b\n'x,\"y\",z',1\n'w',2\n", want: `a|b / x,"y",z|1 / w|2`},
	})
}

func TestLastRowBeyondTheSample(t *testing.T) {
	for _, c := range []struct{ name, header, row, end, want string }{
		{"formula", "a,b", "1,x", `="007",y`, "007|y ?unwrapped_formula@302"},
		{"quoted formula", "a,b", "1,x", `"=""007""",y`, "007|y ?unwrapped_formula@302"},
		{"byte-order mark", "a,b", "1,x", "\ufeff2,y", "2|y"},
		{"value in an unnamed column", "a,b,", "1,x,", "2,y,CR", "2|y|CR ?renamed_column@1"},
		{"one of two unnamed columns", "a,,", "1,,", "2,y,", "2|y ?empty_column@1 ?renamed_column@1"},
		{"no value in an unnamed column", "a,b,", "1,x,", "2,y,", "2|y ?empty_column@1"},
		{"shifted row", "a,b,", "1,x,", "2,y,z,", "2|y ?empty_column@1 ?long_record@302"},
		{"apostrophes after double quotes", "a,b", "1,x", "2,\"y\"\n3,'Tis,dogs'", "3|'Tis ?long_record@303"},
		{"double quotes after apostrophes", "a,b", "1,'x'", `2,"y,z"`, "2|y,z ?guessed_dialect@0"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := read(t, c.header+"\n"+strings.Repeat(c.row+"\n", 300)+c.end+"\n", "", codec.KeepDamaged)
			last := strings.Join(got.Rows[len(got.Rows)-1], "|")
			outcome := strings.Join(slices.Concat([]string{last}, sorted(got.Warnings)), " ?")
			if outcome != c.want {
				t.Errorf("got %q, want %q", outcome, c.want)
			}
		})
	}
}

func TestValueTooLateForAnUnnamedColumnIsRejectedWithTheRemedy(t *testing.T) {
	text := "a,b,\n" + strings.Repeat("1,"+strings.Repeat("x", 1000)+",\n", 8100) + "2,y,CR\n"
	got := readFrom(t, strings.NewReader(text), &pb.Dialect{}, codec.RejectDamaged)
	if len(got.Rejections) != 1 || !strings.Contains(got.Rejections[0].Message, "--columns") {
		t.Errorf("got the rejections %v", got.Rejections)
	}
	got = readFrom(t, strings.NewReader(text), &pb.Dialect{Columns: []string{"a", "b", "c"}}, codec.RejectDamaged)
	if diff := cmp.Diff([]string{"2", "y", "CR"}, got.Rows[len(got.Rows)-1]); diff != "" {
		t.Error(diff)
	}
}
