package csv

import (
	"bytes"
	stdcsv "encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

type row struct {
	Fields []string
	Line   int64
	Flaw   Flaw
}

// paths holds each way to scan; nil leaves every record to Next.
var paths = func() map[string]*kernel {
	byName := map[string]*kernel{"slow": nil}
	for _, k := range kernels() {
		byName[k.name] = &k
	}
	return byName
}()

// scanAll takes the first record's width as the regular one.
func scanAll(r io.Reader, opts Options, k *kernel) (rows []row, err error) {
	s := NewScanner(r, opts)
	if k != nil {
		s.fast.kernel = *k
	}
	var b record.Batch
	for width := 0; ; {
		s.Attach(&b, width)
		if k != nil {
			s.Regular(&b)
		}
		for i, line := range b.Lines {
			fields, _ := b.Strings(b.Row(i))
			rows = append(rows, row{fields, line, NoFlaw})
		}
		rec, ok, err := s.Next(&b)
		if ok {
			fields, _ := b.Strings(rec.Cells)
			rows = append(rows, row{fields, rec.Line, rec.Flaw})
			width = len(rows[0].Fields)
		} else if err == nil {
			err = s.Fill()
		}
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return rows, err
		}
	}
}

// A shortReader gives at most size bytes at a time.
type shortReader struct {
	r    io.Reader
	size int
}

func (p shortReader) Read(buf []byte) (int, error) { return p.r.Read(buf[:min(len(buf), p.size)]) }

// scanEveryWay checks that all paths and splits agree, and returns their rows.
func scanEveryWay(t testing.TB, text string, opts Options) []row {
	t.Helper()
	want, err := scanAll(strings.NewReader(text), opts, nil)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	check := func(how string, r io.Reader, k *kernel) {
		got, err := scanAll(r, opts, k)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%q, %+v, %s: %v\n%s", text, opts, how, err, cmp.Diff(want, got))
		}
	}
	for name, k := range paths {
		check(name+" by the byte", shortReader{strings.NewReader(text), 1}, k)
		for cut := 0; cut <= len(text); cut += 1 + len(text)/200 {
			twoReads := io.MultiReader(strings.NewReader(text[:cut]), strings.NewReader(text[cut:]))
			check(fmt.Sprintf("%s cut at %d", name, cut), twoReads, k)
		}
	}
	return want
}

// show spells rows as line:field|field, with ! after a stray quote and ? after bad bytes.
func show(rows []row) string {
	var lines []string
	for _, r := range rows {
		mark := map[Flaw]string{StrayQuote: "!", BadEncoding: "?"}[r.Flaw]
		lines = append(lines, fmt.Sprintf("%d:%s%s", r.Line, strings.Join(r.Fields, "|"), mark))
	}
	return strings.Join(lines, " ")
}

var (
	backslashes  = Dialect{Delimiter: ",", Quote: `"`, Escape: `\`}
	singleQuotes = Dialect{Delimiter: ",", Quote: "'"}
)

func TestScannerReadsEachDialectAndDamage(t *testing.T) {
	plain := RFC4180()
	for name, c := range map[string]struct {
		opts       Options
		text, want string
	}{
		"line ends":   {text: "a,b\r\n1,2\r3,4\n5,6", want: "1:a|b 2:1|2 3:3|4 4:5|6"},
		"quoted CRLF": {text: "a,b\r\n\"x\r\ny\",\"\"\"\"\r\n1,2\r\n\x1a", want: "1:a|b 2:x\r\ny|\" 4:1|2"},
		"inch mark":   {text: "a,b\n24\" tv,1\n27\" tv,2\n", want: `1:a|b 2:24" tv|1 3:27" tv|2`},
		"strict inch mark": {
			opts: Options{Dialect: plain, Strict: true},
			text: "a,b\n24\" tv,1\n",
			want: `1:a|b 2:24" tv|1!`,
		},
		"padded quote":      {text: "a,b\n\"x\" ,1\n", want: "1:a|b 2:x|1"},
		"never closed":      {text: "a,b\n\"x,1\ny,2\nz,3\n", want: `1:a|b 2:"x|1! 3:y|2 4:z|3`},
		"closed by a later": {text: "a,b\n\"x,1\ny,2\n\"z\",3\n", want: `1:a|b 2:"x|1! 3:y|2 4:z|3`},
		"swallows a row":    {text: "a,b,c\n1,\"x,1\n2,y,2\n3,z,3\"\n", want: `1:a|b|c 2:1|"x|1! 3:2|y|2 4:3|z|3"`},
		"undoubled":         {text: "a,b\n\"say \"hi\"\",\"1\"\n", want: `1:a|b 2:say "hi"|1!`},
		"stray in lines": {
			text: "a,b\n1,\"x\nsay \"hi\" to\nme\"\n2,y\n",
			want: "1:a|b 2:1|x\nsay \"hi\" to\nme! 5:2|y",
		},
		"extra opening": {text: "a,b,c\n\"1,x,\"y, z\"\n", want: `1:a|b|c 2:"1|x|y, z!`},
		"bad bytes":     {text: "a,b\n\xff,1\né,2\n", want: "1:a|b 2:\xff|1? 3:é|2"},
		"escape": {
			opts: Options{Dialect: backslashes},
			text: "a,b\n\"x\\\"y\\\\\",c:\\d\n",
			want: `1:a|b 2:x"y\|c:\d`,
		},
		"no quote": {
			opts: Options{Dialect: Dialect{Delimiter: "\t"}},
			text: "a\tb\n\"x\t\"\n",
			want: `1:a|b 2:"x|"`,
		},
		"long delimiter": {
			opts: Options{Dialect: Dialect{Delimiter: "§§", Quote: "«"}},
			text: "a§§b\n«x§§y«§§§\n",
			want: "1:a|b 2:x§§y|§",
		},
		"spaces": {
			opts: Options{Dialect: Dialect{Delimiter: ",", Quote: `"`, SkipSpaces: true}},
			text: "a, b\n1,  \"x, y\"\n",
			want: "1:a|b 2:1|x, y",
		},
		"late escape": {
			opts: Options{Dialect: plain, Alternatives: []Dialect{backslashes}},
			text: "a,b\n1,2\n\"x\\\"y\",3\n",
			want: `1:a|b 2:1|2 3:x"y|3`,
		},
		"late quote": {
			opts: Options{Dialect: plain, Alternatives: []Dialect{singleQuotes}},
			text: "a,b\n\"x,0\n'x,y',1\n'z',2\n",
			want: `1:a|b 2:"x|0! 3:x,y|1 4:z|2`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if c.opts.Dialect.Delimiter == "" {
				c.opts.Dialect = plain
			}
			if got := show(scanEveryWay(t, c.text, c.opts)); got != c.want {
				t.Errorf("got  %q\nwant %q", got, c.want)
			}
		})
	}
}

func randomText(rng *rand.Rand, most int, parts ...string) string {
	var text strings.Builder
	for range rng.IntN(most + 1) {
		text.WriteString(parts[rng.IntN(len(parts))])
	}
	return text.String()
}

func TestWrittenRecordsReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		width := 1 + rng.IntN(5)
		want := make([][]string, 1+rng.IntN(8))
		for i := range want {
			for range width {
				field := randomText(rng, 4, "a", "é", ",", `"`, "\n", "\r", "\r\n", " ", "0123456789abcdef")
				want[i] = append(want[i], field)
			}
		}
		text := string(NewWriter(WriterOptions{}).AppendRows(nil, recordtest.Batch(width, want...), 0, len(want)))
		var got [][]string
		for _, r := range scanEveryWay(t, text, Options{Dialect: RFC4180(), Strict: true}) {
			got = append(got, r.Fields)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatalf("%q:\n%s", text, diff)
		}
	}
}

func TestBlockParserKeepsNulls(t *testing.T) {
	for name, want := range map[string][][]string{
		"three columns": {{"", recordtest.Null, "a\"b"}, {recordtest.Null, "x\r\ny", ""}},
		"one column":    {{recordtest.Null}, {""}, {" "}, {"\r"}},
	} {
		t.Run(name, func(t *testing.T) {
			w := NewWriter(WriterOptions{NullText: new("")})
			b := record.Batch{Width: len(want[0])}
			b.Data = w.AppendRows(nil, recordtest.Batch(b.Width, want...), 0, len(want))
			rows, err := new(BlockParser).Parse(&b)
			if err != nil {
				t.Fatal(err)
			}
			b.Offsets = make([]int64, rows)
			if diff := cmp.Diff(want, recordtest.Rows(&b)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestBlockParserRefusesAShortRecord(t *testing.T) {
	_, err := new(BlockParser).Parse(&record.Batch{Width: 2, Data: []byte("a,b\nc\n")})
	if fault.ReasonOf(err) != fault.DataCorrupt {
		t.Errorf("got %v", err)
	}
}

func TestBlockParserFindsALoneNullAnywhere(t *testing.T) {
	var p BlockParser
	for size := 1; size < 7*chunkBytes; size++ {
		for _, rest := range []string{",,b\n", ",b,\n", ",b,c\n,b,c\n"} {
			b := record.Batch{Data: []byte(strings.Repeat("a", size) + rest), Width: 3}
			if _, err := p.Parse(&b); err != nil {
				t.Fatal(err)
			}
			if _, nulls := b.Strings(b.Cells); len(nulls) != 1 {
				t.Fatalf("%q after %d bytes has the nulls %v", rest, size, nulls)
			}
		}
	}
}

// checkAnyText holds the paths against each other and, where it accepts the
// text, against encoding/csv.
func checkAnyText(t testing.TB, text string) {
	scanEveryWay(t, text, Options{Dialect: RFC4180(), Alternatives: []Dialect{backslashes, singleQuotes}})
	rows := scanEveryWay(t, text, Options{Dialect: RFC4180(), Strict: true})
	want, err := stdcsv.NewReader(strings.NewReader(text)).ReadAll()
	// encoding/csv drops blank lines, and takes a lone CR for text.
	lf := strings.ReplaceAll(text, "\r\n", "\n")
	if err != nil || strings.Contains(lf, "\r") || strings.Contains("\n"+lf, "\n\n") {
		return
	}
	var got [][]string
	for _, r := range rows {
		if r.Flaw == StrayQuote {
			t.Fatalf("%q: line %d has a stray quote", text, r.Line)
		}
		for i := range r.Fields {
			r.Fields[i] = strings.ReplaceAll(r.Fields[i], "\r\n", "\n")
		}
		got = append(got, r.Fields)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%q:\n%s", text, diff)
	}
}

func TestAnyTextScansAlike(t *testing.T) {
	fragments := []string{"x", ",", `"`, `""`, "\n", "\r", "\r\n", " ", `\`, "'", "\xff", "1,2\n", "\"a,b\",\"c\"\r\n"}
	records := []string{"1,2\n", ",\r\n", "\"a\r\nb\",\"\"\"\"\n", "abcdefghijklmnopqrstuvwxyz,\"\"\n"}
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		checkAnyText(t, "a,b\n"+randomText(rng, 30, fragments...))
		checkAnyText(t, randomText(rng, 12, records...))
	}
}

func TestFormulasAndByteOrderMarksScanAlike(t *testing.T) {
	fragments := []string{
		"x", ",", "\n", "\t", "=", `"`, ByteOrderMark, "1,2\r\n", `="a,b"`, `"=""7"""`, "'x,y',1\n", "\"q\",1\n",
	}
	rng := rand.New(rand.NewPCG(4, 4))
	for range 100 {
		checkAnyText(t, "a,b\n"+randomText(rng, 12, fragments...))
	}
}

// mostlyPlainRows returns at least 20 rows and 12 KiB of fields that are shorter than longest.
// Now and then a row is of a kind that ends a run of plain ones.
func mostlyPlainRows(rng *rand.Rand, width, longest int) string {
	var text strings.Builder
	for row := 0; row < 20 || text.Len() < 12<<10; row++ {
		fields := make([]string, width)
		for i := range fields {
			fields[i] = strings.Repeat("x", rng.IntN(longest))
		}
		if row > 0 && rng.IntN(3000/width/longest+5) == 0 {
			short := fields[1:]
			others := [][]string{short, append(short, "", ""), append(short, "\"a\n\"\"\""), append(short, "\r"), {""}}
			fields = others[rng.IntN(len(others))]
		}
		text.WriteString(strings.Join(fields, ",") + "\n")
	}
	return text.String()
}

// Each width meets the boundaries of the chunks in another way.
func TestPlainRowsOfAnyWidthScanAlike(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	opts := Options{Dialect: RFC4180()}
	for _, width := range []int{2, 3, 7, 31, 32, 33, 63, 64, 65, 66, 130} {
		for _, longest := range []int{1, 3, 40} {
			text := mostlyPlainRows(rng, width, longest)
			want, _ := scanAll(strings.NewReader(text), opts, nil)
			for name, k := range paths {
				got, err := scanAll(strings.NewReader(text), opts, k)
				if err != nil || len(got) < 20 {
					t.Fatalf("%s, width %d: %d rows, %v", name, width, len(got), err)
				}
				if show(got) != show(want) {
					t.Fatalf("%s, width %d:\n%.2000s", name, width, cmp.Diff(want, got))
				}
			}
		}
	}
}

func FuzzScanner(f *testing.F) {
	f.Add("a,b\n\"x\"\"y\",2\r\n\"open,3\n4,5\n")
	f.Add("a\n\n\"\\\"\"\r'x,y'\xff\x1a")
	f.Fuzz(func(t *testing.T, text string) { checkAnyText(t, text[:min(len(text), 400)]) })
}

func TestRecordLimits(t *testing.T) {
	full := strings.Repeat("x", record.MaxRecordBytes-2)
	for name, c := range map[string]struct {
		text, limit string
		rows        int
	}{
		"longest":         {"a,b\n1," + full + "\r\n2,y\n", "", 3},
		"too long":        {"a,b\n1,x" + full + "\n2,y\n", "3 MiB", 1},
		"no line end":     {"a,b\n" + full + full, "3 MiB", 1},
		"long and quoted": {"a,b\n1,\"" + strings.Repeat("prose\n", 1<<20) + "\"\n", "3 MiB", 1},
		"stray quote":     {"a,b\n1,\"x\n" + strings.Repeat("2,"+full[:4000]+"\n", 1000), "", 1002},
		"widest":          {strings.Repeat(",", record.MaxColumns-1), "", 1},
		"too wide":        {strings.Repeat(",", record.MaxColumns), "16384 columns", 0},
	} {
		for _, size := range []int{1000, 1 << 30} {
			t.Run(fmt.Sprintf("%s in reads of %d", name, size), func(t *testing.T) {
				r := shortReader{strings.NewReader(c.text), size}
				rows, err := scanAll(r, Options{Dialect: RFC4180()}, new(fastestKernel()))
				if len(rows) != c.rows {
					t.Errorf("got %d rows, want %d", len(rows), c.rows)
				}
				if c.limit == "" {
					if err != nil {
						t.Error(err)
					}
					return
				}
				if fault.ReasonOf(err) != fault.LimitExceeded || !strings.Contains(err.Error(), c.limit) {
					t.Errorf("got %v, want the limit of %s", err, c.limit)
				}
			})
		}
	}
}

func TestQuotedRecordsTakeTheFastPath(t *testing.T) {
	text := bytes.Repeat([]byte("\"a,\"\"b\"\"\r\nc\",é\r\n"), 100)
	s := NewScanner(bytes.NewReader(text), Options{Dialect: RFC4180()})
	if err := s.Fill(); err != nil {
		t.Fatal(err)
	}
	var b record.Batch
	s.Attach(&b, 2)
	s.Regular(&b)
	if len(b.Lines) != 100 {
		t.Errorf("the fast path took %d of 100 records", len(b.Lines))
	}
}

func TestADetachedBufferIsLeftAlone(t *testing.T) {
	var text strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&text, "%d,\"%s\"\"\n\"\r\n", i, strings.Repeat("é", i%90))
	}
	s := NewScanner(strings.NewReader(text.String()), Options{Dialect: RFC4180(), BatchBytes: 5000})
	var kept []*record.Batch
	for s.Fill() == nil {
		b := &record.Batch{}
		s.Attach(b, 2)
		s.Regular(b)
		if _, ok, err := s.Next(b); ok || err != nil {
			t.Fatalf("a record was not regular: %v", err)
		}
		b.DetachData(nil)
		kept = append(kept, b)
	}
	next := 0
	for _, b := range kept {
		for row := range b.Lines {
			got, _ := b.Strings(b.Row(row))
			want := []string{fmt.Sprint(next), strings.Repeat("é", next%90) + "\"\n"}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Fatalf("record %d:\n%s", next, diff)
			}
			next++
		}
	}
	if next != 3000 {
		t.Errorf("got %d records", next)
	}
}
