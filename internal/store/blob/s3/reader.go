package s3

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	sdk "github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/rowstream/rowstream/internal/fault"
)

// Each range is larger than the one before, so a short read wastes little and a
// long one makes few requests. Only the socket's buffer reads ahead.
const (
	firstRange = 256 << 10
	lastRange  = 64 << 20
)

// A reader reads one revision of an object, and goes on where a response breaks.
type reader struct {
	ctx    context.Context
	bucket *Bucket
	key    string
	etag   *string
	// The body, if there is one, runs from offset to end.
	offset, end, size int64
	span              int64
	body              io.ReadCloser
	hangUp            context.CancelFunc
}

// Open implements blob.Bucket.
func (b *Bucket) Open(ctx context.Context, key string, offset int64) (io.ReadCloser, error) {
	return b.open(ctx, key, offset)
}

func (b *Bucket) open(ctx context.Context, key string, offset int64) (*reader, error) {
	r := &reader{ctx: ctx, bucket: b, key: key, offset: offset, span: firstRange}
	return r, r.request()
}

func (r *reader) request() error {
	ctx, cancel := context.WithCancel(r.ctx)
	defer time.AfterFunc(requestTime, cancel).Stop()
	out, err := r.bucket.client.GetObject(ctx, &sdk.GetObjectInput{
		Bucket: r.bucket.name, Key: r.bucket.key(r.key), IfMatch: r.etag, Range: new(fmt.Sprintf("bytes=%d-%d", r.offset, r.offset+r.span-1)),
	})
	if err != nil {
		cancel()
		switch status, _ := answer(err); {
		case status == http.StatusRequestedRangeNotSatisfiable && r.etag == nil:
			return nil
		case status == http.StatusRequestedRangeNotSatisfiable, status == http.StatusPreconditionFailed:
			return r.changed()
		}
		return r.bucket.explain(r.ctx, err)
	}
	r.body, r.hangUp, r.span = out.Body, cancel, min(16*r.span, lastRange)
	first, last := int64(0), aws.ToInt64(out.ContentLength)-1
	if r.size = last + 1; out.ContentRange != nil {
		_, err = fmt.Sscanf(*out.ContentRange, "bytes %d-%d/%d", &first, &last, &r.size)
	}
	switch r.end = last + 1; {
	case err != nil || first != r.offset || out.ContentRange == nil && out.ContentLength == nil:
		err = fault.New(fault.BackendUnavailable, "%s did not give the range of bytes that it was asked for", r.bucket.label)
	case r.etag != nil && *r.etag != aws.ToString(out.ETag):
		err = r.changed()
	default:
		r.etag = out.ETag
		return nil
	}
	r.drop()
	return err
}

func (r *reader) changed() error {
	return fault.New(fault.SourceChanged, "a file in %s changed while it was being read", r.bucket.label)
}

func (r *reader) Read(p []byte) (int, error) {
	for failures := 0; r.offset < r.size; failures++ {
		if r.body == nil {
			if err := r.request(); err != nil {
				return 0, err
			}
		}
		watchdog := time.AfterFunc(silenceTime, r.hangUp)
		n, err := r.body.Read(p)
		watchdog.Stop()
		if r.offset += int64(n); err != nil || r.offset == r.end {
			r.drop()
		}
		if n > 0 || err == nil {
			return n, nil
		}
		if failures == attempts || r.ctx.Err() != nil {
			return 0, r.bucket.explain(r.ctx, err)
		}
		time.Sleep(pause(failures))
	}
	return 0, io.EOF
}

func (r *reader) drop() {
	if r.body != nil {
		_ = r.body.Close() // It was only read.
		r.hangUp()
		r.body = nil
	}
}

// Close takes what little is left of a range, so that its connection can be used again.
func (r *reader) Close() error {
	if r.body != nil && r.end-r.offset <= firstRange {
		defer time.AfterFunc(time.Second, r.hangUp).Stop()
		_, _ = io.Copy(io.Discard, r.body)
	}
	r.drop()
	return nil
}
