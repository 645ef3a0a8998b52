package s3

import (
	"bytes"
	"context"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	sdk "github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store/blob"
)

// partBytes is over S3's least of 5 MiB. With its 10,000 parts a blob can have 78 GiB.
const partBytes = 8 << 20

const (
	// growBelow is the size up to which a part's buffer grows as it is filled. Beyond that it gets
	// its full size at once, so small blobs take little memory and large ones are not copied often.
	growBelow = partBytes / 8
	// abortTime bounds the request that drops an unfinished upload.
	abortTime = 5 * time.Second
)

// A writer fills one part while it sends another. A blob of one part is one request.
type writer struct {
	ctx    context.Context
	bucket *Bucket
	key    string
	size   int64

	// filling is the part that Write adds to.
	filling []byte
	// uploadID names the multipart upload, and is nil until the first part is sent.
	uploadID *string
	// sent, unless it is nil, gives the outcome of the part being sent. Until that is received,
	// sending and parts belong to the goroutine that sends it.
	sent    chan error
	sending []byte
	parts   []types.CompletedPart
	// done says that the blob has been committed or aborted.
	done bool
}

// Create implements blob.Bucket.
func (b *Bucket) Create(ctx context.Context, key string) (blob.Writer, error) {
	return &writer{ctx: ctx, bucket: b, key: key}, nil
}

func (w *writer) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if len(w.filling) == partBytes {
			if err := w.sendPart(); err != nil {
				return 0, w.bucket.explain(w.ctx, err)
			}
		}
		n := min(len(rest), partBytes-len(w.filling))
		if len(w.filling)+n > growBelow && cap(w.filling) < partBytes {
			w.filling = append(make([]byte, 0, partBytes), w.filling...)
		}
		w.filling = append(w.filling, rest[:n]...)
		w.size += int64(n)
		rest = rest[n:]
	}
	return len(p), nil
}

// wait waits for the part that is being sent, if there is one.
func (w *writer) wait() error {
	if w.sent == nil {
		return nil
	}
	err := <-w.sent
	w.sent = nil
	return err
}

// sendPart waits for the previous part, and then starts to send the one that has been filled.
func (w *writer) sendPart() error {
	if err := w.wait(); err != nil {
		return err
	}
	if w.uploadID == nil {
		input := &sdk.CreateMultipartUploadInput{Bucket: w.bucket.name, Key: w.bucket.key(w.key)}
		out, err := w.bucket.client.CreateMultipartUpload(w.ctx, input)
		if err != nil {
			return err
		}
		w.uploadID = out.UploadId
	}
	part := w.filling
	w.filling = w.sending[:0]
	w.sending = part
	sent := make(chan error, 1)
	w.sent = sent
	go func() {
		sent <- fault.Catch(func() error { return w.uploadPart(part) })
	}()
	return nil
}

func (w *writer) uploadPart(data []byte) error {
	ctx, cancel := context.WithTimeout(w.ctx, partTime)
	defer cancel()
	number := new(int32(len(w.parts) + 1))
	out, err := w.bucket.client.UploadPart(ctx, &sdk.UploadPartInput{
		Bucket:     w.bucket.name,
		Key:        w.bucket.key(w.key),
		UploadId:   w.uploadID,
		PartNumber: number,
		Body:       bytes.NewReader(data),
	})
	if err != nil {
		return err
	}
	w.parts = append(w.parts, types.CompletedPart{PartNumber: number, ETag: out.ETag})
	return nil
}

func (w *writer) Commit() (err error) {
	if w.uploadID == nil {
		err = w.bucket.Put(w.ctx, w.key, w.filling)
	} else {
		err = w.bucket.explain(w.ctx, w.complete())
	}
	w.done = err == nil
	return err
}

func (w *writer) complete() error {
	if err := w.sendPart(); err != nil {
		return err
	}
	if err := w.wait(); err != nil {
		return err
	}
	_, err := w.bucket.client.CompleteMultipartUpload(w.ctx, &sdk.CompleteMultipartUploadInput{
		Bucket:          w.bucket.name,
		Key:             w.bucket.key(w.key),
		UploadId:        w.uploadID,
		MultipartUpload: &types.CompletedMultipartUpload{Parts: w.parts},
	})
	// If only the reply was lost, the SDK's retry finds no such upload, though the object is there.
	if err != nil && !w.isStored() {
		return err
	}
	return nil
}

// isStored reports whether the whole object is there. Nobody else uses its key, so its size is enough.
func (w *writer) isStored() bool {
	input := &sdk.HeadObjectInput{Bucket: w.bucket.name, Key: w.bucket.key(w.key)}
	head, err := w.bucket.client.HeadObject(w.ctx, input)
	return err == nil && aws.ToInt64(head.ContentLength) == w.size
}

func (w *writer) Abort() {
	if !w.done && w.uploadID != nil {
		_ = w.wait() // The part is dropped whatever became of it.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(w.ctx), abortTime)
		defer cancel()
		// If this fails, the bucket's lifecycle rule frees the parts.
		_, _ = w.bucket.client.AbortMultipartUpload(ctx, &sdk.AbortMultipartUploadInput{
			Bucket:   w.bucket.name,
			Key:      w.bucket.key(w.key),
			UploadId: w.uploadID,
		})
	}
	w.done = true
}
