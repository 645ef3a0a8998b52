package csv_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func TestWriterQuotesOnlyWhereNeeded(t *testing.T) {
	empty := ""
	slashN := `\N`
	const null = recordtest.Null
	tests := []struct {
		name string
		opts csv.WriterOptions
		row  []string
		want string
	}{
		{"plain", csv.WriterOptions{}, []string{"a b", "tab\there", "é"}, "a b,tab\there,é\n"},
		{"special", csv.WriterOptions{}, []string{"a,b", `5"`, "x\r\ny"}, "\"a,b\",\"5\"\"\",\"x\r\ny\"\n"},
		{"null unmarked", csv.WriterOptions{}, []string{null, "", "x"}, ",,x\n"},
		{"null as empty", csv.WriterOptions{NullText: &empty}, []string{null, "", "x"}, ",\"\",x\n"},
		{"null as text", csv.WriterOptions{NullText: &slashN}, []string{null, "", `\N`}, "\\N,,\"\\N\"\n"},
		{"lone empty", csv.WriterOptions{}, []string{""}, "\"\"\n"},
		{"lone spaces", csv.WriterOptions{}, []string{"  "}, "\"  \"\n"},
		{"lone marked null", csv.WriterOptions{NullText: &empty}, []string{null}, "\n"},
		{"part of a long delimiter", csv.WriterOptions{Delimiter: "||"}, []string{"a|", "b,c"}, "\"a|\"||b,c\n"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			got := csv.NewWriter(tt.opts).AppendRows(nil, recordtest.Batch(len(tt.row), tt.row), 0, 1)
			if string(got) != tt.want {
				t.Errorf("got %q, want %q", got, tt.want)
			}
		})
	}
}

// AppendNames goes field by field, so it checks the word-at-a-time path.
func TestWriterPathsAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", "bcdefgh", "0123456789abcdef", " ", "é", ",", ";", `"`, "\n", "\r", "\t", "#", "-"}
	for _, delimiter := range []string{",", ";", "\t"} {
		w := csv.NewWriter(csv.WriterOptions{Delimiter: delimiter})
		rows := make([][]string, 2000)
		var want []byte
		for i := range rows {
			for range 3 {
				var field strings.Builder
				for range random.IntN(4) {
					field.WriteString(pieces[random.IntN(len(pieces))])
				}
				rows[i] = append(rows[i], field.String())
			}
			want = w.AppendNames(want, rows[i])
		}
		if got := w.AppendRows(nil, recordtest.Batch(3, rows...), 0, len(rows)); string(got) != string(want) {
			t.Errorf("the paths differ with delimiter %q", delimiter)
		}
	}
}

// The batches here lie in Data as they would be written, or very nearly so.
func TestRowsAreCopiedVerbatimOnlyWhereThatIsRight(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pick := func(usual string, others ...string) string {
		if random.IntN(12) > 0 {
			return usual
		}
		return others[random.IntN(len(others))]
	}
	for i := range 5000 {
		var opts csv.WriterOptions
		if i%2 == 0 {
			opts.NullText = new("")
		}
		w := csv.NewWriter(opts)
		b := &record.Batch{Width: 2}
		var want []byte
		for range 3 {
			var row []string
			for _, gap := range []string{",", "\n"} {
				row = append(row, pick("ab", "", ",", "\n", "\r", `"`))
				b.Cells = append(b.Cells, b.AddString(row[len(row)-1]))
				b.AddString(pick(gap, ",", "\n", ";", "", "\r\n"))
			}
			b.EndRow(0, 0)
			want = w.AppendNames(want, row)
		}
		if got := w.AppendRows(nil, b, 0, 3); string(got) != string(want) {
			t.Fatalf("%q gave %q, want %q", b.Data, got, want)
		}
	}
}

// Most fields here lie in Data as in a file, and a few of those need quotes all the same.
func TestAdjacentFieldsAreCopiedTogetherOnlyWhereThatIsRight(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	rarity := 0
	pick := func(usual string, others ...string) string {
		if random.IntN(rarity) > 0 {
			return usual
		}
		return others[random.IntN(len(others))]
	}
	const width = 6
	for i := range 2000 {
		// In the longer batches, the first field that needs quotes may come late.
		rows := []int{3, 3, 3, 3, 150}[i%5]
		rarity = 5 * rows
		opts := csv.WriterOptions{LineEnd: []string{"\n", "\r\n"}[i%2]}
		if i%3 == 0 {
			opts.NullText = new("")
		}
		w := csv.NewWriter(opts)
		b := &record.Batch{Width: width}
		var want []byte
		for range rows {
			var row []string
			for range width {
				row = append(row, pick("abc", "", ",", "a\nb", "\r", `12"`, "\t"))
				b.Cells = append(b.Cells, b.AddString(row[len(row)-1]))
				b.AddString(pick(",", ";", "", `",`))
			}
			b.EndRow(0, 0)
			want = w.AppendNames(want, row)
		}
		if got := w.AppendRows([]byte("x"), b, 0, rows); string(got) != "x"+string(want) {
			t.Fatalf("%q gave %q, want %q", b.Data, got, want)
		}
	}
}
