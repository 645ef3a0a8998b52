// Package sql is the source that reads a table or a named query. Package sqldb speaks to
// the databases, and refuses what the operator has not listed. This package may assume
// that the caller has a grant for the connection.
package sql

import (
	"context"
	"database/sql/driver"
	"math"

	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/sqldb"
)

// A Source is a table or a query as a request names it.
type Source struct {
	Databases source.Connections[sqldb.DB]
	Request   *pb.SqlSource
}

// Describe implements source.Source.
func (s Source) Describe() source.Description {
	resource := access.Resource{Kind: access.SQL, Name: s.Request.GetConnection()}
	return source.Description{
		Resource:  resource,
		Label:     resource.ItemLabel(s.Request.GetName()),
		FileStem:  s.Request.GetName(),
		RunsQuery: true,
	}
}

// Open implements source.Source. There is no revision, since a table cannot be read
// again as it was. One that is read in pages has bookmarks instead.
func (s Source) Open(ctx context.Context, opts source.Options) (source.Opened, error) {
	db, err := s.Databases.Find(s.Request.GetConnection())
	if err != nil {
		return source.Opened{}, err
	}
	request := sqldb.Request{
		Name:     s.Request.GetName(),
		PageSize: int64(s.Request.GetPageSize()),
		Bookmark: opts.Revision,
	}
	for i, parameter := range s.Request.GetParameters() {
		value, ok := driverValue(parameter)
		if !ok {
			return source.Opened{}, fault.New(fault.InvalidRequest,
				"parameter %d is not a string, a number within 2^53, true, false or null", i+1)
		}
		request.Parameters = append(request.Parameters, value)
	}
	reader, err := db.Open(ctx, request, opts.Report)
	switch {
	case err != nil:
		return source.Opened{}, err
	case reader.IsPaged():
		paged := pagedReader{Reader: reader, Counter: reader, Narrower: reader, Bookmarker: reader}
		return source.Opened{Reader: paged}, nil
	case reader.IsTable():
		return source.Opened{Reader: tableReader{Reader: reader, Counter: reader, Narrower: reader}}, nil
	default:
		return source.Opened{Reader: queryReader{reader}}, nil
	}
}

// A sqldb.Reader has every optional method, whether or not it works for that read. Each of these
// wraps one, so that the pipeline finds only the interfaces that do work.
type (
	queryReader struct{ record.Reader }
	tableReader struct {
		record.Reader
		source.Counter
		source.Narrower
	}
	pagedReader struct {
		record.Reader
		source.Counter
		source.Narrower
		source.Bookmarker
	}
)

// driverValue converts a parameter, and reports false if it is a list, an object or
// a whole number that may have lost digits.
func driverValue(parameter *structpb.Value) (driver.Value, bool) {
	switch kind := parameter.GetKind().(type) {
	case *structpb.Value_StringValue:
		return kind.StringValue, true
	case *structpb.Value_BoolValue:
		return kind.BoolValue, true
	case *structpb.Value_NumberValue:
		if n := kind.NumberValue; n == math.Trunc(n) {
			return int64(n), math.Abs(n) < 1<<53
		}
		return kind.NumberValue, true
	}
	isNull := parameter.GetStructValue() == nil && parameter.GetListValue() == nil
	return nil, isNull
}
