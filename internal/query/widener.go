package query

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// A widener makes room in batches for the columns that a step adds to its source's.
type widener struct {
	// header has the source's columns, and then the added ones.
	header record.Header
}

func newWidener(source record.Header) widener {
	return widener{header: record.Header{Columns: slices.Clone(source.Columns), Generated: source.Generated}}
}

// addColumn adds a column at the end, or replaces the one of exactly that name. It returns the position.
func (w *widener) addColumn(column record.Column) (int, error) {
	at := slices.IndexFunc(w.header.Columns, func(c record.Column) bool { return c.Name == column.Name })
	if at >= 0 {
		w.header.Columns[at] = column
		return at, nil
	}
	w.header.Columns = append(w.header.Columns, column)
	return len(w.header.Columns) - 1, checkColumns(w.header)
}

// widen gives each row null cells for the new columns. It works in place, from
// the last row up, so that a chain of steps shares one buffer.
func (w *widener) widen(b *record.Batch) {
	oldWidth := b.Width
	newWidth := len(w.header.Columns)
	if oldWidth == newWidth {
		return
	}
	cells := slices.Grow(b.Cells, b.Len()*(newWidth-oldWidth))[:b.Len()*newWidth]
	for row := b.Len() - 1; row >= 0; row-- {
		copy(cells[row*newWidth:], cells[row*oldWidth:][:oldWidth])
		for column := oldWidth; column < newWidth; column++ {
			cells[row*newWidth+column] = record.Null
		}
	}
	b.Cells = cells
	b.Width = newWidth
}
