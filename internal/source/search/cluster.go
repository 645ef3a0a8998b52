// Package search streams documents out of Elasticsearch and OpenSearch.
//
// It uses the scroll API over plain HTTP, which both serve alike: their clients
// refuse each other's servers, and their point-in-time APIs differ.
package search

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source/file/web"
)

// Config describes one connection.
type Config struct {
	URL                string
	Indexes            []string
	Username, Password string
	APIKey             string
	CAFile             string
}

// A Cluster is a connection, which is made when it is needed.
type Cluster struct {
	name   string
	config Config
	client *http.Client
	// keepAlive is how long a scroll may wait for its reader.
	keepAlive string
}

// New checks a configuration. A reader may pause for stall between messages.
func New(name string, config Config, stall time.Duration) (*Cluster, error) {
	if u, err := url.Parse(config.URL); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return nil, fmt.Errorf("connection %q: the url is not a valid http:// or https:// one", name)
	}
	transport := web.NewTransport()
	if config.CAFile != "" {
		pem, err := os.ReadFile(config.CAFile)
		roots := x509.NewCertPool()
		if err != nil || !roots.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("connection %q: ca_file: %w", name, cmp.Or(err, errors.New("it holds no certificate")))
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
	}
	client := &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	// Both servers refuse more than 24 hours by default.
	return &Cluster{name, config, client, fmt.Sprintf("%ds", int(min(2*stall+time.Minute, 24*time.Hour).Seconds()))}, nil
}

// Close closes the idle connections.
func (c *Cluster) Close() { c.client.CloseIdleConnections() }

// call returns the body of a response that succeeded. The caller closes it.
func (c *Cluster) call(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
	req, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(c.config.URL, "/")+path, bytes.NewReader(body))
	if err != nil {
		return nil, c.unavailable(ctx, "its url is not valid")
	}
	if req.Header.Set("Content-Type", "application/json"); c.config.APIKey != "" {
		req.Header.Set("Authorization", "ApiKey "+c.config.APIKey)
	} else if c.config.Username != "" {
		req.SetBasicAuth(c.config.Username, c.config.Password)
	}
	resp, err := c.client.Do(req)
	if err != nil {
		return nil, c.unavailable(ctx, web.Trouble(err))
	}
	if resp.StatusCode == http.StatusOK {
		return resp.Body, nil
	}
	defer resp.Body.Close()
	var failure struct {
		Error struct {
			RootCause []cause `json:"root_cause"`
		}
	}
	_ = json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(&failure) // The status says enough without it.
	// The words of other statuses may name the user.
	if causes := failure.Error.RootCause; len(causes) > 0 && (resp.StatusCode == http.StatusBadRequest || resp.StatusCode == http.StatusNotFound) {
		return nil, fault.New(fault.BackendRefused, "connection %q refused: %s: %s", c.name, causes[0].Type, record.Clip(causes[0].Reason, 300)).With("connection", c.name)
	}
	return nil, c.unavailable(ctx, fmt.Sprint("it answered ", resp.StatusCode, " ", http.StatusText(resp.StatusCode)))
}

type cause struct{ Type, Reason string }

func (c *Cluster) unavailable(ctx context.Context, why string) error {
	return cmp.Or[error](ctx.Err(), fault.New(fault.BackendUnavailable, "connection %q is unavailable: %s", c.name, why).With("connection", c.name))
}
