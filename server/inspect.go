package server

import (
	"context"
	"errors"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/pipeline"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/source/stream"
)

func (r *recordService) InspectSource(
	ctx context.Context, req *pb.InspectSourceRequest,
) (*pb.InspectSourceResponse, error) {
	env := r.newEnv()
	resp, err := pipeline.InspectSample(ctx, env, r.server.source(req.GetSource()), req)
	if err != nil {
		return nil, err
	}
	resp.Warnings = env.Account.Summary(0).GetWarnings()
	return resp, nil
}

func (r *recordService) InspectRecords(call pb.RecordService_InspectRecordsServer) error {
	in, start, err := rpc.ReceiveInspect(call)
	if err != nil {
		return err
	}
	src, err := r.server.inspectedSource(call.Context(), in, start)
	if err != nil {
		return err
	}
	env := r.newEnv()
	result, err := pipeline.Inspect(call.Context(), env, src, start)
	if err != nil {
		return err
	}
	result.Warnings = env.Account.Summary(0).GetWarnings()
	return call.SendAndClose(&pb.InspectRecordsResponse{Result: result})
}

// inspectedSource returns the file that follows start or else, once the client has closed its side,
// the source that start names.
func (s *Server) inspectedSource(ctx context.Context, in *rpc.Receiver, start *pb.InspectStart) (source.Source, error) {
	if start.GetSource() == nil {
		return stream.File{Source: stream.Source{Next: in.Next, Parser: s.parser(start.GetDialect())}}, nil
	}
	_, err := in.Next(ctx)
	switch {
	case errors.Is(err, io.EOF):
		return s.source(start.GetSource()), nil
	case err != nil:
		return nil, err
	}
	return nil, fault.New(fault.InvalidRequest, "a file's chunk was sent, but start has a source to read instead")
}
