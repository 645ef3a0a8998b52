package s3

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net/http"

	"github.com/aws/aws-sdk-go-v2/aws"
	sdk "github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/cenkalti/backoff/v7"

	"github.com/rowstream/rowstream/internal/store/blob"
)

const (
	// writerTag is the key of the metadata by which a writer knows its own object.
	writerTag = "rowstream-writer"
	// conditionalAttempts is how often a conditional write is tried.
	conditionalAttempts = 2 * attempts
)

// PutIfAbsent implements blob.Bucket with If-None-Match.
//
// If a reply is lost, the object may or may not have been written, and a retry that finds the
// key taken does not say by whom. So the SDK's retries are turned off, and the object carries a
// random tag. After a lost reply PutIfAbsent writes again, which leaves some object at the key,
// and then reads that object's tag to learn whether it is its own.
func (b *Bucket) PutIfAbsent(ctx context.Context, key string, data []byte) error {
	bounded, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	write := &conditionalWrite{bucket: b, key: key, data: data, tag: rand.Text()}
	won, err := backoff.Retry(bounded, func() (bool, error) { return write.try(bounded) },
		backoff.WithBackOff(newBackOff()), backoff.WithMaxTries(conditionalAttempts))
	switch {
	case err == nil && won:
		return nil
	case err == nil:
		return fs.ErrExist
	case errors.Is(err, backoff.ErrPermanent):
		return b.explain(ctx, backoff.AsRetryError(err).LastErr)
	}
	err = b.explain(ctx, backoff.AsRetryError(err).LastErr)
	if errors.Is(err, fs.ErrNotExist) {
		return fs.ErrExist // It was there, and has been cleaned up since.
	}
	return fmt.Errorf("%w; the write may or may not have been stored", err)
}

// A conditionalWrite is the state of one PutIfAbsent across its tries.
type conditionalWrite struct {
	bucket *Bucket
	key    string
	data   []byte
	tag    string
	// unsure says that an earlier try may have written the object.
	unsure bool
}

// try sends the write once. Without an error there is an object at the key, and won says whether
// it is ours. An error is permanent if it shows that no try has written, and that none would.
func (w *conditionalWrite) try(ctx context.Context) (won bool, err error) {
	input := &sdk.PutObjectInput{
		Bucket:      w.bucket.name,
		Key:         w.bucket.key(w.key),
		Body:        bytes.NewReader(w.data),
		IfNoneMatch: new("*"),
		Metadata:    map[string]string{writerTag: w.tag},
	}
	_, err = w.bucket.client.PutObject(ctx, input, func(o *sdk.Options) { o.Retryer = aws.NopRetryer{} })
	status, code := answer(err)
	switch {
	case err == nil:
		return true, nil
	case status == http.StatusPreconditionFailed && !w.unsure:
		return false, nil
	case status == http.StatusPreconditionFailed:
		writer, err := w.bucket.writerOf(ctx, w.key)
		return writer == w.tag, err
	case status == http.StatusConflict, status == http.StatusTooManyRequests, code == "RequestTimeout":
		return false, err // This try wrote nothing, and the next may succeed.
	case isRefusal(status) && !w.unsure:
		return false, backoff.Permanent(err)
	}
	w.unsure = true
	return false, err
}

// isRefusal reports whether an HTTP status says that the store will not carry out a request.
func isRefusal(status int) bool {
	redirectOrClientError := status >= http.StatusMultipleChoices && status < http.StatusInternalServerError
	return redirectOrClientError || status == http.StatusNotImplemented
}

// writerOf returns an object's tag, or "" if it has none.
func (b *Bucket) writerOf(ctx context.Context, key string) (string, error) {
	head, err := b.client.HeadObject(ctx, &sdk.HeadObjectInput{Bucket: b.name, Key: b.key(key)})
	if err != nil {
		return "", err
	}
	return head.Metadata[writerTag], nil
}

// Probe refuses a store on which two commits could both win, or on which a commit could not
// learn that it has won. It writes one small object twice, and removes it.
func (b *Bucket) Probe(ctx context.Context) error {
	key := "probes/" + rand.Text()
	if err := b.PutIfAbsent(ctx, key, []byte("1")); err != nil {
		return fmt.Errorf("trying a conditional write (If-None-Match): %w", err)
	}
	secondErr := b.PutIfAbsent(ctx, key, []byte("2"))
	kept, getErr := blob.Get(ctx, b, key)
	writer, headErr := b.writerOf(ctx, key)
	err := errors.Join(getErr, b.explain(ctx, headErr), b.Delete(ctx, key))
	overwritten := err == nil && string(kept) != "1"
	switch {
	case secondErr == nil, overwritten:
		return errors.New("it does not honour conditional writes (If-None-Match), " +
			"without which one upload could overwrite another")
	case !errors.Is(secondErr, fs.ErrExist):
		return secondErr
	case err == nil && writer == "":
		return errors.New("it does not keep an object's metadata, by which a commit learns its outcome")
	}
	return err
}
