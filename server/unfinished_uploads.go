package server

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
)

func (r *recordService) ListUploads(ctx context.Context, req *pb.ListUploadsRequest) (*pb.ListUploadsResponse, error) {
	visible := func(name string) bool { return r.call.Caller.Check(access.Write, access.DatasetNamed(name)) == nil }
	if only := req.GetDataset(); only != "" {
		if err := r.call.Caller.Check(access.Write, access.DatasetNamed(only)); err != nil {
			return nil, err
		}
		visible = func(name string) bool { return name == only }
	}
	after, err := decodePageToken(req.GetPageToken())
	if err != nil {
		return nil, err
	}
	page, next, err := r.server.store.Unfinished(ctx, after, pageSize(req.GetPageSize()), visible)
	if err != nil {
		return nil, err
	}
	resp := &pb.ListUploadsResponse{NextPageToken: encodePageToken(next)}
	for _, upload := range page {
		resp.Uploads = append(resp.Uploads, &pb.UnfinishedUpload{
			Dataset:      upload.Dataset,
			UploadId:     upload.ID,
			DurableBytes: upload.Bytes,
			UpdateTime:   timestamppb.New(upload.Tried),
			ExpireTime:   timestamppb.New(upload.Expires),
		})
	}
	return resp, nil
}

func (r *recordService) AbandonUpload(
	ctx context.Context, req *pb.AbandonUploadRequest,
) (*pb.AbandonUploadResponse, error) {
	if err := r.call.Caller.Check(access.Write, access.DatasetNamed(req.GetDataset())); err != nil {
		return nil, err
	}
	if err := r.server.store.Abandon(ctx, req.GetDataset(), req.GetUploadId()); err != nil {
		return nil, err
	}
	return &pb.AbandonUploadResponse{}, nil
}
