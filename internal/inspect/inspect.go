// Package inspect describes a source from its first records: how a file is written, what its
// columns are, and a Table Schema that those records pass. The schema gives types and their
// spellings only. It never has constraints or keys, which a sample cannot prove.
//
// The package may assume that the request has been validated, and that the caller may read the
// source. The caller closes the source.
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

const (
	// defaultRecords is how many records are looked at unless the request says.
	defaultRecords = 1000
	// maxBytes is the amount of text after which no further batch is looked at.
	maxBytes = 4 << 20
	// A response shows at most this many records, of at most this size in all.
	shownRecords = 10
	shownBytes   = 256 << 10
	// fieldBytes is added to the size of a record for each field, so that empty ones count too.
	fieldBytes = 4
	// columnBytes is what a column's sample and its field in the proposed schema take.
	columnBytes = 2 << 10
)

// errCut ends content that is only a file's start, so that its last line is not
// taken for a whole one.
var errCut = errors.New("the content was cut here")

// A cutReader fails with errCut.
type cutReader struct{}

func (cutReader) Read([]byte) (int, error) { return 0, errCut }

// File describes the content of a file. Its warnings go to the report.
func File(
	ctx context.Context, content io.Reader, req *pb.InspectSourceRequest, report *record.Report, budget *spill.Budget,
) (*pb.InspectSourceResponse, error) {
	if req.GetPartial() {
		content = io.MultiReader(content, cutReader{})
	}
	opts := codec.ReadOptions{Dialect: req.GetSource().GetDialect(), Report: report}
	stream, err := formats.OpenStream(ctx, content, opts)
	if err != nil {
		return nil, err
	}
	start := slices.Clone(stream.Start(maxBytes))
	file, err := formats.Read(stream, opts)
	if err != nil {
		return nil, err
	}
	resp, err := Records(ctx, file, req, report, budget)
	if err != nil {
		return nil, err
	}
	resp.Compression = stream.Compression
	resp.Bom = stream.BOM
	resp.Dialect = file.Dialect()
	if resp.Dialect.GetSyntax() == pb.Syntax_SYNTAX_CSV {
		found := newSeparators(resp.Dialect, req.GetDelimiters())
		found.scan(start, recordLimit(req))
		resp.DelimiterCounts = found.delimiterCounts
		resp.LineEnds = found.lineEnds
	}
	return resp, nil
}

func recordLimit(req *pb.InspectSourceRequest) int {
	return cmp.Or(int(req.GetRecordLimit()), defaultRecords)
}

// Records describes the columns and the first records of any source.
func Records(
	ctx context.Context, r record.Reader, req *pb.InspectSourceRequest, report *record.Report, budget *spill.Budget,
) (*pb.InspectSourceResponse, error) {
	grant := budget.PlanGrant()
	defer grant.Release()
	width := len(r.Header().Columns)
	if err := grant.Await(ctx, int64(width)*columnBytes, fmt.Sprintf("inspecting %d columns", width)); err != nil {
		return nil, err
	}
	values, shown, err := readSample(ctx, r, recordLimit(req), report)
	if err != nil {
		return nil, err
	}
	plan := meter.NewPlan(budget)
	defer plan.Release()
	proposal, err := propose(r.Header(), values, report, plan)
	if err != nil {
		return nil, err
	}
	return &pb.InspectSourceResponse{Columns: r.Header().Names(), Records: shown, Schema: proposal}, nil
}

// readSample reads the first records of a source, at most limit of them. It also returns the few
// that the response shows. A record that the source rejects counts, and becomes a warning.
func readSample(
	ctx context.Context, r record.Reader, limit int, report *record.Report,
) (values sample, shown []*pb.Record, _ error) {
	values = make(sample, len(r.Header().Columns))
	left := limit
	size := 0
	for left > 0 && size < maxBytes {
		b, err := r.Next(ctx)
		if errors.Is(err, io.EOF) || errors.Is(err, errCut) {
			break
		}
		if err != nil {
			return nil, nil, err
		}
		rows, rejections := firstRecords(b, left)
		left -= rows + rejections
		for _, rejection := range b.Rejections[:rejections] {
			report.Warn(rejection.Code, rejection.Line, "%s", rejection.Message)
		}
		for row := range rows {
			values.add(b, row)
			size += b.RowBytes(row) + fieldBytes*b.Width
			if len(shown) < shownRecords && size < shownBytes {
				fields, nulls := b.Strings(b.Row(row))
				shown = append(shown, &pb.Record{Offset: b.Offsets[row], Fields: fields, Nulls: nulls})
			}
		}
	}
	return values, shown, nil
}

// firstRecords returns how many of a batch's rows, and how many of its rejections, are among its
// first limit records in the source's order.
func firstRecords(b *record.Batch, limit int) (rows, rejections int) {
	for range min(limit, b.Len()+len(b.Rejections)) {
		switch {
		case rejections == len(b.Rejections):
			rows++
		case rows < b.Len() && b.Offsets[rows] < b.Rejections[rejections].Offset:
			rows++
		default:
			rejections++
		}
	}
	return rows, rejections
}
