package client

import (
	"context"
	"io"
	"iter"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Dataset describes one version of a dataset; version 0 is the newest.
func (c *Client) Dataset(ctx context.Context, name string, version int64) (*pb.Dataset, error) {
	resp, err := query(ctx, c, c.datasets.GetDataset, &pb.GetDatasetRequest{Name: name, Version: version})
	return resp.GetDataset(), err
}

// Datasets yields the newest version of each dataset, ordered by name. It
// fetches pages as they are needed, and ends after an error.
func (c *Client) Datasets(ctx context.Context) iter.Seq2[*pb.Dataset, error] {
	return func(yield func(*pb.Dataset, error) bool) {
		for token := ""; ; {
			page, err := query(ctx, c, c.datasets.ListDatasets, &pb.ListDatasetsRequest{PageToken: token})
			if err != nil {
				yield(nil, err)
				return
			}
			token = page.GetNextPageToken()
			if !yieldAll(page.GetDatasets(), yield) || token == "" {
				return
			}
		}
	}
}

// Segments lists all the CSV files of a version; 0 is the newest.
func (c *Client) Segments(ctx context.Context, name string, version int64) (*pb.Dataset, []*pb.Segment, error) {
	var segments []*pb.Segment
	for token := ""; ; {
		page, err := query(ctx, c, c.datasets.ListSegments, &pb.ListSegmentsRequest{Name: name, Version: version, PageToken: token})
		if err != nil {
			return nil, nil, err
		}
		if segments, token = append(segments, page.GetSegments()...), page.GetNextPageToken(); token == "" {
			return page.GetDataset(), segments, nil
		}
	}
}

// VerifyDataset reads every stored byte of a version; 0 is the newest. Damage is
// in the response, and is no error.
func (c *Client) VerifyDataset(ctx context.Context, name string, version int64) (*pb.VerifyDatasetResponse, error) {
	return query(ctx, c, c.datasets.VerifyDataset, &pb.VerifyDatasetRequest{Name: name, Version: version})
}

// DeleteDataset deletes a dataset with all its versions.
func (c *Client) DeleteDataset(ctx context.Context, name string) error {
	_, err := c.datasets.DeleteDataset(ctx, &pb.DeleteDatasetRequest{Name: name})
	return fromStatus(err)
}

// yieldAll reports whether the loop took all the values and wants more.
func yieldAll[V any](values []V, yield func(V, error) bool) bool {
	for _, v := range values {
		if !yield(v, nil) {
			return false
		}
	}
	return true
}

// Copy stores a source's records in a dataset or a table, all or none. It returns
// the last response, which has the summary and any new version.
func (c *Client) Copy(ctx context.Context, req *pb.CopyRecordsRequest, opts ...CallOption) (*pb.CopyRecordsResponse, error) {
	call, err := ask(ctx, c.records.CopyRecords, req)
	if err != nil {
		return nil, err
	}
	last := &pb.CopyRecordsResponse{}
	if _, err := newResponses(call, last, opts).copyTo(io.Discard); err != nil {
		return nil, err
	}
	return last, nil
}
