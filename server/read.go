package server

import (
	"context"

	"google.golang.org/grpc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/account"
	"github.com/rowstream/rowstream/internal/format"
	"github.com/rowstream/rowstream/internal/query"
	"github.com/rowstream/rowstream/internal/record"
)

type recordService struct {
	pb.UnimplementedRecordServiceServer
	server *Server
}

func (r *recordService) ReadRecords(req *pb.ReadRecordsRequest, stream pb.RecordService_ReadRecordsServer) error {
	return respond(stream, r.server.plan(req), asRecords(req.GetBatchSize()))
}

func (r *recordService) ExportRecords(req *pb.ExportRecordsRequest, stream pb.RecordService_ExportRecordsServer) error {
	return respond(stream, r.server.plan(req), asFile(req.GetFormat()))
}

func (r *recordService) ProcessRecords(stream pb.RecordService_ProcessRecordsServer) error {
	msg := &pb.ProcessRecordsRequest{}
	in := newReceiver(stream, msg, func() marks { return marks{start: msg.GetStart() != nil} })
	if err := in.start(); err != nil {
		return err
	}
	start := msg.GetStart()
	out := asRecords(start.GetBatchSize())
	switch {
	case start.GetFormat() != nil:
		out = asFile(start.GetFormat())
	case start.GetOmitRecords():
		out = asCount
	}
	return respond(stream, plan{source: in.opener(start), rules: start.GetRules(), query: start.GetQuery(), budget: r.server.budget}, out)
}

func (r *recordService) CountRecords(ctx context.Context, req *pb.CountRecordsRequest) (*pb.CountRecordsResponse, error) {
	acct := account.New()
	pipe, err := r.server.plan(req).open(ctx, acct)
	if err != nil {
		return nil, err
	}
	defer pipe.output.Close()
	count, err := query.Count(ctx, pipe.output)
	if err != nil {
		return nil, err
	}
	return &pb.CountRecordsResponse{Count: count, Summary: acct.Summary(count)}, nil
}

// A sink drains a pipeline into a response stream, and returns the number of
// records. It starts the sender once it knows that it can do the job.
type sink func(ctx context.Context, r record.Reader, out *sender, report *record.Report) (int64, error)

// respond runs a plan and streams its header, output, rejections and summary.
func respond(stream grpc.ServerStream, p plan, drain sink) error {
	acct := account.New()
	out := newSender(stream, acct.Progress)
	defer out.stop()
	p.onRejections = out.rejections
	pipe, err := p.open(stream.Context(), acct)
	if err != nil {
		return err
	}
	defer pipe.output.Close()
	count, err := drain(stream.Context(), pipe.output, out, &acct.Report)
	if err != nil {
		return err
	}
	return out.finish(acct.Summary(count))
}

func asRecords(batchSize int32) sink {
	return func(ctx context.Context, r record.Reader, out *sender, _ *record.Report) (int64, error) {
		out.batchSize = int(batchSize)
		out.start(r.Header())
		return query.Each(ctx, r, out.records)
	}
}

func asFile(settings *pb.Format) sink {
	return func(ctx context.Context, r record.Reader, out *sender, report *record.Report) (int64, error) {
		w, err := format.NewWriter(out, settings, r.Header(), report)
		if err != nil {
			return 0, err
		}
		out.file.text = format.IsText(settings)
		out.start(r.Header())
		count, err := query.Each(ctx, r, w.Write)
		if err != nil {
			return 0, err
		}
		return count, w.Close()
	}
}

func asCount(ctx context.Context, r record.Reader, out *sender, _ *record.Report) (int64, error) {
	out.start(r.Header())
	return query.Count(ctx, r)
}
