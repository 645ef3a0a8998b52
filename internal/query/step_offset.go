package query

import (
	"context"

	"github.com/rowstream/rowstream/internal/record"
)

// An offsetStep drops the first count records.
type offsetStep struct{ count int64 }

func (offsetStep) traits() traits { return traits{onlySlices: true} }

func (offsetStep) columnsNeeded(record.Header, record.Limits) columnNeed { return columnNeed{} }

func (s offsetStep) recordsNeeded(wanted int64) int64 {
	if wanted == allRecords {
		return allRecords
	}
	return min(s.count, maxRecordCount) + wanted
}

func (offsetStep) footprint(record.Header) int64 { return 0 }

// build needs no stage of its own if the source can seek.
func (s offsetStep) build(src record.Reader, _ environment) (record.Reader, rowGrowth, error) {
	if seeker, ok := src.(record.Seeker); ok {
		seeker.Skip(s.count)
		return seeker, rowGrowth{}, nil
	}
	return &offsetStage{Reader: src, toDrop: s.count}, rowGrowth{}, nil
}

type offsetStage struct {
	record.Reader
	toDrop int64
}

func (o *offsetStage) Next(ctx context.Context) (*record.Batch, error) {
	b, err := o.Reader.Next(ctx)
	if err != nil || o.toDrop == 0 {
		return b, err
	}
	n := min(o.toDrop, int64(b.Len()))
	b.Drop(int(n))
	o.toDrop -= n
	return b, nil
}
