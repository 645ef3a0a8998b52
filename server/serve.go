package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/rowstream/rowstream/internal/httpapi"
	"github.com/rowstream/rowstream/internal/rpc"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/reflection"
)

// Serve serves both services, health and reflection on the listener, and HTTP on
// that of [WithHTTPListener]. It closes both, and may be called once. Without
// authentication it refuses an address that is not loopback, unless Insecure is set.
//
// When ctx ends, health turns to NOT_SERVING and the grace period begins. New
// calls are taken for its first tenth, so that balancers can notice. Calls that
// outlast it end with UNAVAILABLE, and Serve returns nil within 8 seconds more.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	web := s.settings.httpListener
	defer listener.Close()
	err := s.checkExposure(listener.Addr())
	listening := []any{"addr", listener.Addr().String()}
	if web != nil {
		defer web.Close()
		err, listening = errors.Join(err, s.checkExposure(web.Addr())), append(listening, "http", web.Addr().String())
	}
	if err != nil {
		return err
	}
	grpcServer, routes := s.newGRPCServer(), s.newHTTPServer()
	failed := make(chan error, 2)
	go func() { failed <- grpcServer.Serve(listener) }()
	if web != nil && s.tls != nil {
		go func() { failed <- routes.ServeTLS(web, "", "") }()
	} else if web != nil {
		go func() { failed <- routes.Serve(web) }()
	}
	s.settings.logger.InfoContext(ctx, "listening", listening...)
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	s.shutDown(context.WithoutCancel(ctx), grpcServer, routes)
	return err
}

func (s *Server) shutDown(ctx context.Context, grpcServer *grpc.Server, routes *http.Server) {
	grace := s.settings.grace
	s.settings.logger.InfoContext(ctx, "shutting down", "calls", s.admission.Running(), "grace_period", grace)
	s.health.Shutdown()
	defer time.AfterFunc(grace, s.admission.CancelAll).Stop()
	// A client that does not read cannot be told, so its connection is dropped.
	ctx, cancel := context.WithTimeout(ctx, grace+2*rpc.CancelGrace)
	defer cancel()
	time.Sleep(grace / 10)
	s.health.EndWatches()
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		var group sync.WaitGroup
		group.Go(grpcServer.GracefulStop)
		group.Go(func() { _ = routes.Shutdown(ctx) }) // Close follows.
		group.Wait()
	}()
	select {
	case <-stopped:
	case <-ctx.Done():
	}
	s.admission.CancelAll()
	go grpcServer.Stop() // It would wait for a connection that is still in its handshake.
	_ = routes.Close()
	_ = s.admission.Wait(rpc.AfterCallTime + time.Second) // Close reports it.
}

func (s *Server) newGRPCServer() *grpc.Server {
	// The bound on a connection's streams also counts those that have ended unread.
	opts := append(GRPCOptions(), grpc.MaxConcurrentStreams(uint32(2*s.settings.Limits.ConcurrentCalls+100)), grpc.ConnectionTimeout(20*time.Second))
	opts = append(opts, keepaliveOption(s.settings.MaxConnectionAge), grpc.MaxHeaderListSize(httpapi.MaxHeaderBytes))
	if s.tls != nil {
		opts = append(opts, grpc.Creds(credentials.NewTLS(s.tls)))
	}
	grpcServer := grpc.NewServer(opts...)
	s.Register(grpcServer)
	s.health.Register(grpcServer, s.settings.Limits.Stall)
	reflection.Register(reflected{s.chain.Registrar(grpcServer), grpcServer})
	return grpcServer
}

func (s *Server) newHTTPServer() *http.Server {
	routes := &http.Server{
		Handler: s.HTTPHandler(), TLSConfig: s.tls.Clone(), ErrorLog: slog.NewLogLogger(s.settings.logger.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: 20 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: httpapi.MaxHeaderBytes,
	}
	if s.settings.MaxConnectionAge > 0 {
		httpapi.LimitConnectionAge(routes, s.settings.MaxConnectionAge)
	}
	return routes
}

// reflected is what the reflection service registers on, and lists the services of.
type reflected struct {
	grpc.ServiceRegistrar
	reflection.ServiceInfoProvider
}
