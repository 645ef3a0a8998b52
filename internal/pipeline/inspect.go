package pipeline

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/inspect"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source"
)

// InspectSample describes a source from its first records. For a file, it also says how that is written.
func InspectSample(
	ctx context.Context, env Env, src source.Source, message *pb.InspectSourceRequest,
) (*pb.InspectSourceResponse, error) {
	req, err := inspect.NewSampleRequest(message)
	if err != nil {
		return nil, err
	}
	return inspectSource(ctx, env, src, req, nil)
}

// Inspect is InspectSample for all the records. They are counted and held to the limits, as in any other read.
func Inspect(
	ctx context.Context, env Env, src source.Source, start *pb.InspectStart,
) (*pb.InspectSourceResponse, error) {
	req, err := inspect.NewRequest(start)
	if err != nil {
		return nil, err
	}
	return inspectSource(ctx, env, src, req, func(r record.Reader) (record.Reader, error) {
		limited, err := env.Limits.apply(r)
		if err != nil {
			return nil, err
		}
		return env.Account.CountRead(limited), nil
	})
}

// inspectSource opens a source and inspects it. admit is as in inspect.Env.
func inspectSource(
	ctx context.Context, env Env, src source.Source, req inspect.Request,
	admit func(record.Reader) (record.Reader, error),
) (*pb.InspectSourceResponse, error) {
	if err := source.Authorize(env.Caller, src); err != nil {
		return nil, err
	}
	resources := inspect.Env{Report: &env.Account.Report, Budget: env.Budget, Admit: admit}
	if file, ok := src.(source.File); ok {
		content, err := file.OpenContent(ctx)
		if err != nil {
			return nil, err
		}
		defer content.Close()
		return inspect.File(ctx, content, req, resources)
	}
	opened, err := src.Open(ctx, source.Options{Report: resources.Report})
	if err != nil {
		return nil, err
	}
	defer opened.Reader.Close()
	env.Account.SourceVersion = opened.Version
	if opened.Stored && admit != nil {
		// Stored records have passed the limits of their day.
		resources.Admit = func(r record.Reader) (record.Reader, error) { return env.Account.CountRead(r), nil }
	}
	return inspect.Records(ctx, opened.Reader, opened.Origin, req, resources)
}
