package arrow

import "github.com/rowstream/rowstream/internal/record"

// A sample ends with the record that reaches either of these.
const (
	sampleRecords = 10_000
	sampleBytes   = 1 << 20
)

// cellBytes is the size of a record.Cell.
const cellBytes = 8

// A sample is a copy of the first records. It holds the same ones however they were cut into batches.
type sample struct{ rows record.Batch }

func newSample(width int) *sample { return &sample{rows: record.Batch{Width: width}} }

func (s *sample) isFull() bool {
	return s.rows.Len() >= sampleRecords || len(s.rows.Data)+cellBytes*len(s.rows.Cells) >= sampleBytes
}

// take copies rows from b until the sample is full. It returns the rest, which share b's memory.
func (s *sample) take(b *record.Batch) *record.Batch {
	row := 0
	for ; row < b.Len() && !s.isFull(); row++ {
		for _, cell := range b.Row(row) {
			if !cell.IsNull() {
				cell = s.rows.Add(b.Bytes(cell))
			}
			s.rows.Cells = append(s.rows.Cells, cell)
		}
		s.rows.EndRow(b.Offsets[row], b.Lines[row])
	}
	return &record.Batch{
		Data:    b.Data,
		Cells:   b.Cells[row*b.Width:],
		Width:   b.Width,
		Offsets: b.Offsets[row:],
		Lines:   b.Lines[row:],
	}
}

// choose returns the first of the encodings that do least harm to a column's values. If all refuse
// one, it returns that which gets furthest, so that the error names a value that is to blame.
func (m *builder) choose(choices []*encoding, b *record.Batch, column int) *encoding {
	if len(choices) == 1 {
		return choices[0]
	}
	var best *encoding
	var leastLosses lossSet
	mostRows := -1
	for _, choice := range choices {
		m.reset()
		m.build(choice, b, column)
		losses := m.losses.kinds()
		if losses == 0 {
			return choice
		}
		rows := b.Len()
		if refusal := m.losses.index(refused); refusal >= 0 {
			rows = m.losses[refusal].row
		}
		if rows > mostRows || rows == mostRows && losses < leastLosses {
			best = choice
			leastLosses = losses
			mostRows = rows
		}
	}
	return best
}
