// Package rpc is what every call has in common, whichever method it is and whether it came
// over gRPC or HTTP: the chain that identifies, admits, decodes and logs it, the statuses
// of errors, and the sending, receiving and resuming of streams.
//
// Nothing that a client sends is trusted here. Behind the [Chain], a handler may assume that
// its caller is known, that it has a slot, and that each message has been validated.
package rpc

import (
	"sync/atomic"
	"time"

	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/pipeline/account"
)

// A Call is what is known of one request. The chain hands it to the service that answers.
// That service's handler may outlive the answer, so what the handler writes is atomic.
type Call struct {
	// Method is the full name, such as /rowstream.v1.RecordService/ReadRecords.
	Method string
	// Pass, if it is set before the call runs, stands in for the caller's credentials.
	Pass *access.Pass
	// Caller and Memory are set before the handler runs.
	Caller access.Caller
	Memory *MemoryLease

	id string
	// client is the address that the call came from, or empty.
	client string
	wait   clientWait
	// hostSeesMessages says that an embedding program's interceptor wraps the stream.
	hostSeesMessages bool
	// received says that the first message has come. Only the chain's receive uses it.
	received bool

	// subject is nil until a request has named one.
	subject atomic.Pointer[Subject]
	account atomic.Pointer[account.Account]
	// blocked adds up the nanoseconds spent in sends, and sent their bytes.
	blocked, sent atomic.Int64
	// sending is when the send that is under way began, or nil.
	sending atomic.Pointer[time.Time]
}

// A Subject is what a call reads and what it changes, by the labels that the log gives
// them. Either may be empty.
type Subject struct {
	Source, Destination string
}

// SetAccount has the call's log line, metrics and span show an account's counts.
func (c *Call) SetAccount(a *account.Account) { c.account.Store(a) }

// endSending adds the send that is under way, if any, to the time blocked.
func (c *Call) endSending() {
	if began := c.sending.Swap(nil); began != nil {
		c.blocked.Add(int64(time.Since(*began)))
	}
}

// holder returns the name under which a caller takes from a quota. Without authentication
// it is empty, and there are no shares.
func holder(guard *access.Guard, caller access.Caller) string {
	switch {
	case guard.IsOpen():
		return ""
	case caller.Name() == "":
		return "unidentified"
	default:
		return caller.Name()
	}
}
