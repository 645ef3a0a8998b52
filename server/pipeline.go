package server

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/account"
	"github.com/rowstream/rowstream/internal/charset"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/query"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules"
	"github.com/rowstream/rowstream/internal/source/text"
	"github.com/rowstream/rowstream/internal/spill"
)

// A plan is what a call asks for: source, rules, query. Every RPC makes one,
// and differs from the others only in its sink.
type plan struct {
	source opener
	rules  *pb.Rules
	query  *pb.Query
	budget *spill.Budget
	// storedSchema is the schema of the dataset being appended to.
	storedSchema string
	// repair is RejectDamaged when the rows are stored. Rules imply it.
	repair text.Repair
	// onRejections, if set, is told of the rows that are skipped.
	onRejections account.Listener
}

// An opener opens a source.
type opener func(ctx context.Context, acct *account.Account, repair text.Repair) (record.Reader, error)

// A pipeline is an opened plan. The caller closes it.
type pipeline struct {
	// output is the last stage.
	output record.Reader
	// input is the source's header, before any rule.
	input record.Header
	// schema is the request's Table Schema as JSON.
	schema string
}

func (p plan) open(ctx context.Context, acct *account.Account) (*pipeline, error) {
	compiled, err := rules.Compile(p.rules, p.storedSchema)
	if err != nil {
		return nil, err
	}
	if !compiled.Empty() {
		p.repair = text.RejectDamaged
	}
	src, err := p.source(ctx, acct, p.repair)
	if err != nil {
		return nil, err
	}
	opened := false
	defer func() {
		if !opened {
			_ = src.Close() // the error that led here is the one to report
		}
	}()
	r, err := compiled.Apply(src, &acct.Report)
	if err != nil {
		return nil, err
	}
	r, err = query.Apply(acct.Gate(r, p.rules.GetOnInvalid(), p.onRejections), p.query, &acct.Report, p.budget)
	if err != nil {
		return nil, err
	}
	opened = true
	return &pipeline{output: r, input: src.Header(), schema: compiled.SchemaJSON()}, nil
}

// A readRequest is any request that names a source, rules and a query.
type readRequest interface {
	GetSource() *pb.Source
	GetRules() *pb.Rules
	GetQuery() *pb.Query
}

func (s *Server) plan(req readRequest) plan {
	return plan{source: s.opener(req.GetSource()), rules: req.GetRules(), query: req.GetQuery(), budget: s.budget}
}

func (s *Server) opener(source *pb.Source) opener {
	if source.GetDataset() != nil {
		return s.datasetOpener(source)
	}
	return func(ctx context.Context, acct *account.Account, repair text.Repair) (record.Reader, error) {
		content, err := s.openContent(source)
		if err != nil {
			return nil, err
		}
		r, err := text.Open(ctx, content, text.Options{Dialect: source.GetDialect(), Report: &acct.Report, Repair: repair})
		if err != nil {
			_ = content.Close() // it was only read
			return nil, err
		}
		return &closingReader{Reader: r, content: content}, nil
	}
}

func (s *Server) datasetOpener(source *pb.Source) opener {
	return func(ctx context.Context, acct *account.Account, _ text.Repair) (record.Reader, error) {
		if source.GetDialect() != nil {
			return nil, fault.New(fault.InvalidRequest, "a dataset takes no dialect: that describes a file")
		}
		r, err := s.store.Read(ctx, source.GetDataset().GetName(), source.GetDataset().GetVersion(), &acct.Report)
		if err != nil {
			return nil, err
		}
		acct.SourceVersion = r.Version().Number
		return r, nil
	}
}

// openContent opens the bytes of a source that is a file.
func (s *Server) openContent(source *pb.Source) (io.ReadCloser, error) {
	if inline := source.GetInline(); inline != nil {
		if data := inline.GetData(); data != nil {
			return io.NopCloser(bytes.NewReader(data)), nil
		}
		return io.NopCloser(strings.NewReader(inline.GetText())), checkTextDialect(source.GetDialect())
	}
	name := source.GetFile().GetMount()
	mount := s.mounts[name]
	if mount == nil {
		return nil, fault.New(fault.MountNotFound, "there is no mount %s", record.Quote(name)).With("mount", name)
	}
	return mount.Open(source.GetFile().GetPath())
}

// checkTextDialect refuses to decode again what came as a protobuf string.
func checkTextDialect(dialect *pb.Dialect) error {
	if c, known := charset.Lookup(dialect.GetEncoding()); known && !c.IsUTF8() {
		return fault.New(fault.InvalidRequest, "text is always UTF-8; send a file in %s as data", c.Name)
	}
	return nil
}

// closingReader closes the file under a reader.
type closingReader struct {
	record.Reader
	content io.Closer
}

func (r *closingReader) Close() error { return errors.Join(r.Reader.Close(), r.content.Close()) }
