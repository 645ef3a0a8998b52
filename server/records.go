package server

import (
	"context"
	"errors"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/formats"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/pipeline"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/rpc/wire"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/source/dataset"
)

// A recordService answers one call to RecordService. This file has the methods that only read.
type recordService struct {
	pb.UnimplementedRecordServiceServer
	server *Server
	call   *rpc.Call
}

func (s *Server) newRecordService(call *rpc.Call) pb.RecordServiceServer {
	return &recordService{server: s, call: call}
}

// A readRequest is any request that names a source, rules and a query.
type readRequest interface {
	GetSource() *pb.Source
	GetRules() *pb.Rules
	GetQuery() *pb.Query
}

func (r *recordService) plan(req readRequest) pipeline.Plan {
	return pipeline.Plan{Source: r.server.source(req.GetSource()), Rules: req.GetRules(), Query: req.GetQuery()}
}

// newEnv starts the call's account.
func (r *recordService) newEnv() pipeline.Env { return r.server.newEnv(r.call) }

func (r *recordService) asFile(format *pb.Format) rpc.Output {
	return rpc.AsFile{Format: format, Filter: r.server.settings.plugins.filterOutput}
}

func (r *recordService) ReadRecords(req *pb.ReadRecordsRequest, stream pb.RecordService_ReadRecordsServer) error {
	token, err := rpc.ParseToken(req.GetResumeToken(), req.GetSource(), req.GetRules(), req.GetQuery())
	if err != nil {
		return err
	}
	var output rpc.Output = rpc.AsRecords{BatchSize: req.GetBatchSize()}
	if req.GetOmitRecords() {
		output = rpc.AsCount{}
	}
	return rpc.Respond(stream, r.newEnv(), r.plan(req), output, token)
}

func (r *recordService) ExportRecords(req *pb.ExportRecordsRequest, stream pb.RecordService_ExportRecordsServer) error {
	token, err := rpc.ParseToken(req.GetResumeToken(), req.GetSource(), req.GetRules(), req.GetQuery(), req.GetFormat())
	if err != nil {
		return err
	}
	return rpc.Respond(stream, r.newEnv(), r.plan(req), r.asFile(req.GetFormat()), token)
}

func (r *recordService) ProcessRecords(stream pb.RecordService_ProcessRecordsServer) error {
	in, start, err := rpc.ReceiveProcess(stream)
	if err != nil {
		return err
	}
	content := r.server.sentContent(in, start)
	content.Parser.Live = !start.GetWholeFile() // The client may wait for the first rows before it sends more.
	plan := pipeline.Plan{Source: content, Rules: start.GetRules(), Query: start.GetQuery()}

	var output rpc.Output = rpc.AsRecords{BatchSize: start.GetBatchSize()}
	switch {
	case start.GetFormat() != nil:
		output = r.asFile(start.GetFormat())
	case start.GetOmitRecords():
		output = rpc.AsCount{}
	}
	return rpc.Respond(stream, r.newEnv(), plan, output, nil)
}

func (r *recordService) CountRecords(
	ctx context.Context, req *pb.CountRecordsRequest,
) (*pb.CountRecordsResponse, error) {
	env := r.newEnv()
	count, err := pipeline.Count(ctx, env, r.plan(req))
	if err != nil {
		return nil, err
	}
	return &pb.CountRecordsResponse{Count: count, Summary: env.Account.Summary(count)}, nil
}

func (r *recordService) PartitionRead(
	ctx context.Context, req *pb.PartitionReadRequest,
) (*pb.PartitionReadResponse, error) {
	if req.GetDataset().GetPartition() != nil {
		return nil, fault.New(fault.InvalidRequest, "a partition cannot be split again")
	}
	if err := pipeline.CheckPartitionable(req.GetQuery()); err != nil {
		return nil, err
	}
	// Opening the whole checks the query, finds its columns, and keeps the version from expiring.
	env := r.newEnv()
	whole := dataset.Source{Store: r.server.store, Request: req.GetDataset()}
	p, err := pipeline.Open(ctx, env, pipeline.Plan{Source: whole, Query: req.GetQuery()})
	if err != nil {
		return nil, err
	}
	defer p.Close()
	version, err := r.server.store.Get(ctx, req.GetDataset().GetName(), env.Account.SourceVersion)
	if err != nil {
		return nil, err
	}
	return &pb.PartitionReadResponse{
		Header:  wire.HeaderToProto(p.Header()),
		Sources: dataset.Partitions(version, int64(req.GetMaxPartitions())),
	}, nil
}

func (r *recordService) CreateDownloadLink(
	ctx context.Context, req *pb.CreateDownloadLinkRequest,
) (*pb.CreateDownloadLinkResponse, error) {
	return r.server.links.Create(r.call.Caller, req, func() error { return r.checkExport(ctx, req.GetExport()) })
}

// checkExport finds now the mistakes that a browser could only show as a failed
// download. It spares a database or a cluster from running its query twice.
func (r *recordService) checkExport(ctx context.Context, req *pb.ExportRecordsRequest) error {
	plan := r.plan(req)
	if plan.Source.Describe().RunsQuery {
		return source.Authorize(r.call.Caller, plan.Source)
	}
	p, err := pipeline.Open(ctx, r.newEnv(), plan)
	if err != nil {
		return err
	}
	_, err = formats.NewWriter(io.Discard, req.GetFormat(), p.Header(), &record.Report{})
	return errors.Join(err, p.Close())
}
