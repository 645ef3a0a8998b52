package sniff

import (
	"bytes"
	"strings"

	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/codec/figure"
	"github.com/rowstream/rowstream/internal/record"
)

// A row is one record of a sample.
type row struct {
	// number is its place among the records, counting blank lines.
	number int
	line   int64
	text   string
	fields []string
	// quoted says which fields were quoted.
	quoted []bool
	// spaced counts the fields after the first that follow a space, or that may have.
	spaced int
	// span is the number of fields up to the last that has text.
	span int
	// damaged says that the record has a stray quote.
	damaged bool
}

// follows reports whether r comes straight after another row, with no blank line between.
func (r row) follows(above row) bool { return r.number == above.number+1 }

func isBlank(field string) bool { return strings.TrimSpace(field) == "" }

// split returns the records of a sample that have text in them.
func (s Sample) split(d csv.Dialect) []row {
	scanner := csv.NewScanner(bytes.NewReader(s.Text), csv.Options{Dialect: d})
	var rows []row
	var b record.Batch
	for number := 0; scanner.Fill() == nil; {
		scanner.Attach(&b, 0)
		text := string(b.Data)
		for ; ; number++ {
			rec, ok, err := scanner.Next(&b)
			if err != nil {
				return rows
			}
			if !ok {
				break
			}
			if r := newRow(&b, text, rec, d.Quote); r.span > 0 {
				r.number = number
				rows = append(rows, r)
			}
		}
	}
	return rows
}

// newRow copies a record. The input is what b.Data held before any value was unescaped.
func newRow(b *record.Batch, input string, rec csv.Record, quote string) row {
	r := row{
		line:    rec.Line,
		text:    string(rec.Text),
		damaged: rec.Flaw == csv.StrayQuote,
		fields:  make([]string, len(rec.Cells)),
		quoted:  make([]bool, len(rec.Cells)),
	}
	for i, c := range rec.Cells {
		var spaced bool
		if end := int(c.Off) + int(c.Len); end > len(input) {
			// The value was unescaped, so it was quoted, but what preceded it is not known.
			r.fields[i] = string(b.Bytes(c))
			r.quoted[i] = true
			spaced = true
		} else {
			r.fields[i] = input[c.Off:end]
			before := input[:c.Off]
			if quote != "" {
				before, r.quoted[i] = strings.CutSuffix(before, quote)
			}
			if r.quoted[i] {
				before = strings.TrimSuffix(before, "=") // The field is a formula such as ="007".
			}
			spaced = strings.HasSuffix(before, " ") || c.Len == 0
		}
		if spaced && i > 0 {
			r.spaced++
		}
		if !isBlank(r.fields[i]) {
			r.span = i + 1
		}
	}
	return r
}

// isComment reports whether a line looks like a comment or a code fence.
func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```")
}

// usualWidth returns the width that accounts for the most fields, and how many
// rows have it. A width that only one row has counts for little.
func usualWidth(rows []row) (width, count int) {
	counts := map[int]int{}
	for _, r := range rows {
		counts[len(r.fields)]++
	}
	weight := func(w int) int { return w * (counts[w] - 1) }
	for _, r := range rows {
		w := len(r.fields)
		// The earlier width wins a tie, unless it is 1.
		winsTie := width == 1 && weight(w) == weight(width)
		if width == 0 || weight(w) > weight(width) || winsTie {
			width = w
		}
	}
	return width, counts[width]
}

// isNumeric reports whether a field is a number, an amount, a date or a time.
func isNumeric(field string) bool { return figure.Of([]byte(field)).IsFigure() }
