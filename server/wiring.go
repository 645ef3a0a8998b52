package server

import (
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/pipeline"
	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/sink"
	datasetsink "github.com/rowstream/rowstream/internal/sink/dataset"
	tablesink "github.com/rowstream/rowstream/internal/sink/table"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/source/dataset"
	"github.com/rowstream/rowstream/internal/source/file"
	"github.com/rowstream/rowstream/internal/source/search"
	"github.com/rowstream/rowstream/internal/source/sql"
	"github.com/rowstream/rowstream/internal/source/stream"
	"github.com/rowstream/rowstream/internal/store"
)

// This file is the one place that knows all the kinds of source and sink.

// source returns the source that a request names.
func (s *Server) source(req *pb.Source) source.Source {
	var src source.Source
	switch kind := req.GetKind().(type) {
	case *pb.Source_File:
		src = file.Mounted{Mounts: s.backends.mounts, Request: kind.File, Parser: s.parser(req.GetDialect())}
	case *pb.Source_Inline:
		src = file.Inline{Request: kind.Inline, Parser: s.parser(req.GetDialect())}
	case *pb.Source_Sql:
		src = sql.Source{Databases: s.backends.databases, Request: kind.Sql}
	case *pb.Source_Search:
		src = search.Source{Clusters: s.backends.clusters, Request: kind.Search}
	default:
		src = dataset.Source{Store: s.store, Request: req.GetDataset()}
	}
	if _, isFile := src.(source.File); !isFile && req.GetDialect() != nil {
		return misplacedDialect{src}
	}
	return src
}

// A writeRequest is any request that has a destination.
type writeRequest interface {
	GetDataset() string
	GetTable() *pb.SqlTable
	GetMode() pb.WriteMode
}

// sink returns the destination that a request names. The expected version and the journal may be nil.
func (s *Server) sink(req writeRequest, expected *int64, journal *store.Journal) sink.Sink {
	if name := req.GetTable(); name != nil {
		return tablesink.Sink{
			Databases:       s.backends.databases,
			Request:         name,
			Mode:            req.GetMode(),
			ExpectedVersion: expected,
		}
	}
	target := store.Target{Name: req.GetDataset(), Mode: req.GetMode(), Expected: expected, Journal: journal}
	return datasetsink.Sink{Store: s.store, Target: target}
}

// A contentStart is the first message of a stream that carries records or a file.
type contentStart interface {
	GetColumns() []string
	GetDialect() *pb.Dialect
}

// sentContent returns the source that is the rest of a request stream.
func (s *Server) sentContent(in *rpc.Receiver, start contentStart) stream.Source {
	return stream.Source{Next: in.Next, Columns: start.GetColumns(), Parser: s.parser(start.GetDialect())}
}

func (s *Server) parser(dialect *pb.Dialect) file.Parser {
	return file.Parser{Dialect: dialect, Filter: s.settings.plugins.filterInput}
}

// A misplacedDialect is a source that was given a dialect and is no file. It cannot be opened.
type misplacedDialect struct{ source.Source }

func (misplacedDialect) Open(context.Context, source.Options) (source.Opened, error) {
	return source.Opened{}, fault.New(fault.InvalidRequest, "only a file takes a dialect")
}

// callsWithFullBuffers is how many calls may run before new ones make do with small buffers.
const callsWithFullBuffers = 8

// newEnv starts a call's account, and gives the call its part of the server.
func (s *Server) newEnv(call *rpc.Call) pipeline.Env {
	limits := s.settings.Limits.forStages()
	limits.Lean = s.admission.Running() > callsWithFullBuffers
	env := pipeline.Env{
		Caller:           call.Caller,
		Account:          account.New(limits),
		Budget:           s.budget,
		Limits:           s.settings.Limits.forPipeline(),
		DetectsByDefault: s.settings.Spelling == "detect",
		Formatters:       s.settings.plugins.formatters,
		Validators:       s.settings.plugins.validators,
		Referenced: func(name string) source.Source {
			return dataset.Source{Store: s.store, Request: &pb.DatasetSource{Name: name}}
		},
	}
	if !call.Caller.IsAnonymous() {
		env.Budget = s.budget.For(call.Caller.Name())
	}
	call.SetAccount(env.Account)
	return env
}
