package inspect

import (
	"bytes"
	"cmp"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/record"
)

// separators holds what was found between the fields and between the records of a CSV text.
type separators struct {
	dialect csv.Dialect
	// delimiterCounts holds, for each candidate, how often it would separate two fields.
	delimiterCounts map[string]int64
	// lineEnds names the kinds of line end, in the order in which they first occur.
	lineEnds []string
}

var lineEndNames = map[string]string{"\n": "LF", "\r\n": "CRLF", "\r": "CR"}

// newSeparators prepares to count some candidate delimiters, or the usual ones if none are given.
func newSeparators(dialect *pb.Dialect, candidates []string) *separators {
	if len(candidates) == 0 {
		candidates = sniff.Delimiters
	}
	s := &separators{
		dialect: csv.Dialect{
			Delimiter:  dialect.GetDelimiter(),
			Quote:      dialect.GetQuote(),
			Escape:     dialect.GetEscape(),
			SkipSpaces: dialect.GetSkipSpaces(),
		},
		delimiterCounts: map[string]int64{},
	}
	for _, candidate := range candidates {
		s.delimiterCounts[candidate] = 0
	}
	return s
}

// scan looks at the first records of a text, at most limit of them. It stops at one that is
// too large to scan.
func (s *separators) scan(text []byte, limit int) {
	scanner := csv.NewScanner(bytes.NewReader(text), csv.Options{Dialect: s.dialect})
	var b record.Batch
	scanned := 0
	for scanned < limit && scanner.Fill() == nil {
		scanner.Attach(&b, 0)
		for ; scanned < limit; scanned++ {
			rec, ok, err := scanner.Next(&b)
			if err != nil {
				return
			}
			if !ok {
				break
			}
			s.countDelimiters(rec)
			s.noteLineEnd(rec)
		}
	}
}

// countDelimiters counts the candidates that stand outside quotes in a record.
func (s *separators) countDelimiters(rec csv.Record) {
	// The parts at even positions are outside quotes. Without a quote, the one part is the whole line.
	parts := bytes.Split(rec.Text, []byte(cmp.Or(s.dialect.Quote, "\n")))
	for candidate := range s.delimiterCounts {
		if candidate == s.dialect.Delimiter {
			s.delimiterCounts[candidate] += int64(len(rec.Cells) - 1)
			continue
		}
		for i := 0; i < len(parts); i += 2 {
			s.delimiterCounts[candidate] += int64(bytes.Count(parts[i], []byte(candidate)))
		}
	}
}

func (s *separators) noteLineEnd(rec csv.Record) {
	name := lineEndNames[string(rec.LineEnd)]
	if name != "" && !slices.Contains(s.lineEnds, name) {
		s.lineEnds = append(s.lineEnds, name)
	}
}
