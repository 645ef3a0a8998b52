package rpc

import (
	"context"
	"encoding/hex"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store"
)

// AfterCallTime bounds the tidying that follows a call that has failed.
const AfterCallTime = 5 * time.Second

// OpenJournal makes an upload with an id resumable. From then on, Next first gives what
// earlier tries have sent, up to the resume offset, and keeps what this one sends.
//
// If the journal has a Result, the upload is stored already, and the caller need only Drain.
func (r *Receiver) OpenJournal(
	ctx context.Context, datasets *store.Store, start *pb.UploadStart,
) (*store.Journal, error) {
	journal, err := datasets.OpenJournal(ctx, start.GetDataset(), start.GetUploadId(), optionsDigest(start))
	if err != nil {
		return nil, err
	}
	r.journal = journal
	r.resumeOffset = start.GetResumeOffset()
	return journal, nil
}

// optionsDigest identifies the options of an upload, which every try must share but for where
// it resumes. Journals store it, so it must not change for a given request.
func optionsDigest(start *pb.UploadStart) string {
	options := proto.CloneOf(start)
	options.ResumeOffset = 0
	options.Mode = max(options.GetMode(), pb.WriteMode_WRITE_MODE_CREATE)
	clearImpliedSpelling(options)
	sum := digest(options)
	return hex.EncodeToString(sum[:])
}

// clearImpliedSpelling removes the spelling that the command line asks for of its own accord.
// Older versions of it ask for none, and the same command must still find their uploads.
func clearImpliedSpelling(options *pb.UploadStart) {
	implied := pb.Spelling_SPELLING_DETECT
	if options.GetDialect().GetStrict() {
		implied = pb.Spelling_SPELLING_EXACT
	}
	if options.GetRules().GetSpelling() != implied {
		return
	}
	options.Rules.Spelling = pb.Spelling_SPELLING_UNSPECIFIED
	if proto.Size(options.GetRules()) == 0 {
		options.Rules = nil
	}
}

// Suspend keeps an upload that has failed for another try, unless that would fail as well.
// It follows OpenJournal, and works also if ctx has ended.
func (r *Receiver) Suspend(ctx context.Context, cause error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), AfterCallTime)
	defer cancel()
	var err error
	switch reason := fault.ReasonOf(cause); {
	case reason == fault.UploadOvertaken, reason == fault.UploadMismatch, reason == fault.UploadNotFound:
		return nil // The journal is another try's.
	case wouldFailAgain(cause):
		err = r.journal.Remove(ctx)
	default:
		err = r.journal.Flush(ctx)
	}
	if fault.ReasonOf(err) == fault.UploadOvertaken {
		return nil
	}
	return err
}

// wouldFailAgain reports whether the same content, sent again, would meet the same error.
func wouldFailAgain(cause error) bool {
	switch fault.ReasonOf(cause) {
	case fault.UploadUnfinished:
		return false
	case fault.VersionMismatch:
		return true
	default:
		code := ToStatus(cause).Code()
		return code == codes.InvalidArgument || code == codes.AlreadyExists
	}
}
