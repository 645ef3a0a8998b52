package server

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"buf.build/go/protovalidate"
	middleware "github.com/grpc-ecosystem/go-grpc-middleware/v2"
	"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/auth"
	validation "github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/protovalidate"
	"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/recovery"
	"google.golang.org/grpc"

	"github.com/rowstream/rowstream/internal/fault"
)

// interceptors is the chain around every call, outermost first.
type interceptors struct {
	links []interceptor
	stall time.Duration
}

type interceptor struct {
	unary  grpc.UnaryServerInterceptor
	stream grpc.StreamServerInterceptor
}

func (s *Server) newInterceptors() (interceptors, error) {
	validator, err := protovalidate.New()
	if err != nil {
		return interceptors{}, fmt.Errorf("preparing request validation: %w", err)
	}
	onPanic := recovery.WithRecoveryHandler(func(value any) error {
		return &fault.Panic{Value: fmt.Sprint(value), Stack: debug.Stack()}
	})
	recovering := interceptor{recovery.UnaryServerInterceptor(onPanic), recovery.StreamServerInterceptor(onPanic)}
	return interceptors{stall: s.settings.Limits.Stall, links: []interceptor{
		// Outermost, so that every error gets its reason and what the caller gets is recorded.
		around(s.observe),
		recovering,
		// A stranger must not take a slot, or use up another's rate.
		{auth.UnaryServerInterceptor(s.guard.identify), auth.StreamServerInterceptor(s.guard.identify)},
		// What follows the governor runs on another goroutine, and needs its own recovery.
		s.governor.interceptor(),
		recovering,
		// Validation is innermost: it runs on each message as the handler receives it.
		{validation.UnaryServerInterceptor(validator), validation.StreamServerInterceptor(validator)},
	}}, nil
}

// around makes an interceptor of a function that needs no messages.
func around(do func(ctx context.Context, method string, next func(context.Context) error) error) interceptor {
	return interceptor{
		unary: func(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (resp any, err error) {
			err = do(ctx, info.FullMethod, func(ctx context.Context) (err error) {
				resp, err = next(ctx, req)
				return err
			})
			return resp, err
		},
		stream: func(srv any, stream grpc.ServerStream, info *grpc.StreamServerInfo, next grpc.StreamHandler) error {
			return do(stream.Context(), info.FullMethod, func(ctx context.Context) error {
				return next(srv, &middleware.WrappedServerStream{ServerStream: stream, WrappedContext: ctx})
			})
		},
	}
}

// wrap returns a copy of a service whose handlers run inside the chain. Unlike
// a server option, that holds on whatever grpc.Server it is registered.
func (chain interceptors) wrap(desc grpc.ServiceDesc) *grpc.ServiceDesc {
	desc.Methods, desc.Streams = slices.Clone(desc.Methods), slices.Clone(desc.Streams)
	for i, method := range desc.Methods {
		desc.Methods[i].Handler = func(srv any, ctx context.Context, decode func(any) error, host grpc.UnaryServerInterceptor) (any, error) {
			return method.Handler(srv, ctx, chain.bounded(decode), chain.unaryInside(host))
		}
	}
	for i, stream := range desc.Streams {
		info := &grpc.StreamServerInfo{
			FullMethod:     "/" + desc.ServiceName + "/" + stream.StreamName,
			IsClientStream: stream.ClientStreams,
			IsServerStream: stream.ServerStreams,
		}
		for _, link := range slices.Backward(chain.links) {
			next := desc.Streams[i].Handler
			desc.Streams[i].Handler = func(srv any, ss grpc.ServerStream) error { return link.stream(srv, ss, info, next) }
		}
	}
	return &desc
}

// bounded limits the wait for a unary request, which comes before any interceptor.
func (chain interceptors) bounded(decode func(any) error) func(any) error {
	return func(req any) error {
		done := make(chan error, 1)
		go func() { done <- fault.Catch(func() error { return decode(req) }) }()
		select {
		case err := <-done:
			return err
		case <-time.After(chain.stall):
			return toStatus(stalled(chain.stall)).Err()
		}
	}
}

// unaryInside joins the chain to the host server's interceptor, which may be nil.
func (chain interceptors) unaryInside(host grpc.UnaryServerInterceptor) grpc.UnaryServerInterceptor {
	return func(ctx context.Context, req any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
		for _, link := range slices.Backward(chain.links) {
			next := handler
			handler = func(ctx context.Context, req any) (any, error) { return link.unary(ctx, req, info, next) }
		}
		if host == nil {
			return handler(ctx, req)
		}
		return host(ctx, req, info, handler)
	}
}
