package client

import (
	"context"
	"io"
	"iter"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Dataset describes one version of a dataset; version 0 is the newest.
func (c *Client) Dataset(ctx context.Context, name string, version int64) (*pb.Dataset, error) {
	resp, err := retryUnary(ctx, c, c.datasets.GetDataset, &pb.GetDatasetRequest{Name: name, Version: version})
	return resp.GetDataset(), err
}

// Datasets yields the newest version of each dataset, ordered by name. It
// fetches pages as they are needed, and ends after an error.
func (c *Client) Datasets(ctx context.Context) iter.Seq2[*pb.Dataset, error] {
	return paged(func(token string) ([]*pb.Dataset, string, error) {
		page, err := retryUnary(ctx, c, c.datasets.ListDatasets, &pb.ListDatasetsRequest{PageToken: token})
		return page.GetDatasets(), page.GetNextPageToken(), err
	})
}

// Segments lists all the CSV files of a version; 0 is the newest.
func (c *Client) Segments(ctx context.Context, name string, version int64) (*pb.Dataset, []*pb.Segment, error) {
	var segments []*pb.Segment
	token := ""
	for {
		req := &pb.ListSegmentsRequest{Name: name, Version: version, PageToken: token}
		page, err := retryUnary(ctx, c, c.datasets.ListSegments, req)
		if err != nil {
			return nil, nil, err
		}
		segments = append(segments, page.GetSegments()...)
		token = page.GetNextPageToken()
		if token == "" {
			return page.GetDataset(), segments, nil
		}
	}
}

// VerifyDataset reads every stored byte of a version; 0 is the newest. Damage is
// reported in the response, and not as an error.
func (c *Client) VerifyDataset(ctx context.Context, name string, version int64) (*pb.VerifyDatasetResponse, error) {
	return retryUnary(ctx, c, c.datasets.VerifyDataset, &pb.VerifyDatasetRequest{Name: name, Version: version})
}

// AcceptLoss lets a dataset go on without its lost versions, from the newest that
// is intact. Their records are given up. If nothing is lost, it changes nothing.
func (c *Client) AcceptLoss(ctx context.Context, name string) (*pb.AcceptLossResponse, error) {
	resp, err := c.datasets.AcceptLoss(ctx, &pb.AcceptLossRequest{Name: name})
	return resp, fromStatus(err)
}

// DeleteDataset deletes a dataset with all its versions and unfinished uploads.
func (c *Client) DeleteDataset(ctx context.Context, name string) error {
	_, err := c.datasets.DeleteDataset(ctx, &pb.DeleteDatasetRequest{Name: name})
	return fromStatus(err)
}

// Copy stores a source's records in a dataset or a table, all or none. It returns
// the last response, which has the summary and any new version.
func (c *Client) Copy(
	ctx context.Context, req *pb.CopyRecordsRequest, opts ...CallOption,
) (*pb.CopyRecordsResponse, error) {
	call, err := startRequest(ctx, c.records.CopyRecords, req)
	if err != nil {
		return nil, err
	}
	last := &pb.CopyRecordsResponse{}
	if _, err := newResponses(call, last, opts).copyTo(io.Discard); err != nil {
		return nil, err
	}
	return last, nil
}
