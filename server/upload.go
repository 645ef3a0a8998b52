package server

import (
	"errors"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/account"
	"github.com/rowstream/rowstream/internal/dataset"
	"github.com/rowstream/rowstream/internal/query"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source/text"
)

func (r *recordService) UploadRecords(stream pb.RecordService_UploadRecordsServer) error {
	ctx, acct := stream.Context(), account.New()
	msg := &pb.UploadRecordsRequest{}
	in := newReceiver(stream, msg, func() marks { return marks{start: msg.GetStart() != nil, finish: msg.GetFinish() != nil} })
	in.needsFinish = true
	if err := in.start(); err != nil {
		return err
	}
	start := msg.GetStart()
	upload, err := r.server.store.Begin(ctx, start.GetDataset(), start.GetMode())
	if err != nil {
		return err
	}
	defer upload.Abort()

	p := plan{source: in.opener(start), rules: start.GetRules(), storedSchema: upload.StoredSchema(), repair: text.RejectDamaged}
	pipe, err := p.open(ctx, acct)
	if err != nil {
		return err
	}
	defer pipe.output.Close()
	layout := dataset.Layout{Header: pipe.output.Header(), Input: pipe.input, Schema: pipe.schema}
	if err := upload.Start(ctx, layout, &acct.Report); err != nil {
		return err
	}
	count, err := query.Each(ctx, pipe.output, func(b *record.Batch) error { return upload.Write(ctx, b) })
	if err != nil {
		return err
	}
	if err := in.end(); err != nil {
		return err
	}
	summary := acct.Summary(count)
	version, err := upload.Commit(ctx, summary)
	if err != nil {
		return err
	}
	summary.Elapsed = acct.Summary(count).GetElapsed()
	return stream.SendAndClose(&pb.UploadRecordsResponse{Dataset: datasetToProto(version), Summary: summary})
}

func (r *recordService) ReadRejections(req *pb.ReadRejectionsRequest, stream pb.RecordService_ReadRejectionsServer) error {
	ctx := stream.Context()
	stored, err := r.server.store.Rejections(ctx, req.GetDataset().GetName(), req.GetDataset().GetVersion())
	if err != nil {
		return err
	}
	defer stored.Close()
	out := newSender(stream, nil)
	defer out.stop()
	out.start(stored.Header)
	for {
		rejection, err := stored.Next()
		if errors.Is(err, io.EOF) {
			return out.finish(stored.Summary)
		}
		if err != nil {
			return err
		}
		if err := out.rejections([]record.Rejection{rejection}); err != nil {
			return err
		}
	}
}
