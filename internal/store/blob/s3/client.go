// Package s3 keeps blobs under a prefix of an S3 bucket, and reads mounted files from one.
// It assumes that a read or a listing sees every write that has finished. To keep blobs it also
// needs conditional writes and object metadata, which [Bucket.Probe] checks.
package s3

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	sdk "github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/logging"
)

const (
	// silenceTime is how long the store may leave a request without a byte.
	silenceTime = 15 * time.Second
	// requestTime bounds a request with its retries, up to the first byte of a download.
	requestTime = time.Minute
	// partTime bounds the sending of one part with its retries. It may share a slow link.
	partTime = 5 * time.Minute
	// idleConnections is how many connections to the store are kept open between requests.
	idleConnections = 64
)

// Config overrides what the AWS SDK finds in its usual places.
type Config struct {
	Endpoint, Region             string
	AccessKeyID, SecretAccessKey string
	// PathStyle is by default true only with a custom endpoint.
	PathStyle *bool
}

// A Bucket is a prefix of an S3 bucket.
type Bucket struct {
	client *sdk.Client
	name   *string
	// prefix is empty or ends in a slash.
	prefix string
	// label stands for the bucket in errors.
	label string
}

// IsURL reports whether a location is meant for this package.
func IsURL(location string) bool { return strings.HasPrefix(strings.ToLower(location), "s3://") }

// New returns the bucket at a location for which IsURL is true: s3://BUCKET/PREFIX. The label
// stands for it in errors. New sends no request.
func New(ctx context.Context, label, location string, cfg Config) (*Bucket, error) {
	name, prefix, ok := parseLocation(location)
	if !ok {
		return nil, fmt.Errorf("%s: want s3://BUCKET/PREFIX, without credentials", label)
	}
	if cfg.Endpoint != "" && !hasHost(cfg.Endpoint) {
		return nil, errors.New("s3.endpoint must be a URL such as https://storage.example.com")
	}
	loaded, err := config.LoadDefaultConfig(ctx, cfg.loadOptions()...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", label, err)
	}
	client := sdk.NewFromConfig(loaded, cfg.setClientOptions)
	return &Bucket{client: client, name: &name, prefix: prefix, label: label}, nil
}

// parseLocation returns a prefix that is empty or ends in a slash.
func parseLocation(location string) (name, prefix string, ok bool) {
	name, prefix, _ = strings.Cut(location[len("s3://"):], "/")
	if name == "" || strings.ContainsAny(name, "@:?") {
		return "", "", false
	}
	prefix = strings.Trim(prefix, "/")
	if prefix == "" {
		return name, "", true
	}
	return name, prefix + "/", fs.ValidPath(prefix)
}

func hasHost(endpoint string) bool {
	parsed, err := url.Parse(endpoint)
	return err == nil && parsed.Host != ""
}

func (c Config) loadOptions() []func(*config.LoadOptions) error {
	httpClient := awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
		t.ResponseHeaderTimeout = silenceTime
		t.MaxIdleConnsPerHost = idleConnections
	})
	opts := []func(*config.LoadOptions) error{
		config.WithRegion(c.Region),
		config.WithDefaultRegion("us-east-1"),
		config.WithLogger(logging.Nop{}),
		config.WithHTTPClient(httpClient),
	}
	if c.AccessKeyID != "" {
		provider := credentials.NewStaticCredentialsProvider(c.AccessKeyID, c.SecretAccessKey, "")
		opts = append(opts, config.WithCredentialsProvider(provider))
	}
	return opts
}

func (c Config) setClientOptions(o *sdk.Options) {
	if c.Endpoint != "" {
		o.BaseEndpoint = &c.Endpoint
	}
	o.UsePathStyle = o.BaseEndpoint != nil
	if c.PathStyle != nil {
		o.UsePathStyle = *c.PathStyle
	}
	// Many stores lack the newer checksums, and our files carry their own.
	o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
	o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
	o.Retryer = newRetryer()
}

// URI returns the address of a blob.
func (b *Bucket) URI(key string) string { return "s3://" + *b.name + "/" + b.prefix + key }

// key returns a blob's key in the S3 bucket, as the SDK takes it.
func (b *Bucket) key(key string) *string { return new(b.prefix + key) }
