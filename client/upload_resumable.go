package client

import (
	"context"
	"crypto/sha256"
	"errors"
	"hash/crc32"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// isResumable reports whether the server keeps what it has received of an upload, so that
// a later call can go on from there.
func isResumable(start *pb.UploadStart) bool {
	return start.GetUploadId() != "" && start.GetTable() == nil && !start.GetValidateOnly()
}

// A resumableUpload sends content that it can read only once, over as many calls as it takes.
// The content is the bytes of a file, or encoded records, and comes in pieces.
//
// Before each call it asks the server how many bytes are durable, and for their SHA-256.
// There are three cases:
//
//   - They end within the backlog. If the digest shows that they are the start of this
//     content, a call is started and is sent the rest of the backlog.
//   - They end after all that has been read, since an earlier upload with this id got further.
//     No call is started until the content has been read that far.
//   - They end before the backlog, so the server has lost some. The upload fails.
type resumableUpload struct {
	client *Client
	ctx    context.Context
	// start is a copy of the user's, whose ResumeOffset is set for each call.
	start *pb.UploadStart
	retry retrier
	// call is nil between calls.
	call    *call
	backlog backlog
	// crc is the CRC-32 of all the content so far.
	crc uint32
	// durable is what the server last said that it has. It is nil if the server must be asked.
	durable *pb.GetUploadResponse
}

// uploadResumable uploads the pieces that produce passes to send. It calls produce once.
func (c *Client) uploadResumable(
	ctx context.Context, start *pb.UploadStart, produce func(send func(piece []byte) error) error,
) (*pb.UploadRecordsResponse, error) {
	u := &resumableUpload{
		client:  c,
		ctx:     ctx,
		start:   proto.CloneOf(start),
		retry:   c.newRetrier(),
		backlog: backlog{droppedDigest: sha256.New()},
	}
	defer u.cancelCall()
	if err := produce(u.add); err != nil {
		return nil, err
	}
	for {
		resp, err := u.finish()
		if err == nil {
			return resp, nil
		}
		if err := u.prepareRetry(err); err != nil {
			return nil, err
		}
	}
}

// isRecords reports whether the content is encoded records, and not a file.
func (u *resumableUpload) isRecords() bool { return len(u.start.GetColumns()) > 0 }

// add takes the next piece of the content, and sends it unless the server has it.
func (u *resumableUpload) add(piece []byte) error {
	u.backlog.add(piece)
	u.crc = crc32.Update(u.crc, crc32.IEEETable, piece)
	for {
		var err error
		if u.call == nil {
			err = u.connect() // This sends the piece as part of the backlog.
		} else {
			err = u.send(piece)
		}
		if err == nil {
			return nil
		}
		if err := u.prepareRetry(err); err != nil {
			return err
		}
	}
}

func (u *resumableUpload) send(piece []byte) error {
	if u.isRecords() {
		return u.call.sendEncoded(piece)
	}
	return u.call.sendChunk(piece)
}

// finish makes one try to commit, once all the content has been added.
func (u *resumableUpload) finish() (*pb.UploadRecordsResponse, error) {
	if err := u.connect(); err != nil {
		return nil, err
	}
	if u.call == nil {
		// The server has more bytes than the whole of this content.
		return nil, uploadMismatch()
	}
	finish := &pb.UploadFinish{}
	if !u.isRecords() {
		finish.Crc32 = &u.crc
	}
	u.call.finishUpload(nil, finish)
	return u.call.uploadResult()
}

// connect starts a call, unless there is one, and sends it what the server lacks. While the
// server has more than has been read, it starts none and returns nil.
func (u *resumableUpload) connect() error {
	if u.call != nil {
		return nil
	}
	if u.durable == nil {
		if err := u.fetchDurable(); err != nil {
			return err
		}
	}
	if u.durable.GetDurableBytes() > u.backlog.end {
		return nil
	}
	unsent, err := u.unsent()
	if err != nil {
		return err
	}
	return u.startCall(unsent)
}

// fetchDurable asks the server what it has. Of an upload that it does not know, it has nothing.
func (u *resumableUpload) fetchDurable() error {
	durable, err := u.client.UploadStatus(u.ctx, u.start.GetDataset(), u.start.GetUploadId())
	if reasonOf(err) == pb.ErrorReason_ERROR_REASON_UPLOAD_NOT_FOUND {
		durable = &pb.GetUploadResponse{}
	} else if err != nil {
		return err
	}
	u.durable = durable
	u.retry.reached(durable.GetDurableBytes())
	return nil
}

// unsent checks that what the server has is the start of this content, and returns the rest.
func (u *resumableUpload) unsent() ([][]byte, error) {
	durableBytes := u.durable.GetDurableBytes()
	if durableBytes < u.backlog.start {
		return nil, &Error{
			Code:    codes.DataLoss,
			Message: "the server has lost content that this call no longer has; call again with the same upload id",
		}
	}
	digest, rest, err := u.backlog.splitAt(durableBytes)
	if err != nil {
		return nil, err
	}
	if durableBytes > 0 && digest != u.durable.GetSha256() {
		return nil, uploadMismatch()
	}
	return rest, nil
}

// startCall starts a call that goes on after what is durable, and sends it the given pieces.
func (u *resumableUpload) startCall(pieces [][]byte) error {
	if u.isRecords() {
		u.start.ResumeOffset = u.durable.GetDurableRecords()
	} else {
		u.start.ResumeOffset = u.durable.GetDurableBytes()
	}
	call, err := startCall(u.ctx, u.client.records.UploadRecords)
	if err != nil {
		return err
	}
	u.call = call
	if err := call.send(&pb.UploadRecordsRequest{Start: u.start}); err != nil {
		return err
	}
	for _, piece := range pieces {
		if err := u.send(piece); err != nil {
			return err
		}
	}
	return nil
}

// prepareRetry ends the call that failed, and returns nil once it is time for another try.
// Otherwise it returns the error to report.
func (u *resumableUpload) prepareRetry(cause error) error {
	if errors.Is(cause, errCallEnded) {
		_, cause = u.call.uploadResult()
		if cause == nil {
			cause = ErrIncomplete
		}
	}
	u.cancelCall()
	u.durable = nil
	if u.client.replicas > 1 && u.retry.retries%2 == 0 {
		// Calls go to the replicas in turn, and a try is two calls. With two replicas, each
		// try would send its content to the same one. An extra call shifts the order.
		_, _ = u.client.UploadStatus(u.ctx, u.start.GetDataset(), u.start.GetUploadId())
	}
	return u.retry.wait(u.ctx, cause)
}

func (u *resumableUpload) cancelCall() {
	if u.call != nil {
		u.call.cancel()
		u.call = nil
	}
}

func uploadMismatch() error {
	return &Error{
		Code:    codes.FailedPrecondition,
		Reason:  pb.ErrorReason_ERROR_REASON_UPLOAD_MISMATCH,
		Message: "the upload id was used on this dataset before, with other content",
	}
}
