package client

import (
	"context"
	"io"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Read starts to stream records, and returns once their header is in. The
// server sends no faster than they are taken. If the connection breaks, a read of
// a dataset or a file goes on with no gap or repeat; see [WithRetries].
func (c *Client) Read(ctx context.Context, req *pb.ReadRecordsRequest, opts ...CallOption) (*Rows, error) {
	resumable := &pb.ReadRecordsRequest{}
	proto.Merge(resumable, req)
	call, err := startResumable(ctx, c.records.ReadRecords, resumable, &resumable.ResumeToken)
	if err != nil {
		return nil, err
	}
	responses := newResponses(call, &pb.ReadRecordsResponse{}, opts)
	responses.retry = c.newRetrier()
	return newRows(responses)
}

// Export writes records to w as a file, CSV unless the request has a format.
// It resumes as [Client.Read] does. After an error w may hold a part of it.
func (c *Client) Export(
	ctx context.Context, req *pb.ExportRecordsRequest, w io.Writer, opts ...CallOption,
) (*pb.Summary, error) {
	// A writer has no use for chunks that end between characters.
	resumable := &pb.ExportRecordsRequest{Format: &pb.Format{AlwaysBytes: true}}
	proto.Merge(resumable, req)
	call, err := startResumable(ctx, c.records.ExportRecords, resumable, &resumable.ResumeToken)
	if err != nil {
		return nil, err
	}
	responses := newResponses(call, &pb.ExportRecordsResponse{}, opts)
	responses.retry = c.newRetrier()
	return responses.copyTo(w)
}

// Count counts the records that [Client.Read] would give.
func (c *Client) Count(ctx context.Context, req *pb.CountRecordsRequest) (*pb.CountRecordsResponse, error) {
	return retryUnary(ctx, c, c.records.CountRecords, req)
}

// Inspect says how a source is written, and proposes a schema for it.
func (c *Client) Inspect(ctx context.Context, req *pb.InspectSourceRequest) (*pb.InspectSourceResponse, error) {
	return retryUnary(ctx, c, c.records.InspectSource, req)
}

// PartitionRead splits a version of a dataset into sources that can be read in parallel.
func (c *Client) PartitionRead(ctx context.Context, req *pb.PartitionReadRequest) (*pb.PartitionReadResponse, error) {
	return retryUnary(ctx, c, c.records.PartitionRead, req)
}

// CreateDownloadLink returns a short-lived URL from which a browser can download an export.
func (c *Client) CreateDownloadLink(
	ctx context.Context, req *pb.CreateDownloadLinkRequest,
) (*pb.CreateDownloadLinkResponse, error) {
	return retryUnary(ctx, c, c.records.CreateDownloadLink, req)
}
