package server

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/account"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source/text"
	"github.com/rowstream/rowstream/internal/wire"
)

// marks says which of start and finish the latest message carries.
type marks struct{ start, finish bool }

// A receiver turns a request stream into a source. It takes a message only when
// the pipeline asks for more, so a slow sink slows the client.
type receiver struct {
	stream grpc.ServerStream
	in     *wire.Inbound
	marks  func() marks
	// needsFinish makes a stream that closes without finish an error. Nobody
	// waits on such a stream for its first rows.
	needsFinish bool

	// textErr refuses a chunk that comes as text, if the dialect cannot apply to one.
	textErr error

	// chunk is what is unread of the latest message's bytes.
	chunk    []byte
	finished bool
	err      error
}

// newReceiver receives into msg, which marks must look at.
func newReceiver(stream grpc.ServerStream, msg proto.Message, marks func() marks) *receiver {
	return &receiver{stream: stream, in: wire.NewInbound(msg), marks: marks}
}

// start receives the first message.
func (r *receiver) start() error {
	err := r.stream.RecvMsg(r.in)
	if errors.Is(err, io.EOF) || err == nil && !r.marks().start {
		return fault.New(fault.InvalidRequest, "the first message must have start")
	}
	r.chunk, r.finished = r.in.Chunk(), r.marks().finish
	return err
}

// advance receives the next message, or returns io.EOF after a proper end.
func (r *receiver) advance() error {
	if r.err == nil {
		r.err = r.receive()
	}
	return r.err
}

func (r *receiver) receive() error {
	err := r.stream.RecvMsg(r.in)
	switch {
	case errors.Is(err, io.EOF) && r.needsFinish && !r.finished:
		return fault.New(fault.UploadUnfinished, "the upload was closed without finish, so nothing was stored")
	case err != nil:
		return err
	case r.finished:
		return fault.New(fault.InvalidRequest, "a message followed finish, so nothing was stored")
	case r.marks().start:
		return fault.New(fault.InvalidRequest, "only the first message may have start")
	}
	r.chunk, r.finished = r.in.Chunk(), r.marks().finish
	return nil
}

// end checks that the client closed the stream properly, with nothing unread.
func (r *receiver) end() error {
	n, err := r.Read(make([]byte, 1))
	switch {
	case n > 0:
		return errors.New("the source ended before its content did")
	case errors.Is(err, io.EOF):
		return nil
	}
	return err
}

// Read gives the content of a stream of chunks.
func (r *receiver) Read(p []byte) (int, error) {
	for {
		if r.err == nil && r.in.HasRecords() {
			r.err = fault.New(fault.InvalidRequest, "records were sent, but start has no columns to name their fields")
			return 0, r.err
		}
		if len(r.chunk) > 0 && r.err == nil && r.in.IsText() {
			r.err = r.textErr
		}
		if len(r.chunk) > 0 && r.err == nil {
			n := copy(p, r.chunk)
			r.chunk = r.chunk[n:]
			return n, nil
		}
		if err := r.advance(); err != nil {
			return 0, err
		}
	}
}

// A contentStart says whether a stream's content is records or a file.
type contentStart interface {
	GetColumns() []string
	GetDialect() *pb.Dialect
}

func (r *receiver) opener(start contentStart) opener {
	return func(ctx context.Context, acct *account.Account, repair text.Repair) (record.Reader, error) {
		if len(start.GetColumns()) == 0 {
			r.textErr = checkTextDialect(start.GetDialect())
			return text.Open(ctx, r, text.Options{Dialect: start.GetDialect(), Report: &acct.Report, Repair: repair, Live: !r.needsFinish})
		}
		if start.GetDialect() != nil {
			return nil, fault.New(fault.InvalidRequest,
				"start has both columns, which are for records, and a dialect, which is for a file; name a file's columns in dialect.columns")
		}
		if err := checkNames(start.GetColumns()); err != nil {
			return nil, err
		}
		return &sentRecords{receiver: r, header: record.NewHeader(start.GetColumns()...), report: &acct.Report}, nil
	}
}

func checkNames(names []string) error {
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		if name == "" {
			return fault.New(fault.InvalidRequest, "start.columns[%d] is empty", i)
		}
		if seen[name] {
			return fault.New(fault.InvalidRequest, "start.columns[%d] repeats %s", i, record.Quote(name))
		}
		seen[name] = true
	}
	return nil
}

// sentRecords is the source for a stream of records.
type sentRecords struct {
	receiver *receiver
	header   record.Header
	report   *record.Report
	batch    record.Batch
	offset   int64
}

func (s *sentRecords) Header() record.Header { return s.header }
func (s *sentRecords) Close() error          { return nil }

func (s *sentRecords) Next(context.Context) (*record.Batch, error) {
	r := s.receiver
	for len(r.chunk) == 0 && !r.in.HasRecords() {
		if err := r.advance(); err != nil {
			return nil, err
		}
	}
	if len(r.chunk) > 0 {
		return nil, fault.New(fault.InvalidRequest,
			"a file's chunk was sent, but start has columns, which are for records; name a file's columns in dialect.columns")
	}
	s.batch.Reset(len(s.header.Columns))
	var err error
	if s.offset, err = r.in.ReadRecords(&s.batch, s.offset); err != nil {
		return nil, err
	}
	s.report.Bytes.Add(int64(len(s.batch.Data)))
	return &s.batch, nil
}
