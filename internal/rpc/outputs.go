package rpc

import (
	"context"
	"io"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/formats"
	"github.com/rowstream/rowstream/internal/pipeline"
	"github.com/rowstream/rowstream/internal/record"
)

// AsRecords is the Output that sends the records themselves.
type AsRecords struct {
	// BatchSize is the most records in a message, or 0 for as many as fit.
	BatchSize int32
}

func (AsRecords) resumesByBookmark() bool { return true }

func (a AsRecords) send(ctx context.Context, _ pipeline.Env, p *pipeline.Pipeline, out *Sender) (int64, error) {
	out.batchSize = int(a.BatchSize)
	out.Start(p.Header())
	return record.Each(ctx, p.Reader, out.SendRecords)
}

// AsCount is the Output that sends no records. The summary has their number.
type AsCount struct{}

func (AsCount) resumesByBookmark() bool { return true }

func (AsCount) send(ctx context.Context, _ pipeline.Env, p *pipeline.Pipeline, out *Sender) (int64, error) {
	out.Start(p.Header())
	return record.Count(ctx, p.Reader)
}

// AsFile is the Output that sends a file in chunks. It is resumed by writing the file
// again, and leaving out the bytes that were sent.
type AsFile struct {
	Format *pb.Format
	// Filter passes the bytes through the filters that a format names. Closing its result
	// completes them, and does not close w.
	Filter func(w io.Writer, format *pb.Format) (io.WriteCloser, error)
}

func (AsFile) resumesByBookmark() bool { return false }

func (a AsFile) send(ctx context.Context, env pipeline.Env, p *pipeline.Pipeline, out *Sender) (int64, error) {
	filtered, err := a.Filter(out, a.Format)
	if err != nil {
		return 0, err
	}
	grant := env.Budget.PlanGrant()
	defer grant.Release()
	if err := grant.Require(formats.Footprint(a.Format, p.Header()), "the format's columns"); err != nil {
		return 0, err
	}
	file, err := formats.NewWriter(filtered, a.Format, p.Header(), &env.Account.Report)
	if err != nil {
		return 0, err
	}
	out.file.text = formats.IsText(a.Format)
	out.Start(p.Header())
	count, err := writeRecords(ctx, p, file)
	if err != nil {
		return 0, err
	}
	if err := file.Close(); err != nil {
		return 0, err
	}
	return count, filtered.Close()
}

func writeRecords(ctx context.Context, p *pipeline.Pipeline, file codec.Writer) (int64, error) {
	if plain, ok := file.(codec.CSVWriter); ok && p.HasCSV() {
		return p.EachCSV(ctx, plain.WriteCSV)
	}
	return record.Each(ctx, p.Reader, file.Write)
}
