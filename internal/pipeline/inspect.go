package pipeline

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/inspect"
	"github.com/rowstream/rowstream/internal/source"
)

// Inspect describes a source from its first records. For a file, it also says how that is written.
func Inspect(
	ctx context.Context, env Env, src source.Source, req *pb.InspectSourceRequest,
) (*pb.InspectSourceResponse, error) {
	if err := source.Authorize(env.Caller, src); err != nil {
		return nil, err
	}
	report := &env.Account.Report
	if file, ok := src.(source.File); ok {
		content, err := file.OpenContent(ctx)
		if err != nil {
			return nil, err
		}
		defer content.Close()
		return inspect.File(ctx, content, req, report, env.Budget)
	}
	opened, err := src.Open(ctx, source.Options{Report: report})
	if err != nil {
		return nil, err
	}
	defer opened.Reader.Close()
	return inspect.Records(ctx, opened.Reader, req, report, env.Budget)
}
