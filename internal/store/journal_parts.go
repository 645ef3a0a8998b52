package store

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/rowstream/rowstream/internal/fault"
)

// readPart returns a part's header and content, after checking both.
func (j *Journal) readPart(ctx context.Context, key string) (header partHeader, data []byte, err error) {
	file, err := j.dir.bucket.Open(ctx, key, 0)
	if err != nil {
		return header, nil, err
	}
	defer file.Close()
	in := bufio.NewReader(file)
	line, err := in.ReadBytes('\n')
	if err == nil {
		data, err = io.ReadAll(in)
	}
	if err != nil && !isCutShort(err) {
		return header, data, err
	}
	intact := err == nil && unseal(line, &header) && checksum(data) == header.CRC
	if !intact {
		return header, data, j.dir.corrupt(key, "fails its checksum; abandon the upload, and send it again")
	}
	return header, data, nil
}

// size returns the number of records if inRecords, and otherwise that of bytes.
func (c Content) size(inRecords bool) int64 {
	if inRecords {
		return c.Records
	}
	return c.Bytes
}

// Replay returns the next piece of the durable content that precedes offset, and then io.EOF.
// The piece is the caller's to keep. The offset counts records if inRecords, and otherwise
// bytes. It must be 0 or the end of a part, as what Progress gives is.
func (j *Journal) Replay(ctx context.Context, offset int64, inRecords bool) ([]byte, error) {
	if j.position.size(inRecords) == offset {
		return nil, io.EOF
	}
	header, data, err := j.readPart(ctx, j.partKey(j.position.Bytes))
	if isMissing(err) {
		return nil, j.explainMissingPart(ctx, offset)
	}
	if err == nil && header.Through.size(inRecords) > offset {
		return nil, wrongResumeOffset(offset)
	}
	j.position = header.Through
	j.digest.Write(data)
	return data, err
}

func wrongResumeOffset(offset int64) error {
	return fault.New(fault.UploadMismatch,
		"resume_offset %d is not where the upload's durable content ends; ask GetUpload", offset)
}

// explainMissingPart returns the error for a replay that finds no part before it has reached offset.
func (j *Journal) explainMissingPart(ctx context.Context, offset int64) error {
	// The parts go when the upload is stored, or expires.
	_, err := j.find(ctx)
	if err == nil && j.Result != nil {
		return j.overtaken()
	}
	if err := j.checkNoGap(ctx); err != nil {
		return err
	}
	return wrongResumeOffset(offset)
}

// checkNoGap is for when no part starts at the position. If later parts exist, one
// has been lost, and no try could get past it. So the later ones are removed, and
// the client is sent back to ask where to go on from.
func (j *Journal) checkNoGap(ctx context.Context) error {
	parts, _, err := j.list(ctx)
	if err != nil {
		return err
	}
	missing := j.partKey(j.position.Bytes)
	later := slices.IndexFunc(parts, func(name string) bool { return j.key(name) >= missing })
	if later < 0 {
		return nil
	}
	if j.key(parts[later]) == missing {
		return j.overtaken() // Another try has written it just now.
	}
	if err := j.remove(ctx, parts[later:]); err != nil {
		return err
	}
	return fault.New(fault.UploadOvertaken,
		"a part of what the upload had sent is lost; ask GetUpload where to go on from")
}

// Append records the next piece that was sent, and keeps no reference to it. The piece holds the
// given number of whole records, which is 0 for a piece of a file. Where an earlier try got
// further, Append compares the piece with what that try sent.
func (j *Journal) Append(ctx context.Context, piece []byte, records int64) error {
	j.digest.Write(piece)
	j.position.Records += records
	if j.Result == nil {
		var err error
		piece, err = j.skipDurable(ctx, piece)
		if err != nil {
			return err
		}
		j.pending = append(j.pending, piece...)
	}
	j.position.Bytes += int64(len(piece))
	if len(j.pending) >= j.dir.partBytes || j.dir.now().Sub(j.flushed) > partInterval {
		return j.Flush(ctx)
	}
	return nil
}

// skipDurable moves the position over as much of a piece as an earlier try has made durable,
// and returns the rest. It fails if the two differ.
func (j *Journal) skipDurable(ctx context.Context, piece []byte) ([]byte, error) {
	for len(piece) > 0 {
		if err := j.lookAhead(ctx); err != nil {
			return nil, err
		}
		if len(j.ahead) == 0 {
			break
		}
		n := min(len(piece), len(j.ahead))
		if !bytes.Equal(piece[:n], j.ahead[:n]) {
			return nil, j.mismatch("with other content")
		}
		piece = piece[n:]
		j.ahead = j.ahead[n:]
		j.position.Bytes += int64(n)
	}
	return piece, nil
}

// lookAhead fills ahead, if that is empty, with the part that starts at the position. Once
// there is no such part, it never looks again.
func (j *Journal) lookAhead(ctx context.Context) (err error) {
	if len(j.ahead) > 0 || j.caughtUp {
		return nil
	}
	_, j.ahead, err = j.readPart(ctx, j.partKey(j.position.Bytes))
	if isMissing(err) {
		j.caughtUp = true
		return nil
	}
	return err
}

// Flush makes what has been taken durable, as one part. If it fails, the try must end.
func (j *Journal) Flush(ctx context.Context) error {
	if len(j.pending) == 0 {
		return nil
	}
	if err := j.checkOpen(ctx); err != nil {
		return err
	}
	err := j.writePart(ctx)
	j.pending = j.pending[:0]
	j.flushed = j.dir.now()
	if errors.Is(err, fs.ErrExist) {
		return j.overtaken()
	}
	return err
}

func (j *Journal) writePart(ctx context.Context) error {
	line, err := seal(&partHeader{Through: j.content(), CRC: checksum(j.pending)})
	if err != nil {
		return err
	}
	firstByte := j.position.Bytes - int64(len(j.pending))
	return j.dir.bucket.PutIfAbsent(ctx, j.partKey(firstByte), append(line, j.pending...))
}

// End is called when the client has sent everything. It checks that no earlier try sent more.
// For an upload that is stored already, it checks that this try sent the same content, or
// resumed at its very end. The offset is where this try resumed, counted as for Replay.
func (j *Journal) End(ctx context.Context, offset int64, inRecords bool) error {
	if j.Result != nil {
		return j.checkSameAsStored(offset, inRecords)
	}
	if err := j.lookAhead(ctx); err != nil {
		return err
	}
	if len(j.ahead) > 0 {
		return j.mismatch("with longer content")
	}
	return nil
}

func (j *Journal) checkSameAsStored(offset int64, inRecords bool) error {
	stored := j.Result.Content
	sentAllAgain := offset == 0 && j.content() == stored
	resumedAtEnd := offset == stored.size(inRecords) && j.position.Bytes == 0
	switch {
	case sentAllAgain, resumedAtEnd:
		return nil
	case offset > 0 && offset < stored.size(inRecords):
		// The parts before the offset are gone, so the content cannot be compared.
		return j.overtaken()
	}
	return j.mismatch("with other content")
}
