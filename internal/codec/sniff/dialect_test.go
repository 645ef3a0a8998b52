package sniff_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/codec/sniff"
)

// The cases in this package's tests are model-labelled, from docs/reading-files.md.

func guess(text string, hints sniff.Hints) sniff.DialectGuess {
	return sniff.Sample{Text: []byte(text), Whole: true}.Dialect(hints)
}

func TestDelimiterIsDetected(t *testing.T) {
	for _, c := range []struct {
		name, text, want string
		// rival and weak are the two kinds of doubt.
		rival string
		weak  bool
	}{
		{name: "commas", text: "a,b\n1,2\n", want: ","},
		{name: "semicolons", text: "a;b\n1;2\n", want: ";"},
		{name: "tabs", text: "a\tb\n1\t2\n", want: "\t"},
		{name: "bars", text: "a|b\n1|2\n", want: "|"},
		{name: "empty file", text: "", want: ","},
		{name: "one column", text: "name\nAnn\nBo\n", want: ","},
		{name: "one column with a semicolon in a value", text: "field_a\n007\na;b", want: ","},
		{name: "only a header", text: "a;b;c", want: ";"},
		{name: "CR line ends", text: "a;b\r1;2\r", want: ";"},
		{name: "decimal commas", text: "a;b\n1,5;2,5\n3,5;4,5\n", want: ";"},
		{name: "decimal commas without a header", text: "1,5;2,5\n3,5;4,5\n", want: ";"},
		{name: "prose between tabs", text: "id\tnote\n1\tone, two, three\n2\tfour, five, six\n", want: "\t"},
		{name: "semicolons only inside quotes", text: "a,b\n\"1;2;3\",x\n\"4;5;6\",y\n", want: ","},
		{name: "commas only inside quotes", text: "a;b\n\"1,2,3\";x\n\"4,5,6\";y\n", want: ";"},
		{name: "list of bars in a column", text: "id,tags\n1,a|b|c\n2,d|e|f\n", want: ","},
		{name: "commas only in comments", text: "# by a, b\n# on c, d\n# at e, f\nx;y\n1;2\n", want: ";"},
		{name: "one ragged row", text: "a;b;c\n1;2\n3;4;5\n", want: ";"},
		{name: "comma wins a tie with a semicolon", text: "a,b;c\nd,e;f\n", want: ",", rival: ";"},
		{name: "spaces between numbers", text: "x y z\n1 2 3\n4 5 6\n", want: " ", weak: true},
		{name: "spaces between words", text: "full legal name\nAnn Mary Lee\nBo Jin Kim\n", want: ","},
		{name: "too few rows to trust spaces", text: "x y z\n1 2 3\n", want: ","},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := guess(c.text, sniff.Hints{})
			if got.Dialect.Delimiter != c.want {
				t.Errorf("got the delimiter %q, want %q", got.Dialect.Delimiter, c.want)
			}
			if got.Rival != c.rival {
				t.Errorf("got the rival %q, want %q", got.Rival, c.rival)
			}
			if got.Weak != c.weak {
				t.Errorf("Weak is %t", got.Weak)
			}
		})
	}
}

var (
	standard     = csv.RFC4180()
	singleQuotes = csv.Dialect{Delimiter: ",", Quote: "'"}
	backslashes  = csv.Dialect{Delimiter: ",", Quote: `"`, Escape: `\`}
	spaced       = csv.Dialect{Delimiter: ",", Quote: `"`, SkipSpaces: true}
	semicolons   = csv.Dialect{Delimiter: ";", Quote: `"`}
)

func TestQuotingIsDetected(t *testing.T) {
	for _, c := range []struct {
		name, text string
		want       csv.Dialect
		weak       bool
	}{
		{name: "doubled quotes", text: "a,b\n\"x \"\"y\"\"\",1\n", want: standard},
		{name: "single quotes around a delimiter", text: "a,b\n'x,y',1\n2,3\n", want: singleQuotes},
		{name: "single quotes around every name", text: "'a','b'\n1,2\n", want: singleQuotes},
		{name: "single quotes that are not needed", text: "a,b\n'x',1\n'y',2\n", want: singleQuotes, weak: true},
		{name: "one word in single quotes", text: "a,b\n'x',1\ny,2\n", want: standard},
		{name: "apostrophes", text: "a,b\n'Tis,1\nthe dogs',2\n", want: standard},
		{name: "single quotes inside double", text: "a,b\n\"'x','y'\",1\n\"'z'\",2\n", want: standard},
		{name: "backslash before a quote", text: "a,b\n\"x \\\"y\\\" z\",1\n", want: backslashes},
		{name: "path that ends in a backslash", text: "a,b\n\"C:\\dir\\\",1\n", want: standard},
		{name: "space after every delimiter", text: "a, b, c\n1, \"x, y\", 2\n", want: spaced},
		{name: "space after some delimiters", text: "a,b\n1, x\n2,y\n", want: standard},
		{name: "spaces in the rows but not the header", text: "a,b\n1, x\n2, y\n3, z\n", want: standard},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := guess(c.text, sniff.Hints{})
			if diff := cmp.Diff(c.want, got.Dialect); diff != "" {
				t.Error(diff)
			}
			if got.Weak != c.weak {
				t.Errorf("Weak is %t", got.Weak)
			}
		})
	}
}

func TestWhatIsStatedOverrulesTheContent(t *testing.T) {
	for _, c := range []struct {
		name, text string
		hints      sniff.Hints
		want       csv.Dialect
		sepLine    bool
	}{
		{name: "delimiter", text: "a,b\n1,2\n", hints: sniff.Hints{Delimiter: ";"}, want: semicolons},
		{name: "quote", text: "'a','b'\n'x,y',1\n", hints: sniff.Hints{Quote: new(`"`)}, want: standard},
		{name: "no quote", text: "\"a\",b\n", hints: sniff.Hints{Quote: new("")}, want: csv.Dialect{Delimiter: ","}},
		{name: "no escape", text: "a,b\n\"x \\\"y\\\" z\",1\n", hints: sniff.Hints{Escape: new("")}, want: standard},
		{name: "escape that is the quote", text: "a,b\n", hints: sniff.Hints{Escape: new(`"`)}, want: standard},
		{name: "spaces kept", text: "a, b\n1, 2\n", hints: sniff.Hints{SkipSpaces: new(false)}, want: standard},
		{name: "sep line", text: "sep=;\na,b\n1,2\n", want: semicolons, sepLine: true},
		{name: "quoted and padded sep line", text: "\"SEP=;\",,\r\na,b\r\n", want: semicolons, sepLine: true},
		{name: "field that only begins with sep=", text: "sep=;x,y\n1,2\n", want: standard},
		{
			name:    "delimiter against a sep line",
			text:    "sep=;\na;b\n",
			hints:   sniff.Hints{Delimiter: ","},
			want:    standard,
			sepLine: true,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := guess(c.text, c.hints)
			if diff := cmp.Diff(c.want, got.Dialect); diff != "" {
				t.Error(diff)
			}
			if got.SepLine != c.sepLine {
				t.Errorf("SepLine is %t", got.SepLine)
			}
		})
	}
}

func TestAlternativesAreWhatTheSampleLeavesOpen(t *testing.T) {
	for _, c := range []struct {
		name, text string
		hints      sniff.Hints
		want       []csv.Dialect
	}{
		{name: "nothing quoted", text: "a,b\n1,2\n", want: []csv.Dialect{backslashes, singleQuotes}},
		{name: "double quotes seen", text: "a,b\n\"1\",2\n", want: []csv.Dialect{backslashes}},
		{name: "backslashes seen", text: "a,b\n\"x \\\"y\\\" z\",1\n", want: []csv.Dialect{standard}},
		{name: "both given", text: "a,b\n", hints: sniff.Hints{Quote: new(`"`), Escape: new("")}},
		{name: "quoting turned off", text: "a,b\n", hints: sniff.Hints{Quote: new("")}},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := guess(c.text, c.hints).Alternatives
			if diff := cmp.Diff(c.want, got, cmpopts.EquateEmpty()); diff != "" {
				t.Error(diff)
			}
		})
	}
}

// Whatever the text, the guess can be scanned with, and its table lies within the sample.
func FuzzGuess(f *testing.F) {
	f.Add("sep=;\n# c\nTitle\n\na;b;\n1,5;'x;y';\n")
	f.Add("k,v\nx,1\n\nday, text, sum\n1, \"a\\\"\", 2\n")
	f.Add("x y z\n1 2 3\n4 5 6")
	f.Fuzz(func(t *testing.T, text string) {
		got := guess(text, sniff.Hints{})
		for _, d := range append(got.Alternatives, got.Dialect) {
			if err := d.Validate(); err != nil {
				t.Fatal(err)
			}
		}
		table := got.FindTable()
		if lineEnds := strings.Count(text, "\n") + strings.Count(text, "\r"); table.First > lineEnds {
			t.Errorf("the table starts at record %d, after %d line ends", table.First, lineEnds)
		}
		if table.Fields < table.Width {
			t.Errorf("%d fields cannot hold %d columns", table.Fields, table.Width)
		}
	})
}
