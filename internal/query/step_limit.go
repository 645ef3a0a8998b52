package query

import (
	"context"
	"io"

	"github.com/rowstream/rowstream/internal/record"
)

// A limitStep keeps the first count records, and then stops reading its source.
type limitStep struct{ count int64 }

func (limitStep) traits() traits { return traits{onlySlices: true, stopsEarly: true} }

func (limitStep) columnsNeeded(record.Header, record.Limits) columnNeed { return columnNeed{} }

func (s limitStep) recordsNeeded(int64) int64 { return min(s.count, maxRecordCount) }

func (limitStep) footprint(record.Header) int64 { return 0 }

func (s limitStep) build(src record.Reader, _ environment) (record.Reader, rowGrowth, error) {
	stage := limitStage{Reader: src, toGive: s.count}
	if seeker, ok := src.(record.Seeker); ok {
		return &seekingLimitStage{limitStage: stage, src: seeker}, rowGrowth{}, nil
	}
	return &stage, rowGrowth{}, nil
}

type limitStage struct {
	record.Reader
	toGive int64
}

func (l *limitStage) Next(ctx context.Context) (*record.Batch, error) {
	if l.toGive == 0 {
		return nil, io.EOF
	}
	b, err := l.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	n := min(l.toGive, int64(b.Len()))
	b.Truncate(int(n))
	l.toGive -= n
	return b, nil
}

// A seekingLimitStage is a record.Seeker, so that a later offset or count does not have to read.
type seekingLimitStage struct {
	limitStage
	src record.Seeker
}

func (l *seekingLimitStage) Remaining() int64 { return min(l.toGive, l.src.Remaining()) }

func (l *seekingLimitStage) Skip(n int64) {
	n = min(n, l.toGive)
	l.src.Skip(n)
	l.toGive -= n
}
