package rpc

import (
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"

	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/record"
)

type countingStream struct {
	grpc.ServerStream
	messages int
}

func (c *countingStream) SendMsg(any) error {
	c.messages++
	return nil
}

func TestProgressIsSentOnlyAfterASilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stream := &countingStream{}
		sender := NewSender(stream, account.New(record.Limits{}))
		defer sender.Stop()
		sender.Start(record.NewHeader("a"))
		sender.tick() // As when the timer fires while the header is being sent.
		if stream.messages != 1 {
			t.Errorf("%d messages went at once, want only the header", stream.messages)
		}
		time.Sleep(silenceTime)
		synctest.Wait()
		if stream.messages != 2 {
			t.Errorf("%d messages went in a second, want the header and progress", stream.messages)
		}
	})
}
