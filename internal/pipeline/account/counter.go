package account

import (
	"context"

	"github.com/rowstream/rowstream/internal/record"
)

// CountRead returns the stage that follows the source. It counts the records that the
// source gives, rejects or is told to skip. The result is a Seeker if src is.
func (a *Account) CountRead(src record.Reader) record.Reader {
	c := counter{Reader: src, account: a}
	if seeker, ok := src.(record.Seeker); ok {
		return seekingCounter{counter: c, src: seeker}
	}
	return c
}

type counter struct {
	record.Reader
	account *Account
}

func (c counter) Next(ctx context.Context) (*record.Batch, error) {
	b, err := c.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	c.account.AddRead(int64(b.Len()) + countRecords(b.Rejections))
	return b, nil
}

type seekingCounter struct {
	counter
	src record.Seeker
}

func (c seekingCounter) Remaining() int64 { return c.src.Remaining() }

func (c seekingCounter) Skip(n int64) {
	c.account.AddRead(min(n, c.src.Remaining()))
	c.src.Skip(n)
}
