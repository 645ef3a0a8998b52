// Package httpapi offers the HTTP routes and the download links. A route turns its request
// into a call of RecordService, which runs inside the same chain as one over gRPC. So the
// routes hold no data logic, and check no grant to data themselves.
//
// Anyone may reach a route, and so may a web page through its visitor's browser.
package httpapi

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"

	"google.golang.org/grpc/credentials"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/telemetry"
)

const (
	// MaxHeaderBytes bounds the headers of a request, which are read before it is authenticated.
	MaxHeaderBytes = 64 << 10
	// maxRequestBytes is what gRPC allows a request.
	maxRequestBytes = 4 << 20
	// unwantedBodyTime is how long a body may take that no call is going to read.
	unwantedBodyTime = 5 * time.Second

	uploadRoute = "POST /v1/datasets/{dataset}"
)

// An API is what the routes need of the server.
type API struct {
	Chain *rpc.Chain
	// NewService returns the service that answers one call.
	NewService func(*rpc.Call) pb.RecordServiceServer
	// DescribeSource says what a request's source is.
	DescribeSource func(*pb.Source) source.Description
	Health         *rpc.Health
	Links          *Links
	Logger         *slog.Logger
	// Insecure says that a server without authentication may be on a network.
	Insecure bool
	// Pprof offers Go's profiles.
	Pprof bool
}

// A route serves a request. Its error, if it has not begun to answer, is the answer.
type route func(ctx context.Context, w http.ResponseWriter, r *http.Request) error

// Handler returns the routes.
func (a *API) Handler() http.Handler {
	mux := http.NewServeMux()
	handle := func(pattern string, serve route) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { a.serveRoute(serve, w, r) })
	}
	mux.Handle("GET /healthz", a.health(""))
	mux.Handle("GET /readyz", a.health(rpc.ReadinessService))
	// A link is its own authority, and is meant to be followed from other sites.
	handle("GET "+linkPath+"{pass}", a.downloadLink)
	handle("GET /metrics", a.notFromPages(a.granted("metrics", a.Chain.Metrics.Handler())))
	handle("GET /v1/datasets/{dataset}", a.notFromPages(a.download))
	handle("GET /v1/mounts/{mount}/{path...}", a.notFromPages(a.download))
	handle("POST /v1/export", a.notFromPages(a.download))
	handle(uploadRoute, a.notFromPages(a.upload))
	if a.Pprof {
		profiles := http.HandlerFunc(telemetry.ServeProfile)
		handle("GET /debug/pprof/{profile}", a.notFromPages(a.granted("pprof", profiles)))
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength != 0 {
			// net/http waits for a body that nobody wants. A call that is admitted lifts this.
			limitBodyTime(w)
		}
		mux.ServeHTTP(w, r)
	})
}

func limitBodyTime(w http.ResponseWriter) {
	// A host's own writer may have no deadlines.
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(unwantedBodyTime))
}

func (a *API) serveRoute(serve route, w http.ResponseWriter, r *http.Request) {
	id := rpc.RequestID(r.Header.Get(rpc.RequestIDHeader))
	h := w.Header()
	h.Set(rpc.RequestIDHeader, id)
	h.Set("Cache-Control", "no-store")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	h.Set("Referrer-Policy", "no-referrer")

	err := serve(grpcContext(r, id), w, r)
	if err == nil {
		return
	}
	if reason := fault.ReasonOf(err); reason != "" {
		// It did not become a call. The path is left out, since a link is a secret.
		a.Logger.InfoContext(r.Context(), "refused",
			"request_id", id, "route", r.Pattern, "reason", reason, "client", r.RemoteAddr)
		err = rpc.ToStatus(err).Err()
	}
	if r.ContentLength != 0 {
		h.Set("Connection", "close")
		limitBodyTime(w)
	}
	writeError(w, r, status.Convert(err))
}

// grpcContext gives a request's headers and peer as gRPC would.
func grpcContext(r *http.Request, requestID string) context.Context {
	md := metadata.Pairs(rpc.RequestIDHeader, requestID)
	for _, name := range []string{"authorization", "traceparent", "tracestate"} {
		md.Set(name, r.Header.Values(name)...)
	}
	address, _ := netip.ParseAddrPort(r.RemoteAddr) // Those that have none share a rate.
	from := &peer.Peer{Addr: net.TCPAddrFromAddrPort(address)}
	if r.TLS != nil {
		from.AuthInfo = credentials.TLSInfo{State: *r.TLS}
	}
	return peer.NewContext(metadata.NewIncomingContext(r.Context(), md), from)
}

// granted serves those who may read a part of the server. It takes no slot, so
// that an overloaded server can be looked at.
func (a *API) granted(name string, next http.Handler) route {
	return func(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
		caller, err := rpc.Identify(ctx, a.Chain.Guard)
		if err != nil {
			return err
		}
		if err := caller.Check(access.Read, access.Resource{Kind: access.Server, Name: name}); err != nil {
			return err
		}
		next.ServeHTTP(w, r)
		return nil
	}
}

// health answers for one of the health service's names.
func (a *API) health(service string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		resp, _ := a.Health.Check(r.Context(), &healthpb.HealthCheckRequest{Service: service}) // The name is known.
		code := http.StatusOK
		if resp.GetStatus() != healthpb.HealthCheckResponse_SERVING {
			code = http.StatusServiceUnavailable
		}
		w.Header().Set("Cache-Control", "no-store")
		writeJSON(w, code, resp)
	}
}
