// Package table is the sink that stores records in a database's table, in one transaction.
// Package sqldb speaks to the databases, and refuses what the operator has not listed.
// This package may assume that the caller has a grant to write to the connection.
package table

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/sink"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/sqldb"
)

// A Sink is a table as a request names it.
type Sink struct {
	Databases source.Connections[sqldb.DB]
	Request   *pb.SqlTable
	Mode      pb.WriteMode
	// ExpectedVersion is the request's. It must be nil, as a table has no versions.
	ExpectedVersion *int64
}

// Describe implements sink.Sink.
func (s Sink) Describe() sink.Description {
	resource := access.Resource{Kind: access.SQL, Name: s.Request.GetConnection()}
	return sink.Description{Resource: resource, Label: resource.ItemLabel(s.Request.GetName())}
}

// Begin implements sink.Sink.
func (s Sink) Begin(ctx context.Context, opts sink.Options) (sink.Writer, error) {
	if s.Mode == pb.WriteMode_WRITE_MODE_CREATE || s.ExpectedVersion != nil {
		return nil, fault.New(fault.InvalidRequest,
			"a table must exist and has no versions: append to it or replace its rows")
	}
	db, err := s.Databases.Find(s.Request.GetConnection())
	if err != nil {
		return nil, err
	}
	transaction, err := db.BeginWrite(ctx, s.Request.GetName(), s.databaseMode(opts))
	if err != nil {
		return nil, err
	}
	readsSameConnection := opts.From == s.Describe().Resource
	if readsSameConnection {
		if err := transaction.CheckCopyWithin(ctx); err != nil {
			transaction.Abort()
			return nil, err
		}
	}
	return writer{transaction}, nil
}

func (s Sink) databaseMode(opts sink.Options) sqldb.Mode {
	switch {
	case s.Mode != pb.WriteMode_WRITE_MODE_REPLACE:
		return sqldb.Append
	case opts.DryRun:
		return sqldb.CheckReplace
	default:
		return sqldb.Replace
	}
}

// A writer adapts a sqldb.Writer to sink.Writer.
type writer struct{ *sqldb.Writer }

func (w writer) Start(ctx context.Context, layout sink.Layout, report *record.Report) error {
	return w.Writer.Start(ctx, layout.Header, report)
}

func (w writer) Commit(ctx context.Context, _ sink.Outcome) (*pb.Dataset, error) {
	return nil, w.Writer.Commit(ctx)
}
