// Package search streams documents out of Elasticsearch and OpenSearch.
//
// It uses the scroll API over plain HTTP, which both serve alike: their clients
// refuse each other's servers, and their point-in-time APIs differ.
//
// It may assume that the caller has a grant for the connection. The index, the query and the
// fields come from the caller, and are not trusted.
package search

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source/file/web"
)

const (
	// maxKeepAlive is the longest that both servers keep a scroll by default.
	maxKeepAlive = 24 * time.Hour
	// maxErrorBytes bounds what is read of a failure's body, and maxReasonBytes what is passed on.
	maxErrorBytes  = 1 << 20
	maxReasonBytes = 300
)

// Config describes one connection.
type Config struct {
	URL string
	// Indexes holds the only names that callers may read.
	Indexes []string
	// Username and Password are used unless there is an APIKey.
	Username, Password string
	APIKey             string
	// CAFile, if set, names a PEM file of the authorities to trust in place of the system's.
	CAFile string
}

// A Cluster is a client for one connection. It is safe for concurrent use.
type Cluster struct {
	name   string
	config Config
	client *http.Client
	// keepAlive is how long a scroll may wait for its reader, such as "120s".
	keepAlive string
}

// New checks a configuration, and does not connect. Stall is how long a reader may pause between messages.
func New(name string, config Config, stall time.Duration) (*Cluster, error) {
	if _, ok := web.ParseURL(config.URL); !ok {
		return nil, fmt.Errorf("connection %q: the url is not a valid http:// or https:// one", name)
	}
	transport := web.NewTransport()
	if config.CAFile != "" {
		roots, err := readAuthorities(config.CAFile)
		if err != nil {
			return nil, fmt.Errorf("connection %q: ca_file: %w", name, err)
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
	}
	followNone := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	keepAlive := min(2*stall+time.Minute, maxKeepAlive)
	return &Cluster{
		name:      name,
		config:    config,
		client:    &http.Client{Transport: transport, CheckRedirect: followNone},
		keepAlive: fmt.Sprintf("%ds", int(keepAlive.Seconds())),
	}, nil
}

func readAuthorities(path string) (*x509.CertPool, error) {
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(pem) {
		return nil, errors.New("it holds no certificate")
	}
	return roots, nil
}

// Close closes the idle connections.
func (c *Cluster) Close() { c.client.CloseIdleConnections() }

// call returns the body of a response that succeeded. The caller closes it.
func (c *Cluster) call(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
	address := strings.TrimSuffix(c.config.URL, "/") + path
	req, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return nil, c.unavailable(ctx, "its url is not valid")
	}
	req.Header.Set("Content-Type", "application/json")
	if c.config.APIKey != "" {
		req.Header.Set("Authorization", "ApiKey "+c.config.APIKey)
	} else if c.config.Username != "" {
		req.SetBasicAuth(c.config.Username, c.config.Password)
	}
	resp, err := c.client.Do(req)
	if err != nil {
		return nil, c.unavailable(ctx, web.DescribeFailure(err))
	}
	if resp.StatusCode == http.StatusOK {
		return resp.Body, nil
	}
	defer resp.Body.Close()
	return nil, c.statusError(ctx, resp)
}

// statusError words a response that failed. It passes on the cluster's reason only for 400 and
// 404, since that for another status may name the user.
func (c *Cluster) statusError(ctx context.Context, resp *http.Response) error {
	var failure struct {
		Error struct {
			RootCause []struct{ Type, Reason string } `json:"root_cause"`
		}
	}
	// If the body cannot be decoded, the status says enough.
	_ = json.NewDecoder(io.LimitReader(resp.Body, maxErrorBytes)).Decode(&failure)

	status := resp.StatusCode
	refused := status == http.StatusBadRequest || status == http.StatusNotFound
	if !refused || len(failure.Error.RootCause) == 0 {
		return c.unavailable(ctx, fmt.Sprintf("it answered %d %s", status, http.StatusText(status)))
	}
	cause := failure.Error.RootCause[0]
	return c.newFault(fault.BackendRefused,
		"connection %q refused: %s: %s", c.name, cause.Type, record.Clip(cause.Reason, maxReasonBytes))
}

// unavailable returns a BackendUnavailable, or the context's error if that has ended.
func (c *Cluster) unavailable(ctx context.Context, why string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return c.newFault(fault.BackendUnavailable, "connection %q is unavailable: %s", c.name, why)
}

// newFault returns a fault that has the connection's name in its metadata.
func (c *Cluster) newFault(reason fault.Reason, format string, args ...any) error {
	return fault.New(reason, format, args...).With("connection", c.name)
}
