package expr

import (
	"context"
	"fmt"

	"github.com/rowstream/rowstream/internal/record"
)

const (
	// resultBytes is how many bytes of results count as one cell towards the size of a batch. With this value, a
	// portion gains about 1 MiB.
	resultBytes = 4
	// firstRows is the size of a portion until results have been seen.
	firstRows = 4
	// portionGrowth is how many times larger than the last a portion may be.
	portionGrowth = 16
)

// A BatchFullError says that a batch has room for the results of only its first rows.
// It is no failure: the caller goes on with those, and puts the others back in its Portions.
type BatchFullError struct {
	// Rows is at least 1, and less than the batch's length.
	Rows int
}

func (e BatchFullError) Error() string {
	return fmt.Sprintf("the batch has room for the results of only %d records", e.Rows)
}

// SharedEnd returns the length of Data up to which one expression's results may fill a batch of
// several rows. It is never beyond what a source may fill, so that a row that goes on alone
// has the whole limit for its results. Half of the room is left for later expressions.
func SharedEnd(b *record.Batch) int {
	return len(b.Data) + max(sourceBytes-len(b.Data), 0)/2
}

// Portions is a reader that splits batches into smaller ones, called portions, so that they have room for the
// results of the expressions that follow.
//
// The size of those results cannot be known in advance. So each call of Next looks at how much the caller has added
// to the previous portion, and sizes the next one by that. Most batches pass whole. Where the guess was wrong,
// Value.Eval returns a BatchFullError, and the caller gives the rows that found no room to PutBack.
type Portions struct {
	*record.Splitter
	growth record.Growth
	// given is the latest portion.
	given *record.Batch
	// givenRows is the number of its rows, and givenBytes the length that its Data had before any results.
	givenRows, givenBytes int
}

// InPortions reads src in portions.
func InPortions(src record.Reader) *Portions {
	p := &Portions{growth: record.GrowthFor(firstRows)}
	p.Splitter = record.NewSplitter(src, &p.growth)
	return p
}

// PutBack takes back the rows of b after the first kept, as record.Splitter.PutBack does.
// The portions that follow start small again.
func (p *Portions) PutBack(b *record.Batch, kept int, original record.Original) {
	p.Splitter.PutBack(b, kept, original)
	p.growth = record.GrowthFor(kept)
	p.given = b
	p.givenRows = kept
	p.givenBytes = original.DataBytes
}

// Next implements record.Reader.
func (p *Portions) Next(ctx context.Context) (*record.Batch, error) {
	if p.givenRows > 0 {
		gainedByRow := (len(p.given.Data) - p.givenBytes) / p.givenRows
		p.growth.Cells = max(gainedByRow/resultBytes, p.growth.Cells/portionGrowth)
	}
	b, err := p.Splitter.Next(ctx)
	if err != nil {
		return nil, err
	}
	p.given = b
	p.givenRows = b.Len()
	p.givenBytes = len(b.Data)
	return b, nil
}
