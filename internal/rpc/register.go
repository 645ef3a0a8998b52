package rpc

import (
	"context"
	"reflect"
	"slices"

	"google.golang.org/grpc"

	// Clients may compress their messages with gzip, and are then answered in it.
	_ "google.golang.org/grpc/encoding/gzip"

	"github.com/rowstream/rowstream/internal/access"
)

// Register adds a service whose handlers run inside the chain. Unlike a server option,
// that holds on any grpc.Server, and touches no other service.
//
// Each call is answered by a value of its own, from newService, which is how a handler
// knows its Call.
func Register[S any](
	chain *Chain, registrar grpc.ServiceRegistrar, original *grpc.ServiceDesc, newService func(*Call) S,
) {
	serviceFor := func(call *Call) any { return newService(call) }
	desc := *original
	desc.Methods = slices.Clone(desc.Methods)
	desc.Streams = slices.Clone(desc.Streams)
	prefix := "/" + desc.ServiceName + "/"
	for i, method := range desc.Methods {
		unary := unaryMethod{
			chain:      chain,
			name:       prefix + method.MethodName,
			serviceFor: serviceFor,
			handler:    method.Handler,
		}
		desc.Methods[i].Handler = func(
			_ any, ctx context.Context, decode func(any) error, host grpc.UnaryServerInterceptor,
		) (any, error) {
			if host != nil {
				return unary.runBehindHost(ctx, decode, host)
			}
			return unary.run(ctx, decode)
		}
	}
	for i, method := range desc.Streams {
		desc.Streams[i].Handler = func(_ any, stream grpc.ServerStream) error {
			call := &Call{Method: prefix + method.StreamName, hostSeesMessages: isWrapped(stream)}
			return chain.RunStream(call, stream, func(stream grpc.ServerStream) error {
				return method.Handler(serviceFor(call), stream)
			})
		}
	}
	// gRPC only checks the type of this value.
	registrar.RegisterService(&desc, serviceFor(&Call{}))
}

// Registrar returns a registrar for services that run inside the chain, but need no Call.
func (c *Chain) Registrar(registrar grpc.ServiceRegistrar) grpc.ServiceRegistrar {
	return chainedRegistrar{chain: c, registrar: registrar}
}

type chainedRegistrar struct {
	chain     *Chain
	registrar grpc.ServiceRegistrar
}

func (r chainedRegistrar) RegisterService(desc *grpc.ServiceDesc, service any) {
	Register(r.chain, r.registrar, desc, func(*Call) any { return service })
}

// isWrapped reports whether an interceptor has put its own stream in place of gRPC's.
func isWrapped(stream grpc.ServerStream) bool {
	t := reflect.TypeOf(stream)
	return t.Kind() != reflect.Pointer || t.Elem().PkgPath() != reflect.TypeFor[grpc.Server]().PkgPath()
}

// A unaryMethod runs a generated unary handler, which decodes the request and then calls the service.
type unaryMethod struct {
	chain      *Chain
	name       string
	serviceFor func(*Call) any
	handler    grpc.MethodHandler
}

func (u unaryMethod) run(ctx context.Context, decode func(any) error) (any, error) {
	call := &Call{Method: u.name}
	receive := func(req any) error { return u.chain.receive(call, decode, req) }
	return u.chain.runUnary(ctx, call, func(ctx context.Context) (any, error) {
		return u.handler(u.serviceFor(call), ctx, receive, nil)
	})
}

// runBehindHost is for an embedding program's server that has unary interceptors. They
// need the decoded request, and may set the credentials. So the order is: decode within
// the usual bounds, the host's interceptors, the chain.
func (u unaryMethod) runBehindHost(
	ctx context.Context, decode func(any) error, host grpc.UnaryServerInterceptor,
) (any, error) {
	memory := u.chain.Admission.requests.lease(holder(u.chain.Guard, access.Caller{}))
	defer memory.release()
	receive := func(req any) error {
		stall := u.chain.Admission.limits.Stall
		err := awaitRequest(stall, stalled(stall), func() error { return receiveChecked(decode, req, memory.check) })
		if err != nil {
			return u.chain.observe(ctx, &Call{Method: u.name}, func(context.Context) error { return err })
		}
		return nil
	}
	both := func(ctx context.Context, req any, info *grpc.UnaryServerInfo, _ grpc.UnaryHandler) (any, error) {
		return host(ctx, req, info, u.runDecoded)
	}
	return u.handler(u.serviceFor(&Call{}), ctx, receive, both)
}

// runDecoded is run for a request that is decoded already. A host's interceptor may call
// it more than once, and each time is a call of its own.
func (u unaryMethod) runDecoded(ctx context.Context, req any) (any, error) {
	message, err := asMessage(req)
	if err != nil {
		return nil, err
	}
	call := &Call{Method: u.name}
	u.chain.NoteSubject(call, message)
	return u.chain.runUnary(ctx, call, func(ctx context.Context) (any, error) {
		if err := u.chain.validate(message); err != nil {
			return nil, err
		}
		// The generated handler lets an interceptor put another request in place of the one it decoded.
		skipDecoding := func(any) error { return nil }
		useRequest := func(ctx context.Context, _ any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
			return next(ctx, req)
		}
		return u.handler(u.serviceFor(call), ctx, skipDecoding, useRequest)
	})
}
