package sniff

import (
	"bytes"
	"slices"

	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/record"
)

// lateValueBytes is how much of a file is searched for a value in an unnamed last column.
const lateValueBytes = 8_000_000

// WidenToLateValues returns the table with those of its header's unnamed last columns that
// are empty in the sample but have a value further on. It looks ahead in the stream only
// if there are such columns, and must come before the first Read.
func (g DialectGuess) WidenToLateValues(t Table, stream *Stream) Table {
	rows := g.rowsFrom(t.First)
	if !t.HasHeader || len(rows) == 0 || len(rows[0].fields) <= t.Width {
		return t
	}
	header := rows[0]
	text, whole := stream.text.peek(firstBytes(lateValueBytes))
	if !whole {
		text = text[:bytes.LastIndexAny(text, "\r\n")+1]
	}
	t.Width = max(t.Width, widestSpan(text, g.Dialect, header))
	t.Fields = max(t.Fields, t.Width)
	return t
}

// widestSpan returns the most fields, up to the last with text, of a record below the header.
// A record that is damaged, or longer than the header, does not count: its fields may be shifted.
func widestSpan(text []byte, d csv.Dialect, header row) (span int) {
	width := len(header.fields)
	scanner := csv.NewScanner(bytes.NewReader(text), csv.Options{Dialect: d})
	var b record.Batch
	hasText := func(c record.Cell) bool { return len(bytes.TrimSpace(b.Bytes(c))) > 0 }
	for span < width && scanner.Fill() == nil {
		scanner.Attach(&b, width)
		for {
			rec, ok, err := scanner.Next(&b)
			if err != nil {
				return span
			}
			if !ok {
				break
			}
			if rec.Line <= header.line || rec.Flaw == csv.StrayQuote || len(rec.Cells) > width {
				continue
			}
			for span < len(rec.Cells) && slices.ContainsFunc(rec.Cells[span:], hasText) {
				span++
			}
		}
	}
	return span
}
