package query

import (
	"context"
	"io"

	"github.com/rowstream/rowstream/internal/record"
)

type offset struct {
	record.Reader
	left int64
}

func newOffset(src record.Reader, n int64) record.Reader {
	if seeker, ok := src.(record.Seeker); ok {
		seeker.Skip(n)
		return seeker
	}
	return &offset{Reader: src, left: n}
}

func (o *offset) Next(ctx context.Context) (*record.Batch, error) {
	b, err := o.Reader.Next(ctx)
	if err != nil || o.left == 0 {
		return b, err
	}
	n := min(o.left, int64(b.Len()))
	b.Drop(int(n))
	o.left -= n
	return b, nil
}

type limit struct {
	record.Reader
	left int64
}

func newLimit(src record.Reader, n int64) record.Reader {
	l := limit{Reader: src, left: n}
	if seeker, ok := src.(record.Seeker); ok {
		return &seekingLimit{limit: l, src: seeker}
	}
	return &l
}

func (l *limit) Next(ctx context.Context) (*record.Batch, error) {
	if l.left == 0 {
		return nil, io.EOF
	}
	b, err := l.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	n := min(l.left, int64(b.Len()))
	b.Truncate(int(n))
	l.left -= n
	return b, nil
}

// seekingLimit keeps a later offset or count from having to read.
type seekingLimit struct {
	limit
	src record.Seeker
}

func (l *seekingLimit) Remaining() int64 { return min(l.left, l.src.Remaining()) }

func (l *seekingLimit) Skip(n int64) {
	n = min(n, l.left)
	l.src.Skip(n)
	l.left -= n
}
