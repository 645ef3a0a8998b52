package rpc

import (
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// The field numbers that every streamed response shares.
const (
	headerField     protowire.Number = 1
	rejectionsField protowire.Number = 3
	progressField   protowire.Number = 4
	summaryField    protowire.Number = 5
	tokenField      protowire.Number = 8
	// Only CopyRecordsResponse has this one.
	datasetField protowire.Number = 9
)

const (
	// lingerTime is how long a message that is not full waits for more.
	lingerTime = 3 * time.Millisecond
	// silenceTime is how long a stream is silent before it sends progress.
	silenceTime = time.Second
	// wholeRejectionBytes lets a rejection of the largest record travel uncut,
	// and leaves room for what its message already holds.
	wholeRejectionBytes = record.MaxRecordBytes + 256<<10
)

// A Sender gathers a stream's output into messages. It sends one when it is
// full, on the caller's goroutine, so a client that stops reading stops the
// pipeline. A timer sends what has lingered.
type Sender struct {
	stream     grpc.ServerStream
	progress   func() *pb.Progress
	frameBytes int
	// batchSize is the most records in a message, or 0.
	batchSize int
	// token, if set, is kept at what has been sent, and goes with each message.
	token *Token
	// bookmark, which is set only with token, gives the token's revision after each record.
	bookmark func(offset int64) string
	// earlier is what an earlier call has sent, and is left out. The pipeline leaves out
	// the records. Rejections count down as they are left out.
	earlier sentCounts
	// skipped counts the bytes that have been left out so far.
	skipped sentCounts

	mu    sync.Mutex
	timer *time.Timer
	// frame is the message being gathered, or nil.
	frame *wire.Frame
	rows  int
	file  chunker
	// sentFirst says that some record or chunk has gone. The first does not linger.
	sentFirst bool
	// lastSent is when the latest message went.
	lastSent time.Time
	stopped  bool
	err      error
}

// NewSender returns a sender that is silent until Start. The caller must call Stop.
// The account may be nil, and then no progress is sent.
func NewSender(stream grpc.ServerStream, acct *account.Account) *Sender {
	const tokenRoom = 512
	s := &Sender{stream: stream, frameBytes: record.BatchBytes}
	if acct != nil {
		s.progress = acct.Progress
		s.frameBytes = acct.Report.Limits.BatchBytes()
		if !acct.Report.Limits.Lean {
			s.frameBytes *= 2 // Fewer messages mean fewer wake-ups.
		}
	}
	s.file.size = s.frameBytes - tokenRoom
	return s
}

// Start sends the header at once. It must come before anything else is sent.
func (s *Sender) Start(header record.Header) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.timer = time.AfterFunc(silenceTime, s.tick)
	s.add(headerField, wire.HeaderToProto(header))
	s.flush()
}

// SendRecords sends a batch's rows.
func (s *Sender) SendRecords(b *record.Batch) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for from := 0; from < b.Len() && s.err == nil; {
		to := b.Len()
		if s.batchSize > 0 {
			to = min(to, from+s.batchSize-s.rows)
		}
		next := s.open().AddRecords(b, from, to)
		s.rows += next - from
		if s.bookmark != nil && next > from {
			s.token.revision = s.bookmark(b.Offsets[next-1])
		}
		from = next
		if s.frame.Full() || s.rows == s.batchSize || !s.sentFirst {
			s.sentFirst = true
			s.flush()
		}
	}
	return s.err
}

// SendRejections is an account.Listener that sends them.
func (s *Sender) SendRejections(rejections []record.Rejection) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range rejections {
		if s.earlier.Rejections > 0 {
			s.earlier.Rejections--
			continue
		}
		if s.token != nil {
			s.token.Sent.Rejections++
		}
		s.add(rejectionsField, account.Fit(r, wholeRejectionBytes))
		if s.frame.Full() {
			s.flush()
		}
		if s.err != nil {
			break
		}
	}
	return s.err
}

// Write takes the next bytes of an exported file.
func (s *Sender) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for rest := s.skipEarlier(p); len(rest) > 0 && s.err == nil; {
		s.open()
		rest = s.file.take(rest)
		if s.file.full() || !s.sentFirst {
			s.sentFirst = true
			s.flush()
		}
	}
	return len(p), s.err
}

// skipEarlier returns what an earlier call has not sent of p, and checks the rest.
func (s *Sender) skipEarlier(p []byte) []byte {
	n := min(s.earlier.Bytes-s.skipped.Bytes, int64(len(p)))
	s.skipped.addBytes(p[:n])
	if n > 0 && s.skipped.Bytes == s.earlier.Bytes && s.skipped.CRC != s.earlier.CRC {
		s.err = errOtherBytes
	}
	return p[n:]
}

var errOtherBytes = fault.New(fault.SourceChanged, "the export is not the same as when the resume token was given")

// Finish sends the summary in a message of its own, with the dataset that a copy made, if any.
func (s *Sender) Finish(summary *pb.Summary, made *pb.Dataset) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.flush()
	if s.skipped.Bytes < s.earlier.Bytes {
		return errOtherBytes
	}
	s.add(summaryField, summary)
	if made != nil {
		s.add(datasetField, made)
	}
	s.flush()
	s.stopped = true
	return s.err
}

// Stop sends what is gathered, so that a failure comes after all that preceded
// it, and ends the timer.
func (s *Sender) Stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.flush()
	s.stopped = true
	if s.timer != nil {
		s.timer.Stop()
	}
}

// tick sends the message that has lingered or, after a silence, progress.
func (s *Sender) tick() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopped || s.err != nil {
		return
	}
	if s.frame == nil && time.Since(s.lastSent) < silenceTime {
		return // The message that lingered went while this waited for the lock, and the timer is set again.
	}
	s.err = fault.Catch(func() error {
		if s.frame == nil && s.progress != nil {
			s.add(progressField, s.progress())
		}
		s.flush()
		return s.err
	})
}

// open returns the message being gathered, starting one if need be.
func (s *Sender) open() *wire.Frame {
	if s.frame == nil {
		s.frame = wire.NewFrameWithin(s.frameBytes)
		s.timer.Reset(lingerTime)
	}
	return s.frame
}

func (s *Sender) add(field protowire.Number, m proto.Message) {
	if err := s.open().AddMessage(field, m); err != nil && s.err == nil {
		s.err = err
	}
}

// flush sends the message being gathered, with the token for all that has then been sent.
func (s *Sender) flush() {
	frame := s.frame
	if frame == nil {
		return
	}
	if s.token != nil {
		s.token.Sent.Records += int64(s.rows)
		s.token.Sent.addBytes(s.file.chunk)
		var room [128]byte
		tag := protowire.AppendTag(nil, tokenField, protowire.BytesType)
		frame.AddEncoded(protowire.AppendBytes(tag, s.token.appendTo(room[:0])))
	}
	s.frame = nil
	s.rows = 0
	s.file.moveTo(frame)
	if s.err != nil {
		frame.Free()
		return
	}
	s.err = s.stream.SendMsg(frame)
	s.lastSent = time.Now()
	s.timer.Reset(silenceTime)
}
