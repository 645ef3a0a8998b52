// Package inspect describes a source: how a file is written, what its columns are, and a Table Schema
// that neither rejects nor changes the records that were looked at. The schema gives types and their
// spellings only, and never has constraints or keys.
//
// The records are read once and not kept. Each column has a profile of bounded size, in which every
// value may rule out some ways to read the column. Package spelling then chooses among those left.
//
// The package may assume that the caller may read the source. The caller closes the source.
package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/formats"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/spill"
)

// columnBytes is what a column's profile and its field in the proposed schema take.
const columnBytes = 2 << 10

// errCut ends content that is only a file's start, so that its last line is not
// taken for a whole one.
var errCut = errors.New("the content was cut here")

// A cutReader fails with errCut.
type cutReader struct{}

func (cutReader) Read([]byte) (int, error) { return 0, errCut }

// Env is what an inspection draws on.
type Env struct {
	// Report takes the warnings.
	Report *record.Report
	Budget *spill.Budget
	// Admit, which may be nil, puts the stages that limit and count records in front of a reader.
	Admit func(record.Reader) (record.Reader, error)
}

// File describes the content of a file.
func File(ctx context.Context, content io.Reader, req Request, env Env) (*pb.InspectSourceResponse, error) {
	if req.partial {
		content = io.MultiReader(content, cutReader{})
	}
	opts := codec.ReadOptions{Dialect: req.dialect, Report: env.Report, Live: req.live}
	stream, err := formats.OpenStream(ctx, content, opts)
	if err != nil {
		return nil, err
	}
	start := slices.Clone(stream.Start(sampleBytes))
	reader, err := formats.Read(stream, opts)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	resp, err := Records(ctx, reader, codec.OriginOf(reader.Dialect()), req, env)
	if err != nil {
		return nil, err
	}
	resp.Compression = stream.Compression
	resp.Bom = stream.BOM
	resp.Dialect = reader.Dialect()
	if resp.Dialect.GetSyntax() == pb.Syntax_SYNTAX_CSV {
		found := newSeparators(resp.Dialect, req.delimiters)
		found.scan(start, int(cmp.Or(req.recordLimit, sampleRecords)))
		resp.DelimiterCounts = found.delimiterCounts
		resp.LineEnds = found.lineEnds
	}
	return resp, nil
}

// Records describes the columns and the records of any source.
func Records(
	ctx context.Context, r record.Reader, origin record.Origin, req Request, env Env,
) (resp *pb.InspectSourceResponse, err error) {
	if env.Admit != nil {
		if r, err = env.Admit(r); err != nil {
			return nil, err
		}
	}
	grant := env.Budget.PlanGrant()
	defer grant.Release()
	width := len(r.Header().Columns)
	if err := grant.Await(ctx, int64(width)*columnBytes, fmt.Sprintf("inspecting %d columns", width)); err != nil {
		return nil, err
	}
	plan := meter.NewPlan(env.Budget)
	defer plan.Release()

	t := newTable(r.Header(), newCodecs(plan), env.Report)
	if err := t.read(ctx, r, req); err != nil {
		return nil, err
	}
	if t.sampled {
		env.Report.Warn(sampledCode, 0,
			"the schema is proposed from the first %d records only, and may reject or change later ones", t.records)
	}
	proposal, err := newProposer(origin, req, env.Report).propose(t.columns)
	if err != nil {
		return nil, err
	}
	return &pb.InspectSourceResponse{
		Columns:     r.Header().Names(),
		Records:     t.shown,
		Schema:      proposal,
		Sampled:     t.sampled,
		RecordCount: t.records,
	}, nil
}
