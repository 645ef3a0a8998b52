package store

import (
	"bufio"
	"context"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/store/blob"
)

// rejectionBufferBytes is the size of the buffer through which a file of rejections is written or read.
const rejectionBufferBytes = 64 << 10

// A rejectionWriter writes a file with a frame for each rejection, encoded as in encoding.go.
// Only the first fault of a record has its fields. The file is created for the first rejection.
type rejectionWriter struct {
	input   record.Header
	file    blob.Writer
	buffer  *bufio.Writer
	info    uploadInfo
	encoded []byte
}

// Reject stores rejections. The faults of one record come in one call.
func (u *Upload) Reject(ctx context.Context, rejections []record.Rejection) (err error) {
	w := &u.rejections
	if len(rejections) > 0 && w.file == nil {
		w.info = uploadInfo{Rejections: u.newName(rejectionsExt), Input: storedHeader(w.input)}
		w.file, err = u.dir.bucket.Create(ctx, u.dir.dataKey(w.info.Rejections+rejectionsExt))
		if err != nil {
			return err
		}
		w.buffer = bufio.NewWriterSize(w.file, rejectionBufferBytes)
	}
	for i, r := range rejections {
		if i > 0 && r.Offset == rejections[i-1].Offset {
			r.Fields = nil
			r.Nulls = nil
		}
		w.encoded, err = appendRejection(w.encoded[:0], r)
		if err != nil {
			return err
		}
		size, err := writeFrame(w.buffer, w.encoded)
		if err != nil {
			return err
		}
		w.info.RejectionsBytes += size
	}
	return nil
}

// finish makes the file durable, and returns an uploadInfo with the fields that describe it.
func (w *rejectionWriter) finish() (uploadInfo, error) {
	if w.file == nil {
		return uploadInfo{}, nil
	}
	if err := w.buffer.Flush(); err != nil {
		return uploadInfo{}, err
	}
	return w.info, w.file.Commit()
}

func (w *rejectionWriter) abort() {
	if w.file != nil {
		w.file.Abort()
	}
}

// Rejections reads the account of the upload that made a version.
type Rejections struct {
	// Header describes the rejections' fields.
	Header record.Header
	// Summary is the upload's, without its first rejections.
	Summary *pb.Summary

	lease  *lease
	file   io.Closer
	frames frameReader
	last   record.Rejection
}

// Rejections opens the account of a version; number 0 is the newest. The caller closes it.
func (s *Store) Rejections(ctx context.Context, name string, number int64) (*Rejections, error) {
	d, m, err := s.find(ctx, name, number)
	if err != nil {
		return nil, err
	}
	summary, err := decodeSummary(m.Upload.Summary)
	if err != nil {
		return nil, err
	}
	r := &Rejections{Header: m.Header.load(), Summary: summary}
	if m.Upload.Rejections == "" {
		return r, nil
	}
	r.lease, err = d.leaseVersion(ctx, m)
	if err != nil {
		return nil, err
	}
	key := d.dataKey(m.Upload.Rejections + rejectionsExt)
	file, err := d.bucket.Open(ctx, key, 0)
	if err != nil {
		r.lease.release()
		return nil, d.explainRead(key, err)
	}
	r.Header = m.Upload.Input.load()
	r.file = file
	r.frames = frameReader{
		dir:  d,
		key:  key,
		file: bufio.NewReaderSize(file, rejectionBufferBytes),
		left: m.Upload.RejectionsBytes,
	}
	return r, nil
}

// Next returns the next rejection, or io.EOF.
func (r *Rejections) Next() (record.Rejection, error) {
	data, err := r.frames.next()
	if err != nil {
		return record.Rejection{}, err
	}
	next, err := decodeRejection(data)
	if err != nil {
		return record.Rejection{}, r.frames.dir.corrupt(r.frames.key, "holds a frame that is not a rejection")
	}
	if len(next.Fields) == 0 && next.Offset == r.last.Offset {
		next.Fields = r.last.Fields
		next.Nulls = r.last.Nulls
	}
	r.last = next.Rejection
	return r.last, nil
}

// Close releases the file.
func (r *Rejections) Close() error {
	if r.file == nil {
		return nil
	}
	defer r.lease.release()
	return r.file.Close()
}
