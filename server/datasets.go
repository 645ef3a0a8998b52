package server

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/sink/dataset"
	"github.com/rowstream/rowstream/internal/store"
	"github.com/rowstream/rowstream/internal/store/blob/s3"
)

const (
	defaultPageSize = 100
	maxPageSize     = 1000
	// pageBytes ends a page early, to keep it within a gRPC message.
	pageBytes = 2 << 20
)

func pageSize(asked int32) int { return int(min(cmp.Or(asked, defaultPageSize), maxPageSize)) }

func encodePageToken(position string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(position))
}

func decodePageToken(token string) (position string, _ error) {
	decoded, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil {
		return "", fault.New(fault.InvalidRequest, "page_token is not one that this service gave")
	}
	return string(decoded), nil
}

// A datasetService answers one call to DatasetService.
type datasetService struct {
	pb.UnimplementedDatasetServiceServer
	store *store.Store
	call  *rpc.Call
	// bucket is nil for a store in a directory.
	bucket *s3.Bucket
}

func (s *Server) newDatasetService(call *rpc.Call) pb.DatasetServiceServer {
	return &datasetService{store: s.store, call: call, bucket: s.bucket}
}

func (d *datasetService) GetDataset(ctx context.Context, req *pb.GetDatasetRequest) (*pb.GetDatasetResponse, error) {
	if err := d.call.Caller.Check(access.Read, access.DatasetNamed(req.GetName())); err != nil {
		return nil, err
	}
	version, err := d.store.Get(ctx, req.GetName(), req.GetVersion())
	if err != nil {
		return nil, err
	}
	return &pb.GetDatasetResponse{Dataset: dataset.ToProto(version)}, nil
}

func (d *datasetService) ListDatasets(ctx context.Context, req *pb.ListDatasetsRequest) (*pb.ListDatasetsResponse, error) {
	after, err := decodePageToken(req.GetPageToken())
	if err != nil {
		return nil, err
	}
	page, next, err := d.store.List(ctx, after, pageSize(req.GetPageSize()), func(name string) bool {
		return d.call.Caller.Check(access.Read, access.DatasetNamed(name)) == nil
	})
	if err != nil {
		return nil, err
	}
	resp, size := &pb.ListDatasetsResponse{}, 0
	for i, version := range page {
		m := dataset.ToProto(version)
		if size += proto.Size(m); size > pageBytes && i > 0 {
			next = page[i-1].Name
			break
		}
		resp.Datasets = append(resp.Datasets, m)
	}
	resp.NextPageToken = encodePageToken(next)
	return resp, nil
}

func (d *datasetService) ListSegments(ctx context.Context, req *pb.ListSegmentsRequest) (*pb.ListSegmentsResponse, error) {
	if err := d.call.Caller.Check(access.Read, access.DatasetNamed(req.GetName())); err != nil {
		return nil, err
	}
	const tokenFormat = "%d-%d"
	number, from := req.GetVersion(), uint(0)
	if token := req.GetPageToken(); token != "" {
		if _, err := fmt.Sscanf(token, tokenFormat, &number, &from); err != nil || number < 1 {
			return nil, fault.New(fault.InvalidRequest, "page_token is not one that this service gave")
		}
	}
	version, segments, err := d.store.Segments(ctx, req.GetName(), number)
	if err != nil {
		return nil, err
	}
	resp, size := &pb.ListSegmentsResponse{Dataset: dataset.ToProto(version)}, uint(min(cmp.Or(req.GetPageSize(), maxPageSize), maxPageSize))
	if segments = segments[min(from, uint(len(segments))):]; uint(len(segments)) > size {
		segments, resp.NextPageToken = segments[:size], fmt.Sprintf(tokenFormat, version.Number, from+size)
	}
	for _, segment := range segments {
		m := &pb.Segment{Path: segment.Key, RecordCount: segment.Records, SizeBytes: segment.Bytes}
		if d.bucket != nil {
			m.Uri = d.bucket.URI(segment.Key)
		}
		resp.Segments = append(resp.Segments, m)
	}
	return resp, nil
}

func (d *datasetService) VerifyDataset(ctx context.Context, req *pb.VerifyDatasetRequest) (*pb.VerifyDatasetResponse, error) {
	if err := d.call.Caller.Check(access.Read, access.DatasetNamed(req.GetName())); err != nil {
		return nil, err
	}
	found, err := d.store.Verify(ctx, req.GetName(), req.GetVersion())
	if err != nil {
		return nil, err
	}
	return &pb.VerifyDatasetResponse{
		Dataset:      dataset.ToProto(found.Version),
		DamagedFiles: damageToProto(found.Damage),
		VersionsLost: found.VersionsLost,
	}, nil
}

func (d *datasetService) AcceptLoss(ctx context.Context, req *pb.AcceptLossRequest) (*pb.AcceptLossResponse, error) {
	if err := d.call.Caller.Check(access.Write, access.DatasetNamed(req.GetName())); err != nil {
		return nil, err
	}
	accepted, err := d.store.AcceptLoss(ctx, req.GetName())
	if err != nil {
		return nil, err
	}
	resp := &pb.AcceptLossResponse{KeptVersion: accepted.Kept, LostFiles: damageToProto(accepted.Lost)}
	if accepted.Kept > 0 {
		resp.Dataset = dataset.ToProto(accepted.Version)
	}
	return resp, nil
}

func damageToProto(damage []*fault.Error) []*pb.DamagedFile {
	var files []*pb.DamagedFile
	for _, found := range damage[:min(len(damage), maxPageSize)] {
		files = append(files, &pb.DamagedFile{Path: found.Metadata["file"], Message: found.Error()})
	}
	return files
}

func (d *datasetService) DeleteDataset(ctx context.Context, req *pb.DeleteDatasetRequest) (*pb.DeleteDatasetResponse, error) {
	if err := d.call.Caller.Check(access.Write, access.DatasetNamed(req.GetName())); err != nil {
		return nil, err
	}
	if err := d.store.Delete(ctx, req.GetName()); err != nil {
		return nil, err
	}
	return &pb.DeleteDatasetResponse{}, nil
}
