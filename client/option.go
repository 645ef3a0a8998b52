package client

import (
	"google.golang.org/grpc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// An Option configures a client.
type Option func(*settings)

type settings struct {
	dial    []grpc.DialOption
	retries int
	token   bearer
}

func settle(opts []Option) settings {
	s := settings{retries: defaultRetries}
	for _, opt := range opts {
		opt(&s)
	}
	return s
}

// WithRetries sets how often a broken read, or an upload with an id, is tried
// again without getting further. The delay doubles from 50 ms to 4 s. Default:
// 10, which is about 18 seconds.
func WithRetries(n int) Option {
	return func(s *settings) { s.retries = n }
}

// WithDialOptions adds gRPC options, such as credentials or interceptors. They
// override the defaults of [Dial], and mean nothing to [New].
func WithDialOptions(opts ...grpc.DialOption) Option {
	return func(s *settings) { s.dial = append(s.dial, opts...) }
}

// A CallOption observes one call. Its function runs on the goroutine that reads
// the call, which waits for it, and may keep its argument.
type CallOption func(*observers)

type observers struct {
	header    func(*pb.Header)
	rejection func(*pb.Rejection) error
	progress  func(*pb.Progress)
}

// OnHeader calls f with the columns, before any record, chunk or rejection.
func OnHeader(f func(*pb.Header)) CallOption {
	return func(o *observers) { o.header = f }
}

// OnRejection calls f with every rejection in order. An error from f cancels the
// call, which returns it. Without this option the summary still counts the
// rejections and holds the first.
func OnRejection(f func(*pb.Rejection) error) CallOption {
	return func(o *observers) { o.rejection = f }
}

// OnProgress calls f with each sign of life from a server that has had nothing
// else to send.
func OnProgress(f func(*pb.Progress)) CallOption {
	return func(o *observers) { o.progress = f }
}
