package httpapi

import (
	"context"
	"net"
	"net/http"
	"time"
)

// connectedKey holds, in a request's context, when its connection was accepted.
type connectedKey struct{}

// LimitConnectionAge makes the first request after maxAge a connection's last.
// Over HTTP/2, net/http turns the header into a graceful GOAWAY.
func LimitConnectionAge(routes *http.Server, maxAge time.Duration) {
	routes.ConnContext = func(ctx context.Context, _ net.Conn) context.Context {
		return context.WithValue(ctx, connectedKey{}, time.Now())
	}
	next := routes.Handler
	routes.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		connected, _ := r.Context().Value(connectedKey{}).(time.Time)
		if time.Since(connected) >= maxAge {
			w.Header().Set("Connection", "close")
		}
		next.ServeHTTP(w, r)
	})
}
