// Package server is the rowstream service, to run on its own or inside another
// program.
//
//	srv, err := server.New(server.WithDataDir("data"), server.WithMount("inbox", "/srv/inbox"))
//	if err != nil { ... }
//	err = srv.Serve(ctx, listener)
//
// To share a grpc.Server with other services, call [Server.Register] instead
// of [Server.Serve].
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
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
	"github.com/rowstream/rowstream/internal/source/file"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/wire"
)

// A Server holds the store and the mounts. It is safe for concurrent use.
type Server struct {
	store        *dataset.Store
	mounts       map[string]*file.Mount
	plugins      plugins
	budget       *spill.Budget
	logger       *slog.Logger
	grace        time.Duration
	interceptors interceptors
}

// New checks the options and the store's format. It writes nothing.
func New(opts ...Option) (*Server, error) {
	cfg := defaults()
	for _, opt := range opts {
		opt.apply(&cfg)
	}
	if cfg.bucket == nil {
		cfg.bucket = local.New(cfg.dataDir)
	}
	if info, err := os.Stat(cfg.spillDir); cfg.spillDir != "" && (err != nil || !info.IsDir()) {
		return nil, fmt.Errorf("the spill directory %s is not a directory", cfg.spillDir)
	}
	s := &Server{mounts: map[string]*file.Mount{}, plugins: cfg.plugins, logger: cfg.logger, grace: cfg.grace}
	s.budget = spill.NewBudget(cfg.memoryBudget, cfg.spillDir, cfg.spillLimit)
	s.store = dataset.New(cfg.bucket, cfg.retention, s.budget)
	for _, m := range cfg.mounts {
		if s.mounts[m.name] != nil {
			return nil, fmt.Errorf("mount %q is given twice", m.name)
		}
		mount, err := file.NewMount(m.name, m.dir)
		if err != nil {
			return nil, err
		}
		s.mounts[m.name] = mount
	}
	if err := s.store.Check(context.Background()); err != nil {
		return nil, fmt.Errorf("data directory %s: %w", cfg.dataDir, err)
	}
	var err error
	if s.interceptors, err = newInterceptors(s.logger); err != nil {
		return nil, err
	}
	return s, nil
}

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
	cutOff := time.AfterFunc(s.grace, rpc.Stop)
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
			s.logger.WarnContext(ctx, "clean-up failed", "error", err)
		}
		select {
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
}
