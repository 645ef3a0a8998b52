package record

import (
	"errors"
	"slices"
	"strconv"
	"testing"
)

func TestRowsThatArePutBackComeAgainAsTheyWere(t *testing.T) {
	const rows = 100
	for _, pieceRows := range []int{7, rows} {
		whole := everyThirdRejected(rows)
		whole.DetachData = func([]byte) {}
		dataBytes := len(whole.Data)
		growth := GrowthFor(pieceRows)
		s := NewSplitter(&batches{left: []*Batch{whole}}, &growth)
		var seen []int64
		for range rows {
			b, err := s.Next(t.Context())
			if errors.Is(err, errEnd) {
				break
			}
			if len(b.Data) != dataBytes {
				t.Fatalf("a piece has %d bytes, not %d", len(b.Data), dataBytes)
			}
			original := Original{Cells: slices.Clone(b.Cells), DataBytes: dataBytes}
			for row, offset := range b.Offsets {
				got := firstField(b, row)
				if got != strconv.FormatInt(offset, 10) || b.Lines[row] != offset+1 {
					t.Fatalf("row %d holds %q, from line %d", offset, got, b.Lines[row])
				}
				b.Cells[row] = b.AddString("changed")
			}
			// Each of a step's expressions may cut the batch further.
			for _, kept := range []int{20, 5, 3} {
				if b.Len() > kept {
					s.PutBack(b, kept, original)
				}
			}
			if b.DetachData != nil {
				t.Fatal("a piece can give its Data away")
			}
			seen = append(seen, inputOffsets(b)...)
			// What a later stage adds must not overwrite the rejections that are yet to come.
			b.Rejections = append(b.Rejections, Rejection{Offset: -1})
		}
		if !slices.Equal(seen, AppendRun(nil, 0, rows)) {
			t.Errorf("pieces of %d rows gave %v", pieceRows, seen)
		}
	}
}
