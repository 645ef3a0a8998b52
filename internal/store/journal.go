package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// partInterval is how long a journal holds content that comes slowly before it writes a part.
const partInterval = time.Second

// These are the files of a journal besides its parts.
const (
	startFile = "start"
	triedFile = "tried"
)

// Content describes what an upload has sent, from its start.
type Content struct {
	Bytes   int64  `json:"bytes"`
	Records int64  `json:"records,omitempty"`
	SHA256  string `json:"sha256"`
}

// A Journal keeps what a named upload has sent, as it was sent. An upload that is resumed runs
// again from its first byte, so it stores just what an unbroken one would have.
//
//	uploads/ID/start                  a sealed journalStart
//	uploads/ID/tried                  an empty file, whose time is that of the latest try
//	uploads/ID/00000000000004194304   the part from that byte: a line with a sealed
//	                                  partHeader, and then the content
//
// Each try of an upload has its own Journal, and uses it from one goroutine at a time:
//
//  1. Replay gives back the durable content up to the offset at which the client resumes.
//  2. Append is given each piece that the client sends. Where an earlier try got further, the
//     piece must equal what that try sent. The rest is written in parts.
//  3. End checks that the content is no shorter than before.
//  4. Upload.Commit replaces the journal with a receipt. A try that fails calls Flush if it may
//     be resumed, and Remove if not.
//
// If Result is set from the start, there is nothing to replay or commit, and Append and End only
// check that the same content was sent again.
//
// Tries may run at once, in any processes. A part is created only if it is absent, so of two tries
// that reach the same byte one goes on, and the other fails with fault.UploadOvertaken.
type Journal struct {
	// Result is set if the upload has been stored.
	Result *Result

	dir directory
	// id is the SHA-256 of the upload's id.
	id    string
	start journalStart
	// searched is the newest version that is known not to be this upload's.
	searched int64

	// position is how much has been replayed or taken, and digest is the SHA-256 of that.
	position Content
	digest   hash.Hash
	// ahead is durable content just after the position, from an earlier try.
	ahead []byte
	// caughtUp says that the position has passed all that earlier tries made durable.
	caughtUp bool
	// pending is the content just before the position that is not durable yet.
	pending []byte
	// flushed is when a part was last written, or this try began.
	flushed time.Time
}

// A journalStart is what the first try of an upload records.
type journalStart struct {
	// Options is a digest of how the upload is read and checked.
	Options string `json:"options"`
	// Base is the dataset's newest version when the upload was first tried.
	Base int64 `json:"base"`
	// Origin is that version's manifest.Origin, or 0 if the dataset did not exist.
	Origin int64 `json:"origin"`
	// UploadID is the id as the client gave it, and Started tells this journal
	// from an earlier one with that id. Older journals have neither.
	UploadID string    `json:"upload_id,omitempty"`
	Started  time.Time `json:"started,omitzero"`
}

// predatesDelete reports whether the dataset was deleted after the upload began.
func (o journalStart) predatesDelete(head *manifest) bool {
	deletedAt := head.First - 1
	return o.Base < deletedAt
}

type partHeader struct {
	// Through describes the content up to the end of this part.
	Through Content `json:"through"`
	// CRC is the checksum of the content in this part.
	CRC uint32 `json:"crc32c"`
}

func (d directory) journal(id string) *Journal {
	return &Journal{dir: d, id: id, digest: sha256.New(), flushed: d.now()}
}

func hashID(id string) string {
	sum := sha256.Sum256([]byte(id))
	return hex.EncodeToString(sum[:])
}

func (j *Journal) key(name string) string { return j.dir.prefix + "uploads/" + j.id + "/" + name }

func (j *Journal) partKey(offset int64) string { return j.key(fmt.Sprintf("%020d", offset)) }

// OpenJournal finds the upload with an id, or starts it. Options is a digest of
// what must not change between tries.
func (s *Store) OpenJournal(ctx context.Context, name, id, options string) (*Journal, error) {
	d, err := s.directoryOf(name)
	if err != nil {
		return nil, err
	}
	j := d.journal(hashID(id))
	head, err := j.find(ctx)
	if isMissing(err) {
		err = j.create(ctx, head, id, options)
	}
	switch {
	case err != nil:
		return nil, err
	case j.start.Options != options && j.start.Options != unknownOptions:
		return nil, j.mismatch("with other options")
	case j.Result == nil:
		err = d.bucket.Put(ctx, j.key(triedFile), nil)
	}
	return j, err
}

// create writes the start of a new upload, which begins at head.
func (j *Journal) create(ctx context.Context, head *manifest, uploadID, options string) error {
	j.start = journalStart{
		Options:  options,
		Base:     head.Number,
		Origin:   head.Origin,
		UploadID: uploadID,
		Started:  j.dir.now().UTC(),
	}
	j.searched = head.Number
	if err := j.dir.writeFormat(ctx); err != nil {
		return err
	}
	err := createSealed(ctx, j.dir.bucket, j.key(startFile), &j.start)
	if errors.Is(err, fs.ErrExist) {
		return j.overtaken()
	}
	return err
}

// Progress returns what is durable of an upload, and its result if it is stored.
func (s *Store) Progress(ctx context.Context, name, id string) (Content, *Result, error) {
	d, err := s.directoryOf(name)
	if err != nil {
		return Content{}, nil, err
	}
	j := d.journal(hashID(id))
	_, err = j.find(ctx)
	switch {
	case isMissing(err):
		return Content{}, nil, d.uploadNotFound(id)
	case err != nil:
		return Content{}, nil, err
	case j.Result != nil:
		return j.Result.Content, j.Result, nil
	}
	parts, _, err := j.list(ctx)
	if err != nil || len(parts) == 0 {
		return j.content(), nil, err
	}
	header, _, err := j.readPart(ctx, j.key(parts[len(parts)-1]))
	if isMissing(err) {
		err = j.overtaken()
	}
	return header.Through, nil, err
}

// content describes all that has been replayed or taken.
func (j *Journal) content() Content {
	content := j.position
	content.SHA256 = hex.EncodeToString(j.digest.Sum(nil))
	return content
}

func (j *Journal) mismatch(how string) error {
	return fault.New(fault.UploadMismatch, "the upload id was used on dataset %q before, %s", j.dir.name, how)
}

func (d directory) uploadNotFound(id string) error {
	return fault.New(fault.UploadNotFound, "dataset %q has no upload %s", d.name, record.Quote(id))
}

// checkOpen fails if the journal has been removed under the running upload. Without
// it, a crash just after the commit would leave no trace of the upload's id.
func (j *Journal) checkOpen(ctx context.Context) error {
	var stored journalStart
	err := getSealed(ctx, j.dir, j.key(startFile), &stored)
	if err == nil && stored.Started.Equal(j.start.Started) {
		return nil
	}
	if err != nil && !isMissing(err) {
		return err
	}
	// The journal is gone, or is a later upload's with the same id. What remains is to say why.
	j.pending = nil
	again := j.dir.journal(j.id)
	head, err := again.find(ctx)
	switch {
	case err != nil && !isMissing(err):
		return err
	case again.Result != nil:
		return j.overtaken()
	case j.start.predatesDelete(head):
		return j.dir.notStored(fault.VersionMismatch, "was deleted during the upload")
	}
	return fault.New(fault.UploadNotFound, "the upload was abandoned while it ran, so nothing was stored")
}

func (j *Journal) overtaken() error {
	return fault.New(fault.UploadOvertaken, "another call with the same upload id got ahead of this one")
}
