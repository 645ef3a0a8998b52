package client

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"hash/crc32"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// backlogBytes is how much of what it has sent an upload keeps. It is more than
// flow control and the server can hold that is not yet durable.
const backlogBytes = 24 << 20

func isResumable(start *pb.UploadStart) bool {
	return start.GetUploadId() != "" && start.GetTable() == nil && !start.GetValidateOnly()
}

// A onceUpload sends content that it sees only once, over as many calls as it takes.
type onceUpload struct {
	client *Client
	ctx    context.Context
	start  *pb.UploadStart
	tries  tries
	call   *call

	// backlog holds the content from dropped to size. digest is that of the
	// content before it, and crc that of all.
	backlog       [][]byte
	dropped, size int64
	digest        hash.Hash
	crc           uint32
	// known is what the server last said that it has.
	known *pb.GetUploadResponse
}

func (c *Client) uploadOnce(ctx context.Context, start *pb.UploadStart, produce func(send func([]byte) error) error) (*pb.UploadRecordsResponse, error) {
	u := &onceUpload{client: c, ctx: ctx, start: proto.CloneOf(start), tries: tries{limit: c.retries}, digest: sha256.New()}
	defer u.hangUp()
	if err := produce(u.add); err != nil {
		return nil, err
	}
	finish := &pb.UploadFinish{}
	if len(start.GetColumns()) == 0 {
		finish.Crc32 = &u.crc
	}
	for {
		err := u.connect()
		if err == nil && u.call == nil {
			err = u.mismatch()
		}
		if err == nil {
			u.call.finishUpload(nil, finish)
			var resp *pb.UploadRecordsResponse
			if resp, err = u.call.uploadResult(); err == nil {
				return resp, nil
			}
		}
		if err := u.recover(err); err != nil {
			return nil, err
		}
	}
}

// add sends the next piece, unless the server has it.
func (u *onceUpload) add(piece []byte) error {
	var spare []byte
	for u.size-u.dropped > backlogBytes {
		spare = u.backlog[0]
		u.digest.Write(spare)
		u.backlog, u.dropped = u.backlog[1:], u.dropped+int64(len(spare))
	}
	u.backlog, u.size = append(u.backlog, append(spare[:0], piece...)), u.size+int64(len(piece))
	u.crc = crc32.Update(u.crc, crc32.IEEETable, piece)
	for {
		var err error
		if u.call == nil {
			err = u.connect()
		} else {
			err = u.send(piece)
		}
		if err == nil {
			return nil
		}
		if err := u.recover(err); err != nil {
			return err
		}
	}
}

func (u *onceUpload) send(piece []byte) error {
	if len(u.start.GetColumns()) > 0 {
		return u.call.sendEncoded(piece)
	}
	return u.call.sendChunk(piece)
}

// connect starts a call and sends it what the server lacks. It leaves no call
// while the server has more than has been seen.
func (u *onceUpload) connect() (err error) {
	if u.call != nil {
		return nil
	}
	if u.known == nil {
		known, err := u.client.UploadStatus(u.ctx, u.start.GetDataset(), u.start.GetUploadId())
		if err != nil && reasonOf(err) != pb.ErrorReason_ERROR_REASON_UPLOAD_NOT_FOUND {
			return err
		}
		u.known = &pb.GetUploadResponse{}
		proto.Merge(u.known, known)
		u.tries.reached(known.GetDurableBytes())
	}
	if u.known.GetDurableBytes() > u.size {
		return nil
	}
	unsent, err := u.unsent()
	if err != nil {
		return err
	}
	if u.start.ResumeOffset = u.known.GetDurableBytes(); len(u.start.GetColumns()) > 0 {
		u.start.ResumeOffset = u.known.GetDurableRecords()
	}
	if u.call, err = begin(u.ctx, u.client.records.UploadRecords); err != nil {
		return err
	}
	err = u.call.send(&pb.UploadRecordsRequest{Start: u.start})
	for i := 0; i < len(unsent) && err == nil; i++ {
		err = u.send(unsent[i])
	}
	return err
}

// unsent checks that what the server has is the start of this content, and
// returns the rest.
func (u *onceUpload) unsent() ([][]byte, error) {
	rest, shared := slices.Clone(u.backlog), u.known.GetDurableBytes()-u.dropped
	if shared < 0 {
		return nil, &Error{Code: codes.DataLoss, Message: "the server has lost content that this call no longer has; call again with the same upload id"}
	}
	cloner, _ := u.digest.(hash.Cloner)
	digest, err := cloner.Clone()
	for shared > 0 && err == nil {
		n := min(shared, int64(len(rest[0])))
		digest.Write(rest[0][:n])
		if rest[0], shared = rest[0][n:], shared-n; len(rest[0]) == 0 {
			rest = rest[1:]
		}
	}
	if err == nil && u.known.GetDurableBytes() > 0 && hex.EncodeToString(digest.Sum(nil)) != u.known.GetSha256() {
		err = u.mismatch()
	}
	return rest, err
}

func (u *onceUpload) mismatch() error {
	return &Error{Code: codes.FailedPrecondition, Reason: pb.ErrorReason_ERROR_REASON_UPLOAD_MISMATCH, Message: "the upload id was used on this dataset before, with other content"}
}

// recover returns nil once it is time for another try.
func (u *onceUpload) recover(cause error) error {
	if errors.Is(cause, errEnded) {
		if _, cause = u.call.uploadResult(); cause == nil {
			cause = ErrIncomplete
		}
	}
	u.hangUp()
	if u.known = nil; u.client.replicas > 1 && u.tries.failed%2 == 0 {
		// A try is two calls, so in strict turns it could meet one replica for ever.
		_, _ = u.client.UploadStatus(u.ctx, u.start.GetDataset(), u.start.GetUploadId())
	}
	return u.tries.wait(u.ctx, cause)
}

func (u *onceUpload) hangUp() {
	if u.call != nil {
		u.call.cancel()
		u.call = nil
	}
}
