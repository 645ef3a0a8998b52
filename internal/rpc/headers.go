package rpc

import (
	"context"
	"crypto/rand"
	"crypto/x509"
	"regexp"
	"strings"

	"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/auth"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"

	"github.com/rowstream/rowstream/internal/access"
)

// RequestIDHeader names a call in the log and in its span.
const RequestIDHeader = "x-request-id"

var plainRequestID = regexp.MustCompile(`^[\w.:-]{1,64}$`)

// RequestID returns the id that a client gave if it is fit for the log, and otherwise a new one.
func RequestID(given string) string {
	if plainRequestID.MatchString(given) {
		return given
	}
	return rand.Text()
}

// Identify names the caller from the metadata and the peer in a request's context.
func Identify(ctx context.Context, guard *access.Guard) (access.Caller, error) {
	if guard.IsOpen() {
		return access.Caller{}, nil
	}
	token, _ := auth.AuthFromMD(ctx, "bearer") // The guard says if one is needed.
	return guard.Identify(ctx, token, verifiedCertificate(ctx))
}

func verifiedCertificate(ctx context.Context) *x509.Certificate {
	from, ok := peer.FromContext(ctx)
	if !ok {
		return nil
	}
	info, ok := from.AuthInfo.(credentials.TLSInfo)
	if !ok || len(info.State.VerifiedChains) == 0 {
		return nil
	}
	return info.State.VerifiedChains[0][0]
}

func header(ctx context.Context, name string) string {
	return strings.Join(metadata.ValueFromIncomingContext(ctx, name), ",")
}

func clientAddress(ctx context.Context) string {
	from, ok := peer.FromContext(ctx)
	if !ok || from.Addr == nil {
		return ""
	}
	return from.Addr.String()
}
