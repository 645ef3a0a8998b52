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
//
// It applies to the whole connection, and [New] ignores it. Default: plaintext.
func WithTLS(config *tls.Config) Option {
	return WithDialOptions(grpc.WithTransportCredentials(credentials.NewTLS(config)))
}

// WithToken sends a bearer token with each call. Without [WithTLS] it travels
// unencrypted, which suits only loopback or a mesh that encrypts.
//
// It applies to every call of a client from [Dial] or [New]. Default: no token.
func WithToken(token string) Option {
	return WithTokenSource(func(context.Context) (string, error) { return token, nil })
}

// WithTokenSource is [WithToken] for a token that changes. The function is asked
// for each call and each retry, and must be safe for concurrent use. An error from it
// fails the call with the code Unauthenticated.
//
// It applies to every call of a client from [Dial] or [New]. Of this option and
// WithToken, the last one given holds. Default: no token.
func WithTokenSource(token func(context.Context) (string, error)) Option {
	return func(s *settings) { s.token = token }
}

// A tokenSource is a [credentials.PerRPCCredentials] that sends a bearer token.
type tokenSource func(context.Context) (string, error)

func (tokenSource) RequireTransportSecurity() bool { return false }

func (source tokenSource) GetRequestMetadata(ctx context.Context, _ ...string) (map[string]string, error) {
	token, err := source(ctx)
	if err != nil {
		return nil, status.Errorf(codes.Unauthenticated, "getting a token: %v", err)
	}
	return map[string]string{"authorization": "Bearer " + token}, nil
}

// A tokenConn adds a token to the calls on a connection.
type tokenConn struct {
	conn  grpc.ClientConnInterface
	token tokenSource
}

func (c tokenConn) Invoke(ctx context.Context, method string, req, resp any, opts ...grpc.CallOption) error {
	return c.conn.Invoke(ctx, method, req, resp, append(opts, grpc.PerRPCCredentials(c.token))...)
}

func (c tokenConn) NewStream(
	ctx context.Context, desc *grpc.StreamDesc, method string, opts ...grpc.CallOption,
) (grpc.ClientStream, error) {
	return c.conn.NewStream(ctx, desc, method, append(opts, grpc.PerRPCCredentials(c.token))...)
}
