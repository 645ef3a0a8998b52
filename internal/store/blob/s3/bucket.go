package s3

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	sdk "github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/rowstream/rowstream/internal/store/blob"
)

// Put implements blob.Bucket.
func (b *Bucket) Put(ctx context.Context, key string, data []byte) error {
	sendingTime := partTime * time.Duration(len(data)) / partBytes
	bounded, cancel := context.WithTimeout(ctx, requestTime+sendingTime)
	defer cancel()
	input := &sdk.PutObjectInput{Bucket: b.name, Key: b.key(key), Body: bytes.NewReader(data)}
	_, err := b.client.PutObject(bounded, input)
	return b.explain(ctx, err)
}

// List implements blob.Bucket.
func (b *Bucket) List(ctx context.Context, dir string) iter.Seq2[blob.Entry, error] {
	return func(yield func(blob.Entry, error) bool) {
		prefix := b.key(dir + "/")
		input := &sdk.ListObjectsV2Input{Bucket: b.name, Prefix: prefix, Delimiter: new("/")}
		pages := sdk.NewListObjectsV2Paginator(b.client, input)
		for pages.HasMorePages() {
			bounded, cancel := context.WithTimeout(ctx, requestTime)
			page, err := pages.NextPage(bounded)
			cancel()
			if err != nil {
				yield(blob.Entry{}, b.explain(ctx, err))
				return
			}
			for _, entry := range pageEntries(page, *prefix) {
				if !yield(entry, nil) {
					return
				}
			}
		}
	}
}

// pageEntries returns the directories and blobs in a page of a listing, named without its prefix.
func pageEntries(page *sdk.ListObjectsV2Output, prefix string) []blob.Entry {
	var entries []blob.Entry
	for _, common := range page.CommonPrefixes {
		dir := strings.TrimSuffix(aws.ToString(common.Prefix), "/")
		entries = append(entries, blob.Entry{Name: strings.TrimPrefix(dir, prefix), Dir: true})
	}
	for _, object := range page.Contents {
		name := strings.TrimPrefix(aws.ToString(object.Key), prefix)
		entries = append(entries, blob.Entry{Name: name, Modified: aws.ToTime(object.LastModified)})
	}
	// Consoles make an object that stands for the directory itself.
	return slices.DeleteFunc(entries, func(entry blob.Entry) bool { return entry.Name == "" })
}

// Delete implements blob.Bucket.
func (b *Bucket) Delete(ctx context.Context, key string) error {
	_, err := b.client.DeleteObject(ctx, &sdk.DeleteObjectInput{Bucket: b.name, Key: b.key(key)})
	err = b.explain(ctx, err)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Prune implements blob.Bucket. It has nothing to do.
func (*Bucket) Prune(string) {}
