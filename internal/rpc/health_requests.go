package rpc

import (
	"context"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/encoding"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/rowstream/rowstream/internal/fault"
)

const (
	// healthRequestBytes is ample for the name of a service, which a watch keeps.
	healthRequestBytes = 4 << 10
	// healthRequestTime is how long a request may take to arrive.
	healthRequestTime = 5 * time.Second
	// healthInflations is how many compressed requests are read at once. gRPC
	// inflates each to as much as 4 MiB before its size can be checked.
	healthInflations = 4
)

// A healthRegistrar registers the health service. That answers anyone, also on an
// overloaded server, so its requests have bounds of their own in place of
// authentication and admission.
type healthRegistrar struct {
	grpc.ServiceRegistrar
	patience time.Duration
	// inflating holds an element for each compressed request that is being read.
	inflating chan struct{}
}

func newHealthRegistrar(registrar grpc.ServiceRegistrar, stall time.Duration) healthRegistrar {
	return healthRegistrar{
		ServiceRegistrar: registrar,
		patience:         min(stall, healthRequestTime),
		inflating:        make(chan struct{}, healthInflations),
	}
}

func (h healthRegistrar) RegisterService(original *grpc.ServiceDesc, impl any) {
	desc := *original
	desc.Methods = slices.Clone(desc.Methods)
	desc.Streams = slices.Clone(desc.Streams)
	for n, method := range desc.Methods {
		desc.Methods[n].Handler = h.unaryHandler(method.Handler)
	}
	for n, method := range desc.Streams {
		desc.Streams[n].Handler = func(srv any, stream grpc.ServerStream) error {
			return method.Handler(srv, &healthStream{ServerStream: stream, bounds: h})
		}
	}
	h.ServiceRegistrar.RegisterService(&desc, impl)
}

func (h healthRegistrar) unaryHandler(handler grpc.MethodHandler) grpc.MethodHandler {
	return func(srv any, ctx context.Context, decode func(any) error, host grpc.UnaryServerInterceptor) (any, error) {
		return handler(srv, ctx, func(req any) error { return h.receive(ctx, decode, req) }, host)
	}
}

type healthStream struct {
	grpc.ServerStream
	bounds healthRegistrar
}

func (s *healthStream) RecvMsg(m any) error {
	return s.bounds.receive(s.Context(), s.ServerStream.RecvMsg, m)
}

func (h healthRegistrar) receive(ctx context.Context, recv func(any) error, req any) error {
	late := fault.New(fault.Stalled, "the health request could not be read within %v", h.patience)
	err := awaitRequest(h.patience, late, func() error {
		if mayBeCompressed(ctx) {
			select {
			case h.inflating <- struct{}{}:
				defer func() { <-h.inflating }()
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return receiveChecked(recv, req, checkHealthRequest)
	})
	return ToStatus(err).Err()
}

func checkHealthRequest(_ protoreflect.MessageDescriptor, encoded []byte) error {
	if len(encoded) > healthRequestBytes {
		return fault.New(fault.LimitExceeded,
			"the health request is over the limit of %s", fault.Size(healthRequestBytes))
	}
	return nil
}

// mayBeCompressed reports false if a call's headers rule out compressed messages.
func mayBeCompressed(ctx context.Context) bool {
	stream, ok := grpc.ServerTransportStreamFromContext(ctx).(interface{ RecvCompress() string })
	if !ok {
		return true
	}
	return stream.RecvCompress() != "" && stream.RecvCompress() != encoding.Identity
}
