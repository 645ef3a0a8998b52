package server

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store/blob/s3"
)

// A Config is what a configuration file holds. A field that is zero has its
// default. docs/operations.md describes them all.
type Config struct {
	// Listen is for the program that makes the listener.
	Listen string `yaml:"listen"`
	// Data is the directory, or s3://BUCKET/PREFIX, that holds the datasets.
	Data      string        `yaml:"data"`
	Retention time.Duration `yaml:"retention"`
	SpillDir  string        `yaml:"spill_dir"`
	// Mounts holds a directory, an HTTP(S) base URL or an S3 prefix for each name.
	Mounts map[string]string           `yaml:"mounts"`
	SQL    map[string]SQLConnection    `yaml:"sql"`
	Search map[string]SearchConnection `yaml:"search"`
	S3     S3                          `yaml:"s3"`
	Limits Limits                      `yaml:"limits"`
	// Spelling, exact or detect, is for the rules of requests that set none. Default: exact.
	Spelling string `yaml:"spelling"`

	HTTP HTTP `yaml:"http"`
	TLS  TLS  `yaml:"tls"`
	Auth Auth `yaml:"auth"`
	// Insecure allows an address that is not loopback without authentication.
	Insecure bool `yaml:"insecure"`
	// GracePeriod is as for [WithGracePeriod].
	GracePeriod time.Duration `yaml:"grace_period"`
	// MaxConnectionAge is how long Serve lets a client start calls on one connection,
	// so that clients find new replicas. Calls that are running may finish. It is
	// from a second to a year. Default: no limit.
	MaxConnectionAge time.Duration `yaml:"max_connection_age"`
	Telemetry        Telemetry     `yaml:"telemetry"`
}

// S3 overrides what the AWS SDK finds in its usual places, for the store and for mounts.
type S3 struct {
	Endpoint        string `yaml:"endpoint"`
	Region          string `yaml:"region"`
	AccessKeyID     string `yaml:"access_key_id"`
	SecretAccessKey string `yaml:"secret_access_key"`
	// PathStyle puts the bucket in the URL's path. Default: only with a custom endpoint.
	PathStyle *bool `yaml:"path_style"`
}

// An SQLConnection offers callers some of a database.
type SQLConnection struct {
	// URL starts with postgres://, mysql:// or sqlite:.
	URL string `yaml:"url"`
	// Tables holds "read" or "write", which includes read, for each table or schema.table.
	Tables map[string]string `yaml:"tables"`
	// Queries holds a statement for each name, with the engine's own placeholders.
	Queries map[string]string `yaml:"queries"`
	// MaxConnections bounds the pool. Default: 8.
	MaxConnections int `yaml:"max_connections"`
}

// A SearchConnection offers callers some indexes of Elasticsearch or OpenSearch.
type SearchConnection struct {
	URL      string   `yaml:"url"`
	Indexes  []string `yaml:"indexes"`
	Username string   `yaml:"username"`
	Password string   `yaml:"password"`
	// APIKey is the encoded form, and takes the place of a user.
	APIKey string `yaml:"api_key"`
	// CAFile holds the certificates to trust, in PEM. Default: the system's.
	CAFile string `yaml:"ca_file"`
}

// Telemetry says where logs and traces go.
type Telemetry struct {
	// OTLPEndpoint is the URL of a collector that takes traces over gRPC.
	OTLPEndpoint string `yaml:"otlp_endpoint"`
	// LogFormat, text or json, and LogLevel are for the program that makes the logger.
	LogFormat string     `yaml:"log_format"`
	LogLevel  slog.Level `yaml:"log_level"`
}

// A Size is a number of bytes, which a file may spell as 128MiB.
type Size int64

func (s Size) String() string { return fault.Size(int64(s)) }

// ambiguousComma matches a comma that does not separate thousands. ParseBytes would
// drop it, and read 1,5GiB as 15GiB.
var ambiguousComma = regexp.MustCompile(`,(\d{0,2}(\D|$)|\d{4})|^0*,`)

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Size) UnmarshalText(text []byte) error {
	n, err := humanize.ParseBytes(string(text))
	if err != nil || n > math.MaxInt64 || ambiguousComma.Match(text) {
		return fmt.Errorf("%q is not a size such as 128MiB", text)
	}
	*s = Size(n)
	return nil
}

// check refuses the values that would otherwise be taken for something else. The
// rest are checked by the part of the server that uses them.
func (c *Config) check() error {
	switch {
	case c.Retention < 0:
		return errors.New("retention must not be negative")
	case c.GracePeriod < 0:
		return errors.New("grace_period must not be negative")
	case c.Spelling != "" && c.Spelling != "exact" && c.Spelling != "detect":
		return fmt.Errorf("spelling must be exact or detect, not %q", c.Spelling)
	case strings.HasPrefix(c.Data, "s3:") && !s3.IsURL(c.Data):
		return errors.New("data must be a directory or s3://BUCKET/PREFIX, with both slashes")
	case (c.S3.AccessKeyID == "") != (c.S3.SecretAccessKey == ""):
		return errors.New("s3.access_key_id and s3.secret_access_key must be set together")
	}
	for name, location := range c.Mounts {
		// An empty path would offer the working directory.
		if location == "" {
			return fmt.Errorf("mounts.%s is empty; give a directory or a URL", name)
		}
	}
	for name, connection := range c.SQL {
		if connection.MaxConnections < 0 {
			return fmt.Errorf("sql.%s.max_connections must not be negative", name)
		}
	}
	return nil
}
