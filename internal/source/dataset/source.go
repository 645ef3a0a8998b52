// Package dataset is the source that reads a stored version, or a partition of one.
// Its reader is a record.Seeker and a source.CSVReader, and its revision is the version's number.
package dataset

import (
	"context"
	"errors"
	"strconv"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/store"
)

// A Source is a dataset as a request names it.
type Source struct {
	Store   *store.Store
	Request *pb.DatasetSource
}

var _ source.CSVReader = (*store.Reader)(nil)

// Describe implements source.Source.
func (s Source) Describe() source.Description {
	resource := access.DatasetNamed(s.Request.GetName())
	return source.Description{
		Resource:  resource,
		Label:     resource.VersionLabel(s.Request.GetVersion()),
		FileStem:  s.Request.GetName(),
		Partition: s.Request.GetPartition() != nil,
	}
}

// Open implements source.Source.
func (s Source) Open(ctx context.Context, opts source.Options) (source.Opened, error) {
	version := s.Request.GetVersion()
	partition := s.Request.GetPartition()
	if partition != nil && version == 0 {
		return source.Opened{}, fault.New(fault.InvalidRequest, "a partition needs a version")
	}
	if version == 0 {
		version, _ = strconv.ParseInt(opts.Revision, 10, 64) // Without a revision it stays 0, the newest.
	}
	reader, err := s.Store.Read(ctx, s.Request.GetName(), version, opts.Report)
	if err != nil {
		return source.Opened{}, err
	}
	if partition != nil {
		if err := reader.Restrict(partition.GetStartOffset(), partition.GetEndOffset()); err != nil {
			return source.Opened{}, errors.Join(err, reader.Close())
		}
	}
	version = reader.Version().Number
	return source.Opened{
		Reader:    reader,
		Revision:  strconv.FormatInt(version, 10),
		Version:   version,
		ReadAhead: true,
		Stored:    true,
		Origin:    record.Origin{IsFile: true, Locale: reader.Version().Locale},
		Whole: func(ctx context.Context) (record.Reader, error) {
			whole, err := s.Store.Read(ctx, s.Request.GetName(), version, &record.Report{})
			if err != nil {
				return nil, err
			}
			return whole, nil
		},
	}, nil
}

// Partitions cuts a version into at least one source and at most limit, whose numbers
// of records differ by one at most.
func Partitions(version store.Version, limit int64) []*pb.Source {
	count := max(min(limit, version.Records), 1)
	var sources []*pb.Source
	for i := range count {
		part := &pb.DatasetSource{
			Name:    version.Name,
			Version: version.Number,
			Partition: &pb.Partition{
				StartOffset: version.Records * i / count,
				EndOffset:   version.Records * (i + 1) / count,
			},
		}
		sources = append(sources, &pb.Source{Kind: &pb.Source_Dataset{Dataset: part}})
	}
	return sources
}
