package server

import (
	"cmp"
	"log/slog"
	"maps"
	"net"
	"time"

	"github.com/rowstream/rowstream/internal/store"
	"github.com/rowstream/rowstream/internal/store/blob"
)

// An Option configures a Server. A later one overrides an earlier.
type Option interface{ apply(*settings) }

type optionFunc func(*settings)

func (f optionFunc) apply(s *settings) { f(s) }

// settings are what all the options have set.
type settings struct {
	Config
	// given is what WithConfig was given, without defaults or other options' changes.
	given Config
	// bucket takes the place of Data. Only tests set it.
	bucket blob.Bucket
	// clock takes the place of time.Now in the store. Only tests set it.
	clock        func() time.Time
	plugins      plugins
	logger       *slog.Logger
	grace        time.Duration
	httpListener net.Listener
}

func newSettings(opts []Option) (settings, error) {
	s := settings{logger: slog.Default(), grace: 10 * time.Second}
	for _, opt := range opts {
		opt.apply(&s)
	}
	if err := s.check(); err != nil {
		return s, err
	}
	s.Data = cmp.Or(s.Data, "rowstream-data")
	s.Retention = cmp.Or(s.Retention, store.DefaultRetention)
	err := s.Limits.applyDefaults()
	return s, err
}

// WithConfig sets all that a configuration file can. Give it before the options
// that are to override it.
func WithConfig(cfg Config) Option {
	return optionFunc(func(s *settings) {
		s.Config = cfg
		s.grace = cmp.Or(cfg.GracePeriod, s.grace)
		s.given = cfg
		s.Mounts = maps.Clone(cfg.Mounts)
	})
}

// WithData sets the directory, or s3://BUCKET/PREFIX, that holds the datasets. A
// directory is made on the first write. Servers may share either. Default: ./rowstream-data.
func WithData(dir string) Option {
	return optionFunc(func(s *settings) { s.Data = dir })
}

// WithMount lets callers read, by the given name, the files under a directory, an
// HTTP(S) base URL or an S3 prefix. No path, link or redirect can leave it. Default: no mounts.
func WithMount(name, location string) Option {
	return optionFunc(func(s *settings) { register(&s.Mounts, name, location) })
}

// WithLogger sets where the server logs: a line for each call, and at level
// Error the causes that callers see only as INTERNAL. Default: slog.Default().
func WithLogger(logger *slog.Logger) Option {
	return optionFunc(func(s *settings) { s.logger = logger })
}

// WithGracePeriod sets how long Serve lets running calls go on after its
// context ends. Default: 10 seconds.
func WithGracePeriod(d time.Duration) Option {
	return optionFunc(func(s *settings) { s.grace = d })
}

// WithHTTPListener has Serve offer the HTTP routes on a listener. Default: none.
func WithHTTPListener(listener net.Listener) Option {
	return optionFunc(func(s *settings) { s.httpListener = listener })
}
