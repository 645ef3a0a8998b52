// Package dataset is the sink that stores records as a new version of a dataset.
// Package store does the storing.
package dataset

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc/wire"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/sink"
	"github.com/rowstream/rowstream/internal/store"
)

// A Sink is a dataset as a request names it.
type Sink struct {
	Store  *store.Store
	Target store.Target
}

// Describe implements sink.Sink.
func (s Sink) Describe() sink.Description {
	resource := access.DatasetNamed(s.Target.Name)
	return sink.Description{Resource: resource, Label: resource.Label()}
}

// Begin implements sink.Sink.
func (s Sink) Begin(ctx context.Context, opts sink.Options) (sink.Writer, error) {
	upload, err := s.Store.Begin(ctx, s.Target)
	if err != nil {
		return nil, err
	}
	return writer{Upload: upload, dryRun: opts.DryRun}, nil
}

type writer struct {
	*store.Upload
	dryRun bool
}

var (
	_ sink.Constrained     = writer{}
	_ sink.RejectionKeeper = writer{}
)

func (w writer) Constraints() sink.Constraints {
	constraints := sink.Constraints{Dataset: w.Name(), Appends: w.Appends(), Schema: w.StoredSchema()}
	if w.Appends() {
		var rejected record.Header
		constraints.Header, rejected = w.StoredHeaders()
		if rejected.Generated {
			constraints.UnnamedWidth = len(rejected.Columns)
		}
	}
	if keys := w.StoredKeys(); keys != nil {
		constraints.Keys = keys
	}
	return constraints
}

func (w writer) Start(ctx context.Context, layout sink.Layout, report *record.Report) error {
	stored := store.Layout{Header: layout.Header, Input: layout.Rejected, Schema: layout.Schema, Locale: layout.Locale}
	if layout.Schema == "" && layout.Typed {
		// Only a schema can hold later appends to the columns' types.
		stored.Schema, stored.Header = schema.Describe(layout.Header)
	}
	if err := w.Match(stored, report); err != nil {
		return err
	}
	if w.dryRun {
		return nil
	}
	return w.Upload.Start(ctx)
}

func (w writer) Commit(ctx context.Context, outcome sink.Outcome) (*pb.Dataset, error) {
	version, err := w.Upload.Commit(ctx, outcome.Summary, outcome.Keys)
	if err != nil {
		return nil, err
	}
	return ToProto(version), nil
}

// ToProto describes a version as the API does.
func ToProto(v store.Version) *pb.Dataset {
	if v.Damage != "" {
		return &pb.Dataset{Name: v.Name, Damage: v.Damage}
	}
	return &pb.Dataset{
		Name:        v.Name,
		Version:     v.Number,
		Header:      wire.HeaderToProto(v.Header),
		RecordCount: v.Records,
		SizeBytes:   v.Bytes,
		CreateTime:  timestamppb.New(v.Created),
		UpdateTime:  timestamppb.New(v.Updated),
		SchemaJson:  v.Schema,
	}
}
