package client

import (
	"google.golang.org/grpc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// An Option configures a client, for [Dial] or [New].
type Option func(*settings)

type settings struct {
	dialOptions []grpc.DialOption
	retries     int
	token       tokenSource
}

func newSettings(opts []Option) settings {
	s := settings{retries: defaultRetries}
	for _, opt := range opts {
		opt(&s)
	}
	return s
}

// WithRetries sets how many times in a row a broken read, or an upload with an id,
// is tried again without getting further. Progress starts the count anew, and 0 turns
// retries off. The delay doubles from 50 ms to 4 s. An overloaded server may ask for a
// longer one, and is given up to 4 s.
//
// It applies to each call of the client separately. It also bounds the retries of calls
// that change nothing, such as [Client.Count]. A read or such a call that cannot reach
// any server gives up sooner, so that a wrong address is reported quickly.
//
// Default: 10 retries, which wait about 18 seconds in all.
func WithRetries(n int) Option {
	return func(s *settings) { s.retries = n }
}

// WithDialOptions adds gRPC options, such as credentials or interceptors. They
// override the defaults of [Dial], and add up if this option is given more than once.
//
// They apply to the whole connection, and [New] ignores them. Default: none.
func WithDialOptions(opts ...grpc.DialOption) Option {
	return func(s *settings) { s.dialOptions = append(s.dialOptions, opts...) }
}

// A CallOption observes one call. Its function runs on the goroutine that reads
// the call, which waits for it, and may keep its argument. If an option is given
// twice, the last one holds.
type CallOption func(*observers)

type observers struct {
	header    func(*pb.Header)
	rejection func(*pb.Rejection) error
	progress  func(*pb.Progress)
}

// OnHeader calls f with the columns, before any record, chunk or rejection.
//
// It applies to one call, and runs once even if a read or an export resumes.
// Default: no function is called. [Rows.Header] gives the columns too.
func OnHeader(f func(*pb.Header)) CallOption {
	return func(o *observers) { o.header = f }
}

// OnRejection calls f with every rejection in order. An error from f cancels the
// call, which returns it.
//
// It applies to one call. Default: no function is called, but the summary still counts
// the rejections and holds the first of them.
func OnRejection(f func(*pb.Rejection) error) CallOption {
	return func(o *observers) { o.rejection = f }
}

// OnProgress calls f with each sign of life from a server that has had nothing
// else to send.
//
// It applies to one call. Default: no function is called.
func OnProgress(f func(*pb.Progress)) CallOption {
	return func(o *observers) { o.progress = f }
}
