package rpc

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"

	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/record"
)

type countingStream struct {
	grpc.ServerStream
	messages atomic.Int64
}

func (c *countingStream) SendMsg(any) error {
	c.messages.Add(1)
	return nil
}

func TestProgressIsSentOnlyAfterASilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stream := &countingStream{}
		sender := NewSender(stream, account.New(record.Limits{}))
		defer sender.Stop()
		sender.Start(record.NewHeader("a"))
		sender.tick() // As when the timer fires while the header is being sent.
		if n := stream.messages.Load(); n != 1 {
			t.Errorf("%d messages went at once, want only the header", n)
		}
		time.Sleep(silenceTime)
		synctest.Wait()
		if n := stream.messages.Load(); n != 2 {
			t.Errorf("%d messages went in a second, want the header and progress", n)
		}
	})
}
