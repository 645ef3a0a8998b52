// Package inspect describes a source from its first records.
package inspect

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/codec/formats"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/spill"
)

const (
	defaultRecords = 1000
	// maxBytes is the most text that is looked at.
	maxBytes = 4 << 20
	// A response shows at most this many records, of at most this size in all.
	shownRecords = 10
	shownBytes   = 256 << 10
	// columnBytes is what a column's sample and its field in the proposed schema take.
	columnBytes = 2 << 10
)

// errCut ends content that is only a file's start, so that its last line is not
// taken for a whole one.
var errCut = errors.New("the content was cut here")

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
	resp.Compression, resp.Bom, resp.Dialect = stream.Compression, stream.BOM, file.Dialect()
	if resp.Dialect.GetSyntax() == pb.Syntax_SYNTAX_CSV {
		resp.DelimiterCounts = map[string]int64{}
		d := csv.Dialect{Delimiter: resp.Dialect.GetDelimiter(), Quote: resp.Dialect.GetQuote(), Escape: resp.Dialect.GetEscape(), SkipSpaces: resp.Dialect.GetSkipSpaces()}
		candidates := req.GetDelimiters()
		if len(candidates) == 0 {
			candidates = sniff.Delimiters
		}
		resp.LineEnds = countMarks(start, d, recordLimit(req), candidates, resp.DelimiterCounts)
	}
	return resp, nil
}

func recordLimit(req *pb.InspectSourceRequest) int {
	return cmp.Or(int(req.GetRecordLimit()), defaultRecords)
}

// countMarks counts the candidates that stand outside quotes in the first
// records, and returns the kinds of line end after those.
func countMarks(text []byte, d csv.Dialect, records int, candidates []string, counts map[string]int64) (lineEnds []string) {
	for _, candidate := range candidates {
		counts[candidate] = 0
	}
	scanner := csv.NewScanner(bytes.NewReader(text), csv.Options{Dialect: d})
	var b record.Batch
	for records > 0 && scanner.Fill() == nil {
		for scanner.Attach(&b, 0); records > 0; records-- {
			rec, ok, err := scanner.Next(&b)
			if err != nil {
				return lineEnds
			}
			if !ok {
				break
			}
			for i, part := range bytes.Split(rec.Text, []byte(cmp.Or(d.Quote, "\n"))) {
				for candidate := range counts {
					if i%2 == 0 && candidate != d.Delimiter {
						counts[candidate] += int64(bytes.Count(part, []byte(candidate)))
					}
				}
			}
			if _, asked := counts[d.Delimiter]; asked {
				counts[d.Delimiter] += int64(len(rec.Cells) - 1)
			}
			if name := map[string]string{"\n": "LF", "\r\n": "CRLF", "\r": "CR"}[string(rec.LineEnd)]; name != "" && !slices.Contains(lineEnds, name) {
				lineEnds = append(lineEnds, name)
			}
		}
	}
	return lineEnds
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
	resp := &pb.InspectSourceResponse{Columns: r.Header().Names()}
	values := make(sample, len(resp.Columns))
	for left, size := recordLimit(req), 0; left > 0 && size < maxBytes; {
		b, err := r.Next(ctx)
		if errors.Is(err, io.EOF) || errors.Is(err, errCut) {
			break
		}
		if err != nil {
			return nil, err
		}
		for _, rejection := range b.Rejections {
			report.Warn(rejection.Code, rejection.Line, "%s", rejection.Message)
			left--
		}
		for row := 0; row < b.Len() && left > 0; row, left = row+1, left-1 {
			values.add(b, row)
			if size += b.RowBytes(row) + 4*b.Width; len(resp.Records) < shownRecords && size < shownBytes {
				fields, nulls := b.Strings(b.Row(row))
				resp.Records = append(resp.Records, &pb.Record{Offset: b.Offsets[row], Fields: fields, Nulls: nulls})
			}
		}
	}
	plan := meter.NewPlan(budget)
	defer plan.Release()
	var err error
	resp.Schema, err = propose(r.Header(), values, report, plan)
	return resp, err
}
