package server

import (
	"context"
	"errors"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/pipeline"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/sink/dataset"
	"github.com/rowstream/rowstream/internal/store"
)

// This file has the methods of RecordService that store records, and those that tell of an upload.

func (r *recordService) CopyRecords(req *pb.CopyRecordsRequest, stream pb.RecordService_CopyRecordsServer) error {
	env := r.newEnv()
	out := rpc.NewSender(stream, env.Account)
	defer out.Stop()
	plan := r.plan(req)
	plan.OnRejections = out.SendRejections
	to := pipeline.Destination{Sink: r.server.sink(req, req.ExpectedVersion, nil), OnHeader: out.Start}
	result, err := pipeline.Write(stream.Context(), env, plan, to)
	if err != nil {
		return err
	}
	return out.Finish(result.Summary, result.Dataset)
}

func (r *recordService) UploadRecords(stream pb.RecordService_UploadRecordsServer) error {
	in, start, err := rpc.ReceiveUpload(stream, int64(r.server.settings.Limits.UploadBytes))
	if err != nil {
		return err
	}
	var resp *pb.UploadRecordsResponse
	switch {
	case start.GetUploadId() != "" && !start.GetValidateOnly():
		resp, err = r.uploadOnce(stream.Context(), in, start)
	case start.GetResumeOffset() > 0:
		err = fault.New(fault.InvalidRequest, "resume_offset needs an upload_id, and does not go with validate_only")
	default:
		resp, err = r.upload(stream.Context(), in, start, nil)
	}
	if err != nil {
		return err
	}
	return stream.SendAndClose(resp)
}

// upload stores a stream's content. The journal is nil for an upload without an id.
func (r *recordService) upload(
	ctx context.Context, in *rpc.Receiver, start *pb.UploadStart, journal *store.Journal,
) (*pb.UploadRecordsResponse, error) {
	plan := pipeline.Plan{Source: r.server.sentContent(in, start), Rules: start.GetRules(), Query: start.GetQuery()}
	result, err := pipeline.Write(ctx, r.newEnv(), plan, pipeline.Destination{
		Sink:   r.server.sink(start, start.ExpectedVersion, journal),
		DryRun: start.GetValidateOnly(),
		// A query with a limit may end before the content does, and finish comes last.
		BeforeCommit: in.Drain,
	})
	if err != nil {
		return nil, err
	}
	return &pb.UploadRecordsResponse{Summary: result.Summary, Dataset: result.Dataset}, nil
}

// uploadOnce is upload for one with an id. It can be resumed, and is stored only once.
func (r *recordService) uploadOnce(
	ctx context.Context, in *rpc.Receiver, start *pb.UploadStart,
) (*pb.UploadRecordsResponse, error) {
	if start.GetTable() != nil {
		return nil, fault.New(fault.InvalidRequest,
			"upload_id is for a dataset; a table's own unique key can keep rows from being stored twice")
	}
	if err := r.call.Caller.Check(access.Write, access.DatasetNamed(start.GetDataset())); err != nil {
		return nil, err
	}
	journal, err := in.OpenJournal(ctx, r.server.store, start)
	if err != nil {
		return nil, err
	}
	if journal.Result != nil {
		return resultToProto(journal.Result), in.Drain(ctx)
	}
	resp, err := r.upload(ctx, in, start, journal)
	if err != nil {
		if suspendErr := in.Suspend(ctx, err); suspendErr != nil {
			r.server.settings.logger.WarnContext(ctx, "could not put an upload aside", "error", suspendErr)
		}
	}
	return resp, err
}

func resultToProto(result *store.Result) *pb.UploadRecordsResponse {
	if result == nil {
		return nil
	}
	return &pb.UploadRecordsResponse{Dataset: dataset.ToProto(result.Version), Summary: result.Summary}
}

func (r *recordService) GetUpload(ctx context.Context, req *pb.GetUploadRequest) (*pb.GetUploadResponse, error) {
	if err := r.call.Caller.Check(access.Write, access.DatasetNamed(req.GetDataset())); err != nil {
		return nil, err
	}
	durable, result, err := r.server.store.Progress(ctx, req.GetDataset(), req.GetUploadId())
	if err != nil {
		return nil, err
	}
	return &pb.GetUploadResponse{
		DurableBytes:   durable.Bytes,
		DurableRecords: durable.Records,
		Sha256:         durable.SHA256,
		Result:         resultToProto(result),
	}, nil
}

func (r *recordService) ReadRejections(
	req *pb.ReadRejectionsRequest, stream pb.RecordService_ReadRejectionsServer,
) error {
	name := req.GetDataset().GetName()
	if err := r.call.Caller.Check(access.Read, access.DatasetNamed(name)); err != nil {
		return err
	}
	if req.GetDataset().GetPartition() != nil {
		return fault.New(fault.InvalidRequest, "rejections belong to a whole version, and not to a partition")
	}
	stored, err := r.server.store.Rejections(stream.Context(), name, req.GetDataset().GetVersion())
	if err != nil {
		return err
	}
	defer stored.Close()
	out := rpc.NewSender(stream, nil)
	defer out.Stop()
	out.Start(stored.Header)
	for {
		rejection, err := stored.Next()
		if errors.Is(err, io.EOF) {
			return out.Finish(stored.Summary, nil)
		}
		if err != nil {
			return err
		}
		if err := out.SendRejections([]record.Rejection{rejection}); err != nil {
			return err
		}
	}
}
