package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/reflection"

	"github.com/rowstream/rowstream/internal/httpapi"
	"github.com/rowstream/rowstream/internal/rpc"
)

const (
	// handshakeTime is how long a new connection has to start, and an HTTP request to send its headers.
	handshakeTime = 20 * time.Second
	// httpIdleTime is how long an HTTP connection is kept between requests.
	httpIdleTime = 2 * time.Minute
)

// Serve serves both services, health and reflection on the listener, and HTTP on
// that of [WithHTTPListener]. It closes both, and may be called once. Without
// authentication it refuses an address that is not loopback, unless Insecure is set.
//
// When ctx ends, health turns to NOT_SERVING and the grace period begins. New
// calls are taken for its first tenth, so that balancers can notice. Calls that
// outlast it end with UNAVAILABLE, and Serve returns nil within 8 seconds more.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	defer listener.Close()
	err := s.checkExposure(listener.Addr())
	addresses := []slog.Attr{slog.String("addr", listener.Addr().String())}
	httpListener := s.settings.httpListener
	if httpListener != nil {
		defer httpListener.Close()
		err = errors.Join(err, s.checkExposure(httpListener.Addr()))
		addresses = append(addresses, slog.String("http", httpListener.Addr().String()))
	}
	if err != nil {
		return err
	}

	grpcServer := s.newGRPCServer()
	httpServer := s.newHTTPServer()
	failed := make(chan error, 2)
	go func() { failed <- grpcServer.Serve(listener) }()
	if httpListener != nil {
		go func() { failed <- s.serveHTTP(httpServer, httpListener) }()
	}
	s.settings.logger.LogAttrs(ctx, slog.LevelInfo, "listening", addresses...)
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	s.shutDown(context.WithoutCancel(ctx), grpcServer, httpServer)
	return err
}

func (s *Server) serveHTTP(httpServer *http.Server, listener net.Listener) error {
	if s.tls != nil {
		return httpServer.ServeTLS(listener, "", "") // The certificates are in its TLSConfig.
	}
	return httpServer.Serve(listener)
}

// shutDown runs the grace period, as Serve describes it.
func (s *Server) shutDown(ctx context.Context, grpcServer *grpc.Server, httpServer *http.Server) {
	grace := s.settings.grace
	s.settings.logger.InfoContext(ctx, "shutting down", "calls", s.admission.Running(), "grace_period", grace)
	s.health.Shutdown()
	endOfGrace := time.AfterFunc(grace, s.admission.CancelAll)
	defer endOfGrace.Stop()
	// A client that does not read cannot be told that its call has ended. Past this
	// deadline its connection is dropped.
	ctx, cancel := context.WithTimeout(ctx, grace+2*rpc.CancelGrace)
	defer cancel()

	time.Sleep(grace / 10)
	s.health.EndWatches()
	drain(ctx, grpcServer, httpServer)

	s.admission.CancelAll()
	go grpcServer.Stop() // It would wait for a connection that is still in its handshake.
	_ = httpServer.Close()
	_ = s.admission.Wait(rpc.AfterCallTime + time.Second) // Close reports it.
}

// drain has both servers refuse new calls. It returns when their calls have ended, or ctx has.
func drain(ctx context.Context, grpcServer *grpc.Server, httpServer *http.Server) {
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		var group sync.WaitGroup
		group.Go(grpcServer.GracefulStop)
		group.Go(func() { _ = httpServer.Shutdown(ctx) }) // Its only error of note is that ctx has ended.
		group.Wait()
	}()
	select {
	case <-stopped:
	case <-ctx.Done():
	}
}

func (s *Server) newGRPCServer() *grpc.Server {
	// gRPC also counts the streams that have ended and are not read yet, so this is well over our own limit.
	streamsPerConnection := 2*s.settings.Limits.ConcurrentCalls + 100
	opts := append(GRPCOptions(),
		grpc.MaxConcurrentStreams(uint32(streamsPerConnection)),
		grpc.ConnectionTimeout(handshakeTime),
		grpc.MaxHeaderListSize(httpapi.MaxHeaderBytes),
		keepaliveOption(s.settings.MaxConnectionAge),
	)
	if s.tls != nil {
		opts = append(opts, grpc.Creds(credentials.NewTLS(s.tls)))
	}
	grpcServer := grpc.NewServer(opts...)
	s.Register(grpcServer)
	s.health.Register(grpcServer, s.settings.Limits.Stall)
	reflection.Register(reflectionTarget{s.chain.Registrar(grpcServer), grpcServer})
	return grpcServer
}

func (s *Server) newHTTPServer() *http.Server {
	httpServer := &http.Server{
		Handler:           s.HTTPHandler(),
		TLSConfig:         s.tls.Clone(),
		ErrorLog:          slog.NewLogLogger(s.settings.logger.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: handshakeTime,
		IdleTimeout:       httpIdleTime,
		MaxHeaderBytes:    httpapi.MaxHeaderBytes,
	}
	if s.settings.MaxConnectionAge > 0 {
		httpapi.LimitConnectionAge(httpServer, s.settings.MaxConnectionAge)
	}
	return httpServer
}

// A reflectionTarget is what the reflection service registers on, and lists the services of.
type reflectionTarget struct {
	grpc.ServiceRegistrar
	reflection.ServiceInfoProvider
}
