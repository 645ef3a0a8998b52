package client

import (
	"context"
	"crypto/tls"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/status"
)

// WithTLS has [Dial] connect with TLS. A nil config trusts the system's
// authorities, and one with Certificates gives mutual TLS.
func WithTLS(config *tls.Config) Option {
	return WithDialOptions(grpc.WithTransportCredentials(credentials.NewTLS(config)))
}

// WithToken sends a bearer token with each call. Without [WithTLS] it travels
// unencrypted, which suits only loopback or a mesh that encrypts.
func WithToken(token string) Option {
	return WithTokenSource(func(context.Context) (string, error) { return token, nil })
}

// WithTokenSource is [WithToken] for a token that changes. The function is asked
// for each call, and must be safe for concurrent use.
func WithTokenSource(token func(context.Context) (string, error)) Option {
	return func(s *settings) { s.token = token }
}

type bearer func(context.Context) (string, error)

func (bearer) RequireTransportSecurity() bool { return false }

func (b bearer) GetRequestMetadata(ctx context.Context, _ ...string) (map[string]string, error) {
	token, err := b(ctx)
	if err != nil {
		return nil, status.Errorf(codes.Unauthenticated, "getting a token: %v", err)
	}
	return map[string]string{"authorization": "Bearer " + token}, nil
}

// A bearingConn adds a token to the calls on a connection.
type bearingConn struct {
	conn  grpc.ClientConnInterface
	token bearer
}

func (c bearingConn) Invoke(ctx context.Context, method string, req, resp any, opts ...grpc.CallOption) error {
	return c.conn.Invoke(ctx, method, req, resp, append(opts, grpc.PerRPCCredentials(c.token))...)
}

func (c bearingConn) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, opts ...grpc.CallOption) (grpc.ClientStream, error) {
	return c.conn.NewStream(ctx, desc, method, append(opts, grpc.PerRPCCredentials(c.token))...)
}
