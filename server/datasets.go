package server

import (
	"cmp"
	"context"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/sink/dataset"
	"github.com/rowstream/rowstream/internal/store"
	"github.com/rowstream/rowstream/internal/store/blob/s3"
)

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

func (d *datasetService) ListDatasets(
	ctx context.Context, req *pb.ListDatasetsRequest,
) (*pb.ListDatasetsResponse, error) {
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
	resp := &pb.ListDatasetsResponse{}
	size := 0
	for i, version := range page {
		m := dataset.ToProto(version)
		size += proto.Size(m)
		if size > pageBytes && i > 0 {
			next = page[i-1].Name
			break
		}
		resp.Datasets = append(resp.Datasets, m)
	}
	resp.NextPageToken = encodePageToken(next)
	return resp, nil
}

func (d *datasetService) ListSegments(
	ctx context.Context, req *pb.ListSegmentsRequest,
) (*pb.ListSegmentsResponse, error) {
	if err := d.call.Caller.Check(access.Read, access.DatasetNamed(req.GetName())); err != nil {
		return nil, err
	}
	cursor, err := parseSegmentCursor(req.GetPageToken(), req.GetVersion())
	if err != nil {
		return nil, err
	}
	version, segments, err := d.store.Segments(ctx, req.GetName(), cursor.version)
	if err != nil {
		return nil, err
	}
	resp := &pb.ListSegmentsResponse{Dataset: dataset.ToProto(version)}
	segments = segments[min(cursor.first, uint(len(segments))):]
	size := pageSize(cmp.Or(req.GetPageSize(), maxPageSize))
	if len(segments) > size {
		segments = segments[:size]
		next := segmentCursor{version: version.Number, first: cursor.first + uint(size)}
		resp.NextPageToken = next.token()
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

func (d *datasetService) VerifyDataset(
	ctx context.Context, req *pb.VerifyDatasetRequest,
) (*pb.VerifyDatasetResponse, error) {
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

// damageToProto lists at most a page of files, so that the answer fits in a message.
func damageToProto(damage []*fault.Error) []*pb.DamagedFile {
	var files []*pb.DamagedFile
	for _, found := range damage[:min(len(damage), maxPageSize)] {
		files = append(files, &pb.DamagedFile{Path: found.Metadata["file"], Message: found.Error()})
	}
	return files
}

func (d *datasetService) DeleteDataset(
	ctx context.Context, req *pb.DeleteDatasetRequest,
) (*pb.DeleteDatasetResponse, error) {
	if err := d.call.Caller.Check(access.Write, access.DatasetNamed(req.GetName())); err != nil {
		return nil, err
	}
	if err := d.store.Delete(ctx, req.GetName()); err != nil {
		return nil, err
	}
	return &pb.DeleteDatasetResponse{}, nil
}
