package server

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/pipeline"
)

func (r *recordService) InspectSource(
	ctx context.Context, req *pb.InspectSourceRequest,
) (*pb.InspectSourceResponse, error) {
	env := r.newEnv()
	resp, err := pipeline.Inspect(ctx, env, r.server.source(req.GetSource()), req)
	if err != nil {
		return nil, err
	}
	resp.Warnings = env.Account.Summary(0).GetWarnings()
	return resp, nil
}
