package rpc

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/internal/fault"
)

const (
	// ReadinessService is the name under which the health service reports on the
	// store. Its other names say only that the server runs and is not stopping.
	ReadinessService = "readiness"
	// readinessPatience is how long the store has to answer.
	readinessPatience = 2 * time.Second
	// readinessInterval is how often the store is asked for a client that watches.
	readinessInterval = time.Second
)

// Health is gRPC's health service, with a readiness check.
type Health struct {
	*health.Server
	// closing ends the watches, since they would hold up a shutdown.
	closing chan struct{}

	logger     *slog.Logger
	checkStore func(context.Context) error
	// checks keeps to one request at a time, as anyone may ask and a store may hang.
	checks   singleflight.Group
	notReady atomic.Bool
}

// NewHealth returns the service. It is ready while checkStore succeeds.
func NewHealth(logger *slog.Logger, checkStore func(context.Context) error) *Health {
	h := &Health{Server: health.NewServer(), closing: make(chan struct{}), logger: logger, checkStore: checkStore}
	h.SetServingStatus(ReadinessService, healthpb.HealthCheckResponse_NOT_SERVING)
	return h
}

// Register adds the service to a server, and reports the services that it has already as serving.
// Stall is the limit for other calls, which no health request may outlast.
func (h *Health) Register(server *grpc.Server, stall time.Duration) {
	for name := range server.GetServiceInfo() {
		h.SetServingStatus(name, healthpb.HealthCheckResponse_SERVING)
	}
	healthpb.RegisterHealthServer(newHealthRegistrar(server, stall), h)
}

// EndWatches ends the Watch calls, now and from now on. Call it once.
func (h *Health) EndWatches() { close(h.closing) }

// Check implements healthpb.HealthServer.
func (h *Health) Check(
	ctx context.Context, req *healthpb.HealthCheckRequest,
) (*healthpb.HealthCheckResponse, error) {
	if req.GetService() == ReadinessService {
		h.updateReadiness(ctx)
	}
	return h.Server.Check(ctx, req)
}

// List implements healthpb.HealthServer.
func (h *Health) List(
	ctx context.Context, req *healthpb.HealthListRequest,
) (*healthpb.HealthListResponse, error) {
	h.updateReadiness(ctx)
	return h.Server.List(ctx, req)
}

// Watch implements healthpb.HealthServer.
func (h *Health) Watch(req *healthpb.HealthCheckRequest, stream healthpb.Health_WatchServer) error {
	var ticks <-chan time.Time
	if req.GetService() == ReadinessService {
		h.updateReadiness(stream.Context())
		ticks = time.Tick(readinessInterval)
	}
	done := make(chan error, 1)
	go func() { done <- h.Server.Watch(req, stream) }()
	for {
		select {
		case <-ticks:
			h.updateReadiness(stream.Context())
		case err := <-done:
			return err
		case <-h.closing:
			return status.Error(codes.Unavailable, errShuttingDown.Error())
		}
	}
}

// updateReadiness asks the store, and logs when the answer changes. Once the server
// is stopping, the status stays NOT_SERVING whatever is set.
func (h *Health) updateReadiness(ctx context.Context) {
	answer := h.checks.DoChan("", func() (any, error) {
		// Other callers share the answer, so this one's leaving must not end the request.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), readinessPatience)
		defer cancel()
		return struct{}{}, fault.Catch(func() error { return h.checkStore(ctx) })
	})
	err := context.DeadlineExceeded
	select {
	case result := <-answer:
		err = result.Err
	case <-time.After(readinessPatience):
	}
	wasReady := !h.notReady.Swap(err != nil)
	if err != nil {
		h.SetServingStatus(ReadinessService, healthpb.HealthCheckResponse_NOT_SERVING)
		if wasReady {
			h.logger.WarnContext(ctx, "the store is not ready", "error", err)
		}
		return
	}
	h.SetServingStatus(ReadinessService, healthpb.HealthCheckResponse_SERVING)
	if !wasReady {
		h.logger.InfoContext(ctx, "the store is ready again")
	}
}
