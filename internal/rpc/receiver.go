package rpc

import (
	"context"
	"errors"
	"hash/crc32"
	"io"

	"google.golang.org/grpc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc/wire"
	"github.com/rowstream/rowstream/internal/source/file"
	"github.com/rowstream/rowstream/internal/store"
)

// A Receiver gives a request stream's content in pieces. It takes a message only
// when it is asked for more, so a slow sink slows the client.
type Receiver struct {
	stream grpc.ServerStream
	in     *wire.Inbound
	// latest says whether the latest message has start, and returns its finish, if any.
	latest func() (hasStart bool, finish *pb.UploadFinish)
	// isUpload makes a stream that closes without finish an error.
	isUpload bool
	// limit, unless it is 0, bounds size, which is that of the content so far.
	limit, size int64
	// inRecords says that the content is records, and not a file.
	inRecords bool
	// textErr refuses a chunk that comes as text, if the dialect cannot apply to one.
	textErr error

	// journal is set for an upload with an id. It gives the content before resumeOffset,
	// and keeps the rest.
	journal      *store.Journal
	resumeOffset int64
	replayed     bool

	// hasContent says that the latest message's content has not been given yet.
	hasContent bool
	finish     *pb.UploadFinish
	// crc is that of an uploaded file so far.
	crc uint32
	// err is what ended the content.
	err error
}

// ReceiveUpload takes the first message of UploadRecords. The content may have up to limit bytes.
func ReceiveUpload(stream grpc.ServerStream, limit int64) (*Receiver, *pb.UploadStart, error) {
	message := &pb.UploadRecordsRequest{}
	r := &Receiver{stream: stream, in: wire.NewInbound(message), isUpload: true, limit: limit}
	r.latest = func() (bool, *pb.UploadFinish) { return message.GetStart() != nil, message.GetFinish() }
	if err := r.receiveStart(); err != nil {
		return nil, nil, err
	}
	start := message.GetStart()
	r.expect(start.GetColumns(), start.GetDialect())
	return r, start, nil
}

// ReceiveProcess takes the first message of ProcessRecords.
func ReceiveProcess(stream grpc.ServerStream) (*Receiver, *pb.ProcessStart, error) {
	message := &pb.ProcessRecordsRequest{}
	r := &Receiver{stream: stream, in: wire.NewInbound(message)}
	r.latest = func() (bool, *pb.UploadFinish) { return message.GetStart() != nil, nil }
	if err := r.receiveStart(); err != nil {
		return nil, nil, err
	}
	start := message.GetStart()
	r.expect(start.GetColumns(), start.GetDialect())
	return r, start, nil
}

// ReceiveInspect takes the first message of InspectRecords.
func ReceiveInspect(stream grpc.ServerStream) (*Receiver, *pb.InspectStart, error) {
	message := &pb.InspectRecordsRequest{}
	r := &Receiver{stream: stream, in: wire.NewInbound(message)}
	r.latest = func() (bool, *pb.UploadFinish) { return message.GetStart() != nil, nil }
	if err := r.receiveStart(); err != nil {
		return nil, nil, err
	}
	start := message.GetStart()
	r.expect(nil, start.GetDialect())
	return r, start, nil
}

func (r *Receiver) receiveStart() error {
	err := r.stream.RecvMsg(r.in)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	hasStart, finish := r.latest()
	if err != nil || !hasStart {
		return fault.New(fault.InvalidRequest, "the first message must have start")
	}
	r.hasContent = true
	r.finish = finish
	return nil
}

// expect notes what kind of content start announces.
func (r *Receiver) expect(columns []string, dialect *pb.Dialect) {
	r.inRecords = len(columns) > 0
	r.textErr = file.CheckTextDialect(dialect)
}

// Next returns a piece of a file or some whole encoded records, valid until the
// next call. After a proper end it returns io.EOF.
func (r *Receiver) Next(ctx context.Context) ([]byte, error) {
	var piece []byte
	for len(piece) == 0 && r.err == nil {
		piece, r.err = r.nextPiece(ctx)
	}
	r.size += int64(len(piece))
	if r.limit > 0 && r.size > r.limit {
		r.err = fault.OverLimit("upload_bytes", "the upload is larger than the limit of %s", fault.Size(r.limit))
	}
	if r.err != nil {
		return nil, r.err
	}
	if r.isUpload && !r.inRecords {
		r.crc = crc32.Update(r.crc, crc32.IEEETable, piece)
	}
	return piece, nil
}

// Drain takes the rest of the content, and checks that it ends properly.
func (r *Receiver) Drain(ctx context.Context) error {
	for {
		_, err := r.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// nextPiece is Next for one message, whose content may be empty.
func (r *Receiver) nextPiece(ctx context.Context) ([]byte, error) {
	if r.journal != nil && r.journal.Result == nil && !r.replayed {
		piece, err := r.journal.Replay(ctx, r.resumeOffset, r.inRecords)
		if !errors.Is(err, io.EOF) {
			return piece, err
		}
		r.replayed = true
	}
	if !r.hasContent {
		err := r.receive()
		if errors.Is(err, io.EOF) {
			return nil, r.checkEnd(ctx)
		}
		if err != nil {
			return nil, err
		}
	}
	r.hasContent = false
	piece, records, err := r.content()
	if err == nil && r.journal != nil {
		err = r.journal.Append(ctx, piece, records)
	}
	return piece, err
}

// receive takes a message after the first.
func (r *Receiver) receive() error {
	err := r.stream.RecvMsg(r.in)
	if errors.Is(err, io.EOF) && r.isUpload && r.finish == nil {
		return fault.New(fault.UploadUnfinished, "the upload was closed without finish, so nothing was stored")
	}
	if err != nil {
		return err
	}
	if r.finish != nil {
		return fault.New(fault.InvalidRequest, "a message followed finish, so nothing was stored")
	}
	hasStart, finish := r.latest()
	if hasStart {
		return fault.New(fault.InvalidRequest, "only the first message may have start")
	}
	r.finish = finish
	return nil
}

// content returns what the latest message carries.
func (r *Receiver) content() (piece []byte, records int64, err error) {
	chunk := r.in.Chunk()
	switch {
	case r.inRecords && len(chunk) > 0:
		return nil, 0, fault.New(fault.InvalidRequest,
			"a file's chunk was sent, but start has columns, which are for records; "+
				"name a file's columns in dialect.columns")
	case r.inRecords:
		piece, records = r.in.TakeRecords()
		return piece, records, nil
	case r.in.HasRecords():
		return nil, 0, fault.New(fault.InvalidRequest,
			"records were sent, but start has no columns to name their fields")
	case len(chunk) > 0 && r.in.IsText():
		return chunk, 0, r.textErr
	default:
		return chunk, 0, nil
	}
}

// checkEnd returns io.EOF if the content is whole.
func (r *Receiver) checkEnd(ctx context.Context) error {
	if r.journal != nil {
		if err := r.journal.End(ctx, r.resumeOffset, r.inRecords); err != nil {
			return err
		}
		if r.journal.Result != nil {
			return io.EOF // It is stored already, and its start was not read again.
		}
	}
	switch {
	case r.finish == nil || r.finish.Crc32 == nil:
		return io.EOF
	case r.inRecords:
		return fault.New(fault.InvalidRequest, "finish.crc32 is for a file, not for records")
	case r.finish.GetCrc32() != r.crc:
		return fault.New(fault.ChecksumMismatch,
			"the file's CRC-32 is %d, not %d, so nothing was stored", r.crc, r.finish.GetCrc32())
	default:
		return io.EOF
	}
}
