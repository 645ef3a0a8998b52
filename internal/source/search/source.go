package search

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/source"
)

// A Source is an index as a request names it.
type Source struct {
	Clusters source.Connections[Cluster]
	Request  *pb.SearchSource
}

// Describe implements source.Source.
func (s Source) Describe() source.Description {
	resource := access.Resource{Kind: access.Search, Name: s.Request.GetConnection()}
	return source.Description{
		Resource:  resource,
		Label:     resource.ItemLabel(s.Request.GetIndex()),
		FileStem:  s.Request.GetIndex(),
		RunsQuery: true,
	}
}

// Open implements source.Source. There is no revision, since an index cannot be read again as it was.
func (s Source) Open(ctx context.Context, opts source.Options) (source.Opened, error) {
	cluster, err := s.Clusters.Find(s.Request.GetConnection())
	if err != nil {
		return source.Opened{}, err
	}
	reader, err := cluster.Open(ctx, s.Request, opts.Report)
	return source.Opened{Reader: reader}, err
}
