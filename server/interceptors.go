package server

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"slices"

	"buf.build/go/protovalidate"
	"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/logging"
	validation "github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/protovalidate"
	"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/recovery"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/internal/fault"
)

// interceptors is the chain around every call, outermost first.
type interceptors []interceptor

type interceptor struct {
	unary  grpc.UnaryServerInterceptor
	stream grpc.StreamServerInterceptor
}

func newInterceptors(logger *slog.Logger) (interceptors, error) {
	validator, err := protovalidate.New()
	if err != nil {
		return nil, fmt.Errorf("preparing request validation: %w", err)
	}
	log := logging.LoggerFunc(func(ctx context.Context, level logging.Level, message string, fields ...any) {
		// An error's text may repeat a cell, so the log gets only its code.
		logger.Log(ctx, slog.Level(level), message, withoutField(fields, "grpc.error")...)
	})
	logOptions := []logging.Option{
		logging.WithLogOnEvents(logging.FinishCall),
		logging.WithLevels(func(codes.Code) logging.Level { return logging.LevelInfo }),
		logging.WithDisableLoggingFields(logging.SystemTag[0], logging.ComponentFieldKey, logging.MethodTypeFieldKey),
	}
	onPanic := recovery.WithRecoveryHandler(func(value any) error {
		return &fault.Panic{Value: fmt.Sprint(value), Stack: debug.Stack()}
	})
	return interceptors{
		// Logging is outermost, to record the status that the caller gets.
		{logging.UnaryServerInterceptor(log, logOptions...), logging.StreamServerInterceptor(log, logOptions...)},
		// Every error from within, a panic or an invalid request too, gets its reason.
		statusInterceptor(logger),
		{recovery.UnaryServerInterceptor(onPanic), recovery.StreamServerInterceptor(onPanic)},
		// Validation is innermost: it runs on each message as the handler receives it.
		{validation.UnaryServerInterceptor(validator), validation.StreamServerInterceptor(validator)},
	}, nil
}

func withoutField(fields logging.Fields, key string) logging.Fields {
	fields.Delete(key)
	return fields
}

func statusInterceptor(logger *slog.Logger) interceptor {
	convert := func(ctx context.Context, method string, err error) error {
		if err == nil {
			return nil
		}
		st := toStatus(err)
		if code := st.Code(); code == codes.Internal || code == codes.DataLoss {
			logFailure(ctx, logger, method, err)
		}
		return status.ErrorProto(st.Proto())
	}
	return interceptor{
		unary: func(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
			resp, err := next(ctx, req)
			return resp, convert(ctx, info.FullMethod, err)
		},
		stream: func(srv any, stream grpc.ServerStream, info *grpc.StreamServerInfo, next grpc.StreamHandler) error {
			return convert(stream.Context(), info.FullMethod, next(srv, stream))
		},
	}
}

// wrap returns a copy of a service whose handlers run inside the chain. Unlike
// a server option, that holds on whatever grpc.Server it is registered.
func (chain interceptors) wrap(desc grpc.ServiceDesc) *grpc.ServiceDesc {
	desc.Methods, desc.Streams = slices.Clone(desc.Methods), slices.Clone(desc.Streams)
	for i, method := range desc.Methods {
		desc.Methods[i].Handler = func(srv any, ctx context.Context, decode func(any) error, host grpc.UnaryServerInterceptor) (any, error) {
			return method.Handler(srv, ctx, decode, chain.unaryInside(host))
		}
	}
	for i, stream := range desc.Streams {
		info := &grpc.StreamServerInfo{
			FullMethod:     "/" + desc.ServiceName + "/" + stream.StreamName,
			IsClientStream: stream.ClientStreams,
			IsServerStream: stream.ServerStreams,
		}
		for _, link := range slices.Backward(chain) {
			next := desc.Streams[i].Handler
			desc.Streams[i].Handler = func(srv any, ss grpc.ServerStream) error { return link.stream(srv, ss, info, next) }
		}
	}
	return &desc
}

// unaryInside joins the chain to the host server's interceptor, which may be nil.
func (chain interceptors) unaryInside(host grpc.UnaryServerInterceptor) grpc.UnaryServerInterceptor {
	return func(ctx context.Context, req any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
		for _, link := range slices.Backward(chain) {
			next := handler
			handler = func(ctx context.Context, req any) (any, error) { return link.unary(ctx, req, info, next) }
		}
		if host == nil {
			return handler(ctx, req)
		}
		return host(ctx, req, info, handler)
	}
}
