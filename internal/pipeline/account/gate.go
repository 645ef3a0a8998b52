package account

import (
	"context"
	"math"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// A Listener is told of rejections as they reach a gate. They are valid during the call only.
type Listener func([]record.Rejection) error

// Gate returns a stage that takes the rejections out of each batch, and decides what they do.
//
// Under ON_INVALID_SKIP it counts them and tells the listener, which may be nil. Otherwise,
// or past max_rejected, it delivers the rows before the rejection and then fails with a
// *RejectedError. All the gates of a call count towards one max_rejected.
//
// The result is a Seeker if src is.
func (a *Account) Gate(src record.Reader, rules *pb.Rules, listener Listener) record.Reader {
	g := &gate{Reader: src, account: a, listener: listener}
	g.skips = rules.GetOnInvalid() == pb.OnInvalid_ON_INVALID_SKIP
	switch {
	case g.skips && rules.MaxRejected != nil:
		g.allowed = rules.GetMaxRejected()
	case g.skips:
		g.allowed = math.MaxInt64
	}
	return record.KeepSeeking(g, src)
}

type gate struct {
	record.Reader
	account  *Account
	listener Listener
	skips    bool
	// allowed is how many records the call may reject.
	allowed int64
	// failure is returned once the rows before it have been delivered.
	failure error
}

func (g *gate) Next(ctx context.Context) (*record.Batch, error) {
	if g.failure != nil {
		return nil, g.failure
	}
	b, err := g.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	rejections := b.Rejections
	b.Rejections = nil
	g.hintAtFooter(rejections)
	if excess := g.firstExcess(rejections); excess >= 0 {
		g.failure = g.refuse(rejections[excess:])
		rowsBefore, _ := slices.BinarySearch(b.Offsets, rejections[excess].Offset)
		b.Truncate(rowsBefore)
		rejections = rejections[:excess]
	}
	g.account.addRejections(rejections)
	if len(rejections) > 0 && g.listener != nil {
		return b, g.listener(rejections)
	}
	return b, nil
}

// hintAtFooter adds to each fault of a record that seems to belong to a file's footer how to leave it out.
func (g *gate) hintAtFooter(rejections []record.Rejection) {
	hint := ""
	for i := range rejections {
		if startsRecord(rejections, i) {
			hint = g.account.Report.FooterHint.For(&rejections[i])
		}
		if hint != "" {
			rejections[i].Message += " (" + hint + ")"
		}
	}
}

// firstExcess returns the position of the first rejection that is not allowed, or -1.
func (g *gate) firstExcess(rejections []record.Rejection) int {
	rejected := g.account.rejected.Load()
	for i := range rejections {
		if startsRecord(rejections, i) {
			rejected++
		}
		if rejected > g.allowed {
			return i
		}
	}
	return -1
}
