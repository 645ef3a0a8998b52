package client

import (
	"errors"
	"fmt"
	"io"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// A response is a message of any of the response streams.
type response interface {
	proto.Message
	GetHeader() *pb.Header
	GetRejections() []*pb.Rejection
	GetSummary() *pb.Summary
}

// responses reads a response stream. It keeps the header and the summary, calls the
// observers, and resumes the stream if it breaks. It leaves records and chunks to its caller.
type responses struct {
	call      *call
	observers observers
	// in holds the records and the chunk of the current message, and msg its other fields.
	in  *wire.Inbound
	msg response

	// resumeToken is that of the latest message. It says where to go on from if the stream
	// breaks, and is empty if the server cannot go on from there.
	resumeToken string
	retry       retrier

	header *pb.Header
	// pendingSummary is the latest message's summary. It becomes summary only once the call
	// has also ended with the status OK.
	pendingSummary *pb.Summary
	summary        *pb.Summary
}

func newResponses(c *call, msg response, opts []CallOption) *responses {
	r := &responses{call: c, in: wire.NewInbound(msg), msg: msg}
	for _, opt := range opts {
		opt(&r.observers)
	}
	return r
}

// next receives a message. It returns false at the end of the stream, with an
// error unless the stream is complete.
func (r *responses) next() (bool, error) {
	if err := r.call.interrupted(); err != nil {
		return false, err
	}
	err := r.call.stream.RecvMsg(r.in)
	if errors.Is(err, io.EOF) && r.pendingSummary != nil {
		r.summary = r.pendingSummary
		return false, nil
	}
	if err != nil {
		if err := r.resume(err); err != nil {
			return false, err
		}
	}
	r.noteResumeToken()
	r.pendingSummary = r.msg.GetSummary()
	if err := r.notify(); err != nil {
		return false, err
	}
	return true, nil
}

// resume reopens a stream that failed with err, until it has received a message. If that
// cannot be done, it returns the error to report.
func (r *responses) resume(err error) error {
	for err != nil {
		cause := r.call.receiveError(err)
		if !r.canResume() {
			return cause
		}
		wait := r.retry.wait
		if r.header == nil {
			wait = r.retry.waitUnanswered
		}
		if err := wait(r.call.ctx, cause); err != nil {
			return err
		}
		err = r.call.reopen(r.resumeToken)
		if err == nil {
			err = r.call.stream.RecvMsg(r.in)
		}
	}
	return nil
}

// canResume reports whether a new stream would go on with no gap or repeat. Before the
// header nothing has been delivered, so the call can simply start again.
func (r *responses) canResume() bool {
	if r.call.reopen == nil {
		return false
	}
	return r.header == nil || r.resumeToken != ""
}

// hasBegun reports whether the header has come, or something that no header would follow.
func (r *responses) hasBegun() bool {
	return r.header != nil || r.pendingSummary != nil || r.in.HasRecords()
}

// noteResumeToken keeps the current message's token. A new one counts as progress.
func (r *responses) noteResumeToken() {
	msg, ok := r.msg.(interface{ GetResumeToken() string })
	if ok && msg.GetResumeToken() != r.resumeToken {
		r.resumeToken = msg.GetResumeToken()
		r.retry.reset()
	}
}

// progress returns the current message's sign of life, or nil.
func (r *responses) progress() *pb.Progress {
	if msg, ok := r.msg.(interface{ GetProgress() *pb.Progress }); ok {
		return msg.GetProgress()
	}
	return nil
}

// notify keeps the first header, and shows the current message to the observers.
func (r *responses) notify() error {
	if header := r.msg.GetHeader(); header != nil && r.header == nil {
		r.header = header
		if r.observers.header != nil {
			r.observers.header(header)
		}
	}
	if progress := r.progress(); progress != nil && r.observers.progress != nil {
		r.observers.progress(progress)
	}
	if r.observers.rejection != nil {
		for _, rejection := range r.msg.GetRejections() {
			if err := r.observers.rejection(rejection); err != nil {
				return err
			}
		}
	}
	return nil
}

// copyTo writes every chunk to w and ends the call.
func (r *responses) copyTo(w io.Writer) (*pb.Summary, error) {
	defer r.call.cancel()
	for {
		if ok, err := r.next(); !ok {
			return r.summary, err
		}
		chunk := r.in.Chunk()
		if len(chunk) == 0 {
			continue
		}
		n, err := w.Write(chunk)
		if err == nil && n < len(chunk) {
			err = io.ErrShortWrite
		}
		if err != nil {
			return nil, fmt.Errorf("write output: %w", err)
		}
	}
}
