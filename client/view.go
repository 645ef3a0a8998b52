package client

import (
	"iter"
	"slices"

	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// A View is a record as it lies in its message. It and its bytes are valid only
// until the loop goes on, as with a [bufio.Scanner].
type View struct{ view wire.View }

// Offset returns the record's zero-based place among the source's data records.
func (v *View) Offset() int64 { return v.view.Offset }

// Len returns the number of fields.
func (v *View) Len() int { return len(v.view.Cells) }

// Field returns the text of field i, which is empty for null.
func (v *View) Field(i int) []byte {
	c := v.view.Cells[i]
	end := uint(c.Off) + uint(uint32(c.Len))
	return v.view.Data[c.Off:end:end]
}

// IsNull reports whether field i is null, as opposed to empty.
func (v *View) IsNull(i int) bool { return slices.Contains(v.view.Nulls, int32(i)) }

// Views is [Rows.All] without any allocation, for a loop that keeps nothing.
func (r *Rows) Views() iter.Seq2[*View, error] {
	return func(yield func(*View, error) bool) {
		defer r.Close()
		var v View
		err := r.eachMessage(func(in *wire.Inbound) (bool, error) {
			for in.HasRecords() {
				if err := v.view.Next(in); err != nil {
					return false, err
				}
				if !yield(&v, nil) {
					return false, nil
				}
			}
			return true, nil
		})
		if err != nil {
			yield(nil, err)
		}
	}
}
