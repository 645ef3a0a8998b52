// Package server is the rowstream service, to run on its own or inside another
// program.
//
//	srv, err := server.New(server.WithDataDir("data"), server.WithMount("inbox", "/srv/inbox"))
//	if err != nil { ... }
//	defer srv.Close()
//	err = srv.Serve(ctx, listener)
//
// To share a grpc.Server with other services, call [Server.Register] instead
// of [Server.Serve].
package server

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/blob/local"
	"github.com/rowstream/rowstream/internal/dataset"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/wire"
)

// A Server holds the store and the connections. It is safe for concurrent use.
type Server struct {
	settings     settings
	store        *dataset.Store
	budget       *spill.Budget
	backends     backends
	interceptors interceptors
}

// New checks the options and the store's format. It writes nothing. The caller
// closes the server.
func New(opts ...Option) (_ *Server, err error) {
	cfg := settle(opts)
	if cfg.bucket == nil {
		cfg.bucket = local.New(cfg.Data)
	}
	if info, err := os.Stat(cfg.SpillDir); cfg.SpillDir != "" && (err != nil || !info.IsDir()) {
		return nil, fmt.Errorf("the spill directory %s is not a directory", cfg.SpillDir)
	}
	s := &Server{settings: cfg, budget: spill.NewBudget(int64(cfg.Limits.MemoryBudget), cfg.SpillDir, int64(cfg.Limits.SpillBytes))}
	s.store = dataset.New(cfg.bucket, cfg.Retention, s.budget)
	if err := s.store.Check(context.Background()); err != nil {
		return nil, fmt.Errorf("the store in %s: %w", cfg.Data, err)
	}
	if s.interceptors, err = newInterceptors(cfg.logger); err == nil {
		err = s.backends.connect(cfg.Config)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close closes the connections to backends. Call it after the last call has ended.
func (s *Server) Close() { s.backends.close() }

// GRPCOptions returns the codec, buffer and keepalive settings that Serve uses.
// A grpc.Server given to Register works without them, but slower. They leave
// the messages of other services as they are.
func GRPCOptions() []grpc.ServerOption {
	return append(wire.ServerOptions(),
		// The default policy drops a client that pings more than once in 5 minutes.
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		// Pings find the clients that vanished, and free their streams.
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 2 * time.Minute, Timeout: time.Minute}),
	)
}

// Register adds RecordService and DatasetService to a gRPC server. Their calls
// pass through that server's interceptors and then rowstream's own, which
// touch no other service. Health and reflection are left to the caller.
func (s *Server) Register(registrar grpc.ServiceRegistrar) {
	registrar.RegisterService(s.interceptors.wrap(pb.RecordService_ServiceDesc), &recordService{server: s})
	registrar.RegisterService(s.interceptors.wrap(pb.DatasetService_ServiceDesc), &datasetService{store: s.store})
}

// Serve serves both services, health and reflection on the listener, and closes
// it. When ctx ends, running calls get the grace period to finish, the rest are
// cut off, and Serve returns nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	rpc := grpc.NewServer(append(GRPCOptions(), grpc.WaitForHandlers(true))...)
	s.Register(rpc)
	status := health.NewServer()
	for name := range rpc.GetServiceInfo() {
		status.SetServingStatus(name, healthpb.HealthCheckResponse_SERVING)
	}
	healthpb.RegisterHealthServer(rpc, status)
	reflection.Register(rpc)

	served := make(chan error, 1)
	go func() { served <- rpc.Serve(listener) }()
	select {
	case err := <-served:
		rpc.Stop()
		return err
	case <-ctx.Done():
	}
	status.Shutdown()
	cutOff := time.AfterFunc(s.settings.grace, rpc.Stop)
	defer cutOff.Stop()
	rpc.GracefulStop()
	if err := <-served; !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	return nil
}

// Maintain frees expired versions and what crashes left behind, now and every
// ten minutes, until ctx ends. Run it on a goroutine of its own; without
// it, a dataset is cleaned only when written to.
func (s *Server) Maintain(ctx context.Context) {
	for ticks := time.Tick(10 * time.Minute); ; {
		if err := fault.Catch(func() error { return s.store.Sweep(ctx) }); err != nil && ctx.Err() == nil {
			s.settings.logger.WarnContext(ctx, "clean-up failed", "error", err)
		}
		select {
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
}
