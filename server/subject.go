package server

import (
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/source/stream"
)

// subjectOf says for the log what a request reads and what it changes.
//
// It goes by the request's fields, so a new RPC that names things as the others do needs
// nothing here. A dataset in a string field called name or dataset is the source if the
// RPC is marked NO_SIDE_EFFECTS, and otherwise the destination.
func (s *Server) subjectOf(method string, req proto.Message) rpc.Subject {
	var subject rpc.Subject
	switch req := req.(type) {
	case *pb.UploadRecordsRequest:
		return s.subjectOf(method, req.GetStart())
	case *pb.CreateDownloadLinkRequest:
		return s.subjectOf(method, req.GetExport())
	case *pb.InspectRecordsRequest:
		if req.GetStart().GetSource() != nil {
			return s.subjectOf(method, req.GetStart())
		}
		subject.Source = stream.Label
	case *pb.UploadStart, *pb.ProcessRecordsRequest:
		subject.Source = stream.Label
	case interface{ GetSource() *pb.Source }:
		subject.Source = s.source(req.GetSource()).Describe().Label
	case interface{ GetDataset() *pb.DatasetSource }:
		subject.Source = access.DatasetNamed(req.GetDataset().GetName()).VersionLabel(req.GetDataset().GetVersion())
	}
	if write, ok := req.(writeRequest); ok {
		subject.Destination = s.sink(write, nil, nil).Describe().Label
		return subject
	}
	dataset := datasetLabel(req)
	switch {
	case dataset == "":
	case hasNoSideEffects(method):
		subject.Source = dataset
	default:
		subject.Destination = dataset
	}
	return subject
}

// datasetLabel names the dataset in a request's string field, if it has one.
func datasetLabel(req proto.Message) string {
	var version int64
	if versioned, ok := req.(interface{ GetVersion() int64 }); ok {
		version = versioned.GetVersion()
	}
	switch req := req.(type) {
	case interface{ GetDataset() string }:
		return access.DatasetNamed(req.GetDataset()).VersionLabel(version)
	case interface{ GetName() string }:
		return access.DatasetNamed(req.GetName()).VersionLabel(version)
	}
	return ""
}

func hasNoSideEffects(method string) bool {
	name := strings.ReplaceAll(strings.TrimPrefix(method, "/"), "/", ".")
	declared, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(name))
	if err != nil {
		return false
	}
	options, _ := declared.Options().(*descriptorpb.MethodOptions)
	return options.GetIdempotencyLevel() == descriptorpb.MethodOptions_NO_SIDE_EFFECTS
}
