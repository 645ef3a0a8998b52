// Package web reads files under a base URL that an operator has mounted.
package web

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const (
	maxRedirects = 5
	// answerTime is how long a server may take to begin an answer, or to go on with it.
	answerTime = 2 * time.Minute
)

// NewTransport returns a transport that gives up on a silent server.
func NewTransport() *http.Transport {
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: (&net.Dialer{Timeout: 10 * time.Second}).DialContext, DisableCompression: true,
		TLSHandshakeTimeout: 10 * time.Second, ResponseHeaderTimeout: answerTime, IdleConnTimeout: time.Minute,
	}
}

// Trouble says why a request failed, without the URL that the error holds.
func Trouble(err error) string {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "its certificate is not trusted"
	}
	return "it cannot be reached"
}

// A Mount is a base URL that no path or redirect can leave.
type Mount struct {
	name   string
	base   *url.URL
	client *http.Client
}

var errLeaves = errors.New("the redirect leaves the mount")

// NewMount checks a base URL, which may hold a user and a password.
func NewMount(name, address string) (*Mount, error) {
	base, err := url.Parse(address)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("mount %q: the URL is not valid", name)
	}
	base.Path, base.RawPath = strings.TrimSuffix(base.Path, "/")+"/", ""
	m := &Mount{name: name, base: base}
	m.client = &http.Client{Transport: NewTransport(), CheckRedirect: func(req *http.Request, earlier []*http.Request) error {
		rest, under := strings.CutPrefix(req.URL.Path, base.Path)
		if req.URL.Scheme != base.Scheme || req.URL.Host != base.Host || !under || !IsPlainPath(rest) || len(earlier) > maxRedirects {
			return errLeaves
		}
		req.URL.User = base.User
		return nil
	}}
	return m, nil
}

// IsPlainPath reports whether no server could take a relative path for one that
// climbs: it has no backslash, and no part that is empty, "." or begins with "..".
func IsPlainPath(path string) bool {
	for part := range strings.SplitSeq(path, "/") {
		// Some servers decode a path twice.
		if again, err := url.PathUnescape(part); err == nil && again != part && !IsPlainPath(again) {
			return false
		}
		if part == "" || part == "." || strings.HasPrefix(part, "..") || strings.ContainsAny(part, "\\\x00") {
			return false
		}
	}
	return true
}

// Close closes the idle connections.
func (m *Mount) Close() { m.client.CloseIdleConnections() }

// Open fetches a file. The caller closes it. The revision changes when the file
// does, and is empty if the server does not tell.
func (m *Mount) Open(ctx context.Context, path string) (content io.ReadCloser, revision string, err error) {
	if !IsPlainPath(path) {
		return nil, "", m.refuse(fault.PathDenied, path, "is not a relative path inside the mount")
	}
	address := *m.base
	address.Path += path
	fetching, cancel := context.WithCancel(ctx)
	defer func() {
		if err != nil {
			cancel()
		}
	}()
	req, err := http.NewRequestWithContext(fetching, http.MethodGet, address.String(), nil)
	if err != nil {
		return nil, "", m.refuse(fault.PathDenied, path, "does not make a URL")
	}
	resp, err := m.client.Do(req)
	if errors.Is(err, errLeaves) {
		return nil, "", m.refuse(fault.PathDenied, path, "is redirected out of the mount, or too often")
	}
	if err != nil {
		return nil, "", cmp.Or(ctx.Err(), m.refuse(fault.BackendUnavailable, path, "is unavailable: "+Trouble(err)))
	}
	if err := m.check(resp, path); err != nil {
		return nil, "", errors.Join(err, resp.Body.Close())
	}
	if revision = resp.Header.Get("ETag") + resp.Header.Get("Last-Modified"); revision != "" {
		revision = fmt.Sprint(record.Clip(revision, 200), resp.ContentLength)
	}
	silence := time.AfterFunc(answerTime, cancel)
	silence.Stop()
	return &body{ctx, resp.Body, silence, cancel, m.refuse(fault.BackendUnavailable, path, "was cut short")}, revision, nil
}

func (m *Mount) check(resp *http.Response, path string) error {
	switch status := resp.StatusCode; {
	case status == http.StatusNotFound || status == http.StatusGone:
		return m.refuse(fault.FileNotFound, path, "does not exist")
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		return m.refuse(fault.PathDenied, path, "may not be read by the server")
	case status != http.StatusOK:
		return m.refuse(fault.BackendUnavailable, path, fmt.Sprint("is unavailable: the status is ", status))
	case resp.ContentLength < 0 && len(resp.TransferEncoding) == 0 && resp.ProtoMajor < 2:
		return m.refuse(fault.BackendRefused, path, "comes with neither a length nor chunks, so a cut could not be told from its end")
	}
	return nil
}

func (m *Mount) refuse(reason fault.Reason, path, why string) error {
	return fault.New(reason, "mount %q: %s %s", m.name, record.Quote(path), why).With("mount", m.name)
}

type body struct {
	ctx     context.Context
	content io.ReadCloser
	silence *time.Timer
	cancel  func()
	cut     error
}

func (b *body) Read(p []byte) (int, error) {
	b.silence.Reset(answerTime)
	n, err := b.content.Read(p)
	if b.silence.Stop(); err != nil && err != io.EOF { //nolint:errorlint // Only io.EOF itself is the end.
		err = cmp.Or(b.ctx.Err(), b.cut)
	}
	return n, err
}

func (b *body) Close() error {
	defer b.cancel()
	return b.content.Close()
}
