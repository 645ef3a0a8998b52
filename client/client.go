// Package client is the Go client of rowstream. It hides the streams behind
// iterators, readers and writers, and takes the generated messages of
// gen/rowstream/v1 as requests.
//
// A call that the server or the connection fails returns an [*Error]. An error
// from your own reader, writer, iterator or callback cancels the call and comes
// back for [errors.Is] to find.
//
// The package links none of the engine. It trusts the server to send UTF-8, and
// records that have a field for each column of their header.
package client

import (
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

const (
	// connectTimeout is the least time that one attempt to connect is given.
	connectTimeout = 5 * time.Second
	// A connection that is silent for pingInterval is pinged, and is closed if it then stays
	// silent for pingTimeout. That finds a server that vanished, so that a call can resume.
	pingInterval = 30 * time.Second
	pingTimeout  = 20 * time.Second
)

// A Client talks to one rowstream service. It is safe for concurrent use.
type Client struct {
	records  pb.RecordServiceClient
	datasets pb.DatasetServiceClient
	retries  int
	// replicas counts the addresses that Dial was given. It is 0 for a client from New.
	replicas int
	// ownedConn is the connection that Dial made. It is nil for a client from New.
	ownedConn *grpc.ClientConn
}

// Dial returns a client of target, such as "127.0.0.1:50051", on a connection
// tuned for streams of records. It connects on the first call, in plaintext
// unless [WithTLS] is given. The caller closes it.
//
// Calls take turns among the replicas in a list with commas, or behind one DNS
// name, and a call that is tried again goes to one that is alive.
func Dial(target string, opts ...Option) (*Client, error) {
	replicas := parseReplicas(target)
	// A later option overrides an earlier one, so the user's come last.
	dialOptions := slices.Concat(defaultDialOptions(), replicas.dialOptions, newSettings(opts).dialOptions)
	conn, err := grpc.NewClient(replicas.target, dialOptions...)
	if err != nil {
		return nil, fmt.Errorf("dial %s: %w", target, err)
	}
	c := New(conn, opts...)
	c.ownedConn = conn
	c.replicas = replicas.count
	return c, nil
}

func defaultDialOptions() []grpc.DialOption {
	// By default gRPC waits up to two minutes before it connects again, which would outlast
	// all the retries of a call.
	reconnect := backoff.Config{BaseDelay: firstDelay, Multiplier: 2, Jitter: 0.2, MaxDelay: longestDelay / 2}
	return append(wire.DialOptions(),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: connectTimeout}),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingInterval, Timeout: pingTimeout}),
	)
}

// New returns a client on a connection that stays the caller's to close.
func New(conn grpc.ClientConnInterface, opts ...Option) *Client {
	s := newSettings(opts)
	if s.token != nil {
		conn = tokenConn{conn: conn, token: s.token}
	}
	return &Client{
		records:  pb.NewRecordServiceClient(conn),
		datasets: pb.NewDatasetServiceClient(conn),
		retries:  s.retries,
	}
}

// Close closes the connection that [Dial] made, which ends the calls on it. It
// does nothing for a client from [New].
func (c *Client) Close() error {
	if c.ownedConn == nil {
		return nil
	}
	return c.ownedConn.Close()
}
