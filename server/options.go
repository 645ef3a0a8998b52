package server

import (
	"log/slog"
	"time"

	"github.com/rowstream/rowstream/internal/blob"
	"github.com/rowstream/rowstream/internal/dataset"
)

// An Option configures a Server.
type Option interface{ apply(*config) }

type optionFunc func(*config)

func (f optionFunc) apply(c *config) { f(c) }

type config struct {
	dataDir string
	// bucket, when set, takes the place of dataDir.
	bucket                   blob.Bucket
	mounts                   []mountConfig
	logger                   *slog.Logger
	grace                    time.Duration
	memoryBudget, spillLimit int64
	plugins                  plugins
	spillDir                 string
	retention                time.Duration
}

type mountConfig struct{ name, dir string }

func defaults() config {
	return config{
		dataDir: "rowstream-data", logger: slog.Default(), grace: 10 * time.Second, retention: dataset.DefaultRetention,
		memoryBudget: DefaultMemoryBudget, spillLimit: 64 << 30,
	}
}

// WithDataDir sets the directory that holds the datasets. It is made on the
// first write, and several servers may share it. Default: ./rowstream-data.
func WithDataDir(dir string) Option {
	return optionFunc(func(c *config) { c.dataDir = dir })
}

// WithMount lets callers read the files under dir by the given name. No path
// or symbolic link can leave it. Default: no mounts.
func WithMount(name, dir string) Option {
	return optionFunc(func(c *config) { c.mounts = append(c.mounts, mountConfig{name, dir}) })
}

// WithLogger sets where the server logs: a line for each call, and at level
// Error the causes that callers see only as INTERNAL. Default: slog.Default().
func WithLogger(logger *slog.Logger) Option {
	return optionFunc(func(c *config) { c.logger = logger })
}

// WithGracePeriod sets how long Serve lets running calls go on after its
// context ends. Default: 10 seconds.
func WithGracePeriod(d time.Duration) Option {
	return optionFunc(func(c *config) { c.grace = d })
}

// WithRetention sets how long a version stays readable after the next one is
// stored. Servers that share a store must agree on it. Default: 24 hours.
func WithRetention(d time.Duration) Option {
	return optionFunc(func(c *config) { c.retention = d })
}

// DefaultMemoryBudget is the budget of a server that is given none.
const DefaultMemoryBudget = 128 << 20

// WithMemoryBudget sets the bytes that sorting, grouping and uniqueness may hold,
// for all calls together. The rest goes to disk. Default: DefaultMemoryBudget.
func WithMemoryBudget(bytes int64) Option {
	return optionFunc(func(c *config) { c.memoryBudget = bytes })
}

// WithSpillDir sets where what exceeds the memory budget goes. It should not be
// a file system in memory. Default: the system's temporary directory.
func WithSpillDir(dir string) Option {
	return optionFunc(func(c *config) { c.spillDir = dir })
}
