// Package server is the rowstream service, to run on its own or inside another
// program.
//
//	srv, err := server.New(server.WithData("data"), server.WithMount("inbox", "/srv/inbox"))
//	if err != nil { ... }
//	defer srv.Close()
//	err = srv.Serve(ctx, listener)
//
// To share a grpc.Server with other services, call [Server.Register] instead
// of [Server.Serve].
//
// The package holds options, configuration and thin handlers. It trusts the operator's
// settings and the functions that a program registers, and nothing that a caller sends.
package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"buf.build/go/protovalidate"
	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/access/certs"
	"github.com/rowstream/rowstream/internal/httpapi"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/rpc/wire"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/store"
	"github.com/rowstream/rowstream/internal/store/blob/s3"
	"github.com/rowstream/rowstream/internal/telemetry"
)

// A Server holds the store and the connections. It is safe for concurrent use.
type Server struct {
	settings settings
	store    *store.Store
	// bucket is the store's, unless that is a directory.
	bucket   *s3.Bucket
	budget   *spill.Budget
	backends backends

	// tls is nil for plaintext.
	tls       *tls.Config
	guard     *access.Guard
	admission *rpc.Admission
	tracer    *telemetry.Tracer
	chain     *rpc.Chain
	health    *rpc.Health
	links     *httpapi.Links
	// closeOnce is what Close does.
	closeOnce func() error
}

// New checks the options and the store. The caller closes the server.
func New(opts ...Option) (*Server, error) {
	cfg, err := newSettings(opts)
	if err != nil {
		return nil, err
	}
	if err := checkConnectionAge(cfg.MaxConnectionAge); err != nil {
		return nil, err
	}
	if cfg.SpillDir != "" && !isDirectory(cfg.SpillDir) {
		return nil, fmt.Errorf("the spill directory %s is not a directory", cfg.SpillDir)
	}
	s := &Server{
		settings:  cfg,
		budget:    spill.NewBudget(int64(cfg.Limits.MemoryBudget), cfg.SpillDir, int64(cfg.Limits.SpillBytes)),
		admission: rpc.NewAdmission(cfg.Limits.forAdmission()),
	}
	s.closeOnce = sync.OnceValue(s.close)
	if err := s.setUp(s.admission.Lifetime()); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// setUp makes the parts of the server that can fail. What it leaves running ends with ctx.
func (s *Server) setUp(ctx context.Context) (err error) {
	cfg := s.settings
	if cfg.TLS != (TLS{}) {
		files := certs.Files{Cert: cfg.TLS.CertFile, Key: cfg.TLS.KeyFile, ClientCA: cfg.TLS.ClientCAFile}
		if s.tls, err = certs.ServerConfig(files, s.warn); err != nil {
			return fmt.Errorf("tls: %w", err)
		}
	}
	if s.guard, err = newGuard(ctx, cfg.Config, s.warn); err != nil {
		return fmt.Errorf("auth: %w", err)
	}
	if s.links, err = httpapi.NewLinks(cfg.linkConfig()); err != nil {
		return err
	}
	if s.tracer, err = telemetry.NewTracer(ctx, cfg.Telemetry.OTLPEndpoint); err != nil {
		return err
	}
	if s.chain, err = s.newChain(); err != nil {
		return err
	}
	if err := s.backends.connect(ctx, cfg.Config); err != nil {
		return err
	}
	if err := s.openStore(ctx); err != nil {
		return err
	}
	s.health = rpc.NewHealth(cfg.logger, s.store.Check)
	return nil
}

func (s *Server) newChain() (*rpc.Chain, error) {
	validator, err := protovalidate.New(protovalidate.WithFailFast())
	if err != nil {
		return nil, fmt.Errorf("preparing request validation: %w", err)
	}
	return &rpc.Chain{
		Guard:     s.guard,
		Admission: s.admission,
		Validator: validator,
		Logger:    s.settings.logger,
		Metrics:   telemetry.NewMetrics(s.budget, s.admission.Running),
		Tracer:    s.tracer,
		SubjectOf: s.subjectOf,
	}, nil
}

func (s *Server) warn(err error) { s.settings.logger.Warn(err.Error()) }

// closePatience is how long Close waits for work that it has cancelled.
const closePatience = 30 * time.Second

// Close cancels the calls that are still running, waits for them to end, and then
// closes the connections to backends. Later calls are refused with UNAVAILABLE.
//
// A call that does not end, such as one stuck in a registered function, is given
// 30 seconds, or no more time if Serve has waited for it already. Close then goes
// on, and returns an error.
func (s *Server) Close() error { return s.closeOnce() }

func (s *Server) close() error {
	s.admission.CancelAll()
	err := s.admission.Wait(closePatience)
	s.backends.close()
	if s.tracer != nil {
		err = errors.Join(err, s.tracer.Close())
	}
	return err
}

// GRPCOptions returns the codec, buffer and keepalive settings that Serve uses.
// A grpc.Server given to Register works without them, but slower. They leave
// the messages of other services as they are.
func GRPCOptions() []grpc.ServerOption {
	// The default policy drops a client that pings more than once in 5 minutes.
	pings := keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}
	return append(wire.ServerOptions(), grpc.KeepaliveEnforcementPolicy(pings), keepaliveOption(0))
}

// Register adds RecordService and DatasetService to a gRPC server. Their calls
// pass through that server's interceptors and then rowstream's own, which
// touch no other service. TLS, health and reflection are left to the caller.
//
// A call is authenticated and admitted before its request is read, except that a
// unary request is decoded first if the server has a unary interceptor, which
// needs it. The memory that decoding may take is bounded either way.
func (s *Server) Register(registrar grpc.ServiceRegistrar) {
	rpc.Register(s.chain, registrar, &pb.RecordService_ServiceDesc, s.newRecordService)
	rpc.Register(s.chain, registrar, &pb.DatasetService_ServiceDesc, s.newDatasetService)
}
