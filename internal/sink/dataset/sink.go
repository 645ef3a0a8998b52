// Package dataset is the sink that stores records as a new version of a dataset.
// Package store does the storing.
package dataset

import (
	"context"
	"slices"
	"strings"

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
	return writer{Upload: upload, dryRun: opts.DryRun, rejected: s.rejectedRows(ctx, upload)}, nil
}

// rejectedRows describes those of the version that an upload appends to, or returns nil.
func (s Sink) rejectedRows(ctx context.Context, upload *store.Upload) *record.RejectedRows {
	if !upload.Appends() {
		return nil
	}
	version, found := upload.EarlierFound()
	if found == (record.Locale{}) {
		return nil
	}
	hasValue := func(text string) bool { return s.hasRejectedValue(ctx, version, text) }
	return &record.RejectedRows{Locale: found, HasValue: hasValue}
}

// hasRejectedValue looks for a text among the fields of a version's first rejections. If they
// cannot be read, it reports false, and the value is judged as one of any other file.
func (s Sink) hasRejectedValue(ctx context.Context, version int64, text string) bool {
	const mostRejections = 10000
	rejections, err := s.Store.Rejections(ctx, s.Target.Name, version)
	if err != nil {
		return false
	}
	defer rejections.Close()
	for range mostRejections {
		rejection, err := rejections.Next()
		if err != nil {
			return false
		}
		if slices.ContainsFunc(rejection.Fields, func(field string) bool { return strings.TrimSpace(field) == text }) {
			return true
		}
	}
	return false
}

type writer struct {
	*store.Upload
	dryRun   bool
	rejected *record.RejectedRows
}

var (
	_ sink.Constrained     = writer{}
	_ sink.RejectionKeeper = writer{}
)

func (w writer) Constraints() sink.Constraints {
	constraints := sink.Constraints{Dataset: w.Name(), Appends: w.Appends(), Schema: w.StoredSchema()}
	constraints.Rejected = w.rejected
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
	w.SetFound(outcome.Found)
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
