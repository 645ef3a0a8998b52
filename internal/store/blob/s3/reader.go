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
	firstRange   = 256 << 10
	rangeGrowth  = 16
	largestRange = 64 << 20
)

// drainTime bounds how long Close reads on in order to keep a connection.
const drainTime = time.Second

// A reader reads one revision of an object, as a series of ranges. If a response breaks off, it
// asks again from that byte. If the object is replaced, it fails with fault.SourceChanged.
type reader struct {
	ctx    context.Context
	bucket *Bucket
	key    string
	// etag and size are the object's, from the first response.
	etag *string
	size int64
	// offset is that of the next byte to read, and nextRange is the size of the next request.
	offset    int64
	nextRange int64

	// body, unless it is nil, has the bytes from offset up to end.
	body io.ReadCloser
	end  int64
	// cancelBody ends the request of body, and so interrupts a Read of it.
	cancelBody context.CancelFunc
}

// Open implements blob.Bucket.
func (b *Bucket) Open(ctx context.Context, key string, offset int64) (io.ReadCloser, error) {
	return b.open(ctx, key, offset)
}

func (b *Bucket) open(ctx context.Context, key string, offset int64) (*reader, error) {
	r := &reader{ctx: ctx, bucket: b, key: key, offset: offset, nextRange: firstRange}
	return r, r.request()
}

// request opens the next range. If the reader starts at or past the object's end, it opens
// nothing, and leaves the size at 0.
func (r *reader) request() error {
	ctx, cancel := context.WithCancel(r.ctx)
	// A deadline on ctx would also cut off the body, so a timer bounds only the wait for it.
	timeout := time.AfterFunc(requestTime, cancel)
	defer timeout.Stop()
	out, err := r.bucket.client.GetObject(ctx, &sdk.GetObjectInput{
		Bucket:  r.bucket.name,
		Key:     r.bucket.key(r.key),
		IfMatch: r.etag,
		Range:   new(fmt.Sprintf("bytes=%d-%d", r.offset, r.offset+r.nextRange-1)),
	})
	if err != nil {
		cancel()
		status, _ := answer(err)
		isFirst := r.size == 0 // A later request is made only within the size.
		switch {
		case status == http.StatusRequestedRangeNotSatisfiable && isFirst:
			return nil
		case status == http.StatusRequestedRangeNotSatisfiable, status == http.StatusPreconditionFailed:
			return r.changed()
		}
		return r.bucket.explain(r.ctx, err)
	}
	r.body = out.Body
	r.cancelBody = cancel
	r.nextRange = min(rangeGrowth*r.nextRange, largestRange)
	if err := r.accept(out); err != nil {
		r.closeBody()
		return err
	}
	return nil
}

// accept notes what a response says of the object, and checks that it goes on from the last one.
func (r *reader) accept(out *sdk.GetObjectOutput) error {
	// A store that ignores Range sends the whole object, and no Content-Range.
	var first int64
	r.size = aws.ToInt64(out.ContentLength)
	last := r.size - 1
	rangeKnown := out.ContentLength != nil
	if out.ContentRange != nil {
		_, err := fmt.Sscanf(*out.ContentRange, "bytes %d-%d/%d", &first, &last, &r.size)
		rangeKnown = err == nil
	}
	r.end = last + 1
	if !rangeKnown || first != r.offset {
		return fault.New(fault.BackendUnavailable,
			"%s did not give the range of bytes that it was asked for", r.bucket.label)
	}
	if r.etag != nil && *r.etag != aws.ToString(out.ETag) {
		return r.changed()
	}
	r.etag = out.ETag
	return nil
}

func (r *reader) changed() error {
	return fault.New(fault.SourceChanged, "a file in %s changed while it was being read", r.bucket.label)
}

// Read retries only a body that breaks off, since the SDK has retried a request that fails. The
// loop is not backoff.Retry, which would allocate on every Read, also when nothing fails.
func (r *reader) Read(p []byte) (int, error) {
	for failures := 0; r.offset < r.size; failures++ {
		if r.body == nil {
			if err := r.request(); err != nil {
				return 0, err
			}
		}
		watchdog := time.AfterFunc(silenceTime, r.cancelBody)
		n, err := r.body.Read(p)
		watchdog.Stop()
		r.offset += int64(n)
		if err != nil || r.offset == r.end {
			r.closeBody()
		}
		if n > 0 || err == nil {
			return n, nil
		}
		if failures == attempts || r.ctx.Err() != nil {
			return 0, r.bucket.explain(r.ctx, err)
		}
		time.Sleep(nthWait(failures))
	}
	return 0, io.EOF
}

func (r *reader) closeBody() {
	if r.body != nil {
		_ = r.body.Close() // It was only read.
		r.cancelBody()
		r.body = nil
	}
}

// Close takes what little is left of a range, so that its connection can be used again.
func (r *reader) Close() error {
	if r.body != nil && r.end-r.offset <= firstRange {
		timeout := time.AfterFunc(drainTime, r.cancelBody)
		defer timeout.Stop()
		_, _ = io.Copy(io.Discard, r.body)
	}
	r.closeBody()
	return nil
}
