package client

import (
	"context"
	"iter"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// UnfinishedUploads yields the uploads with an id that were started and are not
// stored: those of one dataset or, with "", of all that the caller may write to.
// It fetches pages as they are needed, and ends after an error.
func (c *Client) UnfinishedUploads(ctx context.Context, dataset string) iter.Seq2[*pb.UnfinishedUpload, error] {
	return paged(func(token string) ([]*pb.UnfinishedUpload, string, error) {
		req := &pb.ListUploadsRequest{Dataset: dataset, PageToken: token}
		page, err := retryUnary(ctx, c, c.records.ListUploads, req)
		return page.GetUploads(), page.GetNextPageToken(), err
	})
}

// AbandonUpload frees what an unfinished upload has sent, and lets its id be used anew.
func (c *Client) AbandonUpload(ctx context.Context, dataset, uploadID string) error {
	_, err := c.records.AbandonUpload(ctx, &pb.AbandonUploadRequest{Dataset: dataset, UploadId: uploadID})
	return fromStatus(err)
}
