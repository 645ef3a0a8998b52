// Package web reads files under a base URL that an operator has mounted. The URL is
// trusted, but paths come from callers and redirects from the web server, and neither is.
//
// It also has the HTTP settings that package search shares.
package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const (
	maxRedirects = 5
	// maxValidatorBytes bounds how much of ETag and Last-Modified goes into a revision.
	maxValidatorBytes = 200
)

// A Mount is a base URL that no path or redirect can leave.
type Mount struct {
	name   string
	base   *url.URL
	client *http.Client
}

var errBadRedirect = errors.New("the redirect leaves the mount")

// NewMount checks a base URL, which may hold a user and a password.
func NewMount(name, address string) (*Mount, error) {
	base, ok := ParseURL(address)
	if !ok {
		return nil, fmt.Errorf("mount %q: the URL is not valid", name)
	}
	base.Path = strings.TrimSuffix(base.Path, "/") + "/"
	base.RawPath = ""
	m := &Mount{name: name, base: base}
	m.client = &http.Client{Transport: NewTransport(), CheckRedirect: m.checkRedirect}
	return m, nil
}

// checkRedirect allows a redirect that stays under the base URL, and gives it the mount's login.
func (m *Mount) checkRedirect(req *http.Request, earlier []*http.Request) error {
	if len(earlier) > maxRedirects || !m.contains(req.URL) {
		return errBadRedirect
	}
	req.URL.User = m.base.User
	return nil
}

func (m *Mount) contains(u *url.URL) bool {
	sameServer := u.Scheme == m.base.Scheme && u.Host == m.base.Host
	rest, underBase := strings.CutPrefix(u.Path, m.base.Path)
	return sameServer && underBase && IsPlainPath(rest)
}

// IsPlainPath reports whether no server could read a relative path as leading out of its base.
// Such a path has no backslash or NUL, and no part that is empty, is "." or begins with "..".
func IsPlainPath(path string) bool {
	for part := range strings.SplitSeq(path, "/") {
		// Some servers decode a path twice.
		decoded, err := url.PathUnescape(part)
		hasEscapes := err == nil && decoded != part
		if hasEscapes && !IsPlainPath(decoded) {
			return false
		}
		namesNoChild := part == "" || part == "." || strings.HasPrefix(part, "..")
		if namesNoChild || strings.ContainsAny(part, "\\\x00") {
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
	requestCtx, cancel := context.WithCancel(ctx)
	defer func() {
		if err != nil {
			cancel()
		}
	}()
	req, err := http.NewRequestWithContext(requestCtx, http.MethodGet, address.String(), nil)
	if err != nil {
		return nil, "", m.refuse(fault.PathDenied, path, "does not make a URL")
	}
	resp, err := m.client.Do(req)
	if errors.Is(err, errBadRedirect) {
		return nil, "", m.refuse(fault.PathDenied, path, "is redirected out of the mount, or too often")
	}
	if err != nil {
		unavailable := m.refuse(fault.BackendUnavailable, path, "is unavailable: "+DescribeFailure(err))
		return nil, "", cmp.Or(ctx.Err(), unavailable)
	}
	if err := m.checkResponse(resp, path); err != nil {
		return nil, "", errors.Join(err, resp.Body.Close())
	}
	idleTimer := time.AfterFunc(answerTimeout, cancel)
	idleTimer.Stop()
	return &body{
		ctx:       ctx,
		content:   resp.Body,
		cancel:    cancel,
		idleTimer: idleTimer,
		errCut:    m.refuse(fault.BackendUnavailable, path, "was cut short"),
	}, revisionOf(resp), nil
}

// revisionOf combines ETag, Last-Modified and the length. It is empty without either header.
func revisionOf(resp *http.Response) string {
	validators := resp.Header.Get("ETag") + resp.Header.Get("Last-Modified")
	if validators == "" {
		return ""
	}
	return fmt.Sprint(record.Clip(validators, maxValidatorBytes), resp.ContentLength)
}

func (m *Mount) checkResponse(resp *http.Response, path string) error {
	endsByClosing := resp.ContentLength < 0 && len(resp.TransferEncoding) == 0 && resp.ProtoMajor < 2
	switch status := resp.StatusCode; {
	case status == http.StatusNotFound || status == http.StatusGone:
		return m.refuse(fault.FileNotFound, path, "does not exist")
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		return m.refuse(fault.PathDenied, path, "may not be read by the server")
	case status != http.StatusOK:
		return m.refuse(fault.BackendUnavailable, path, fmt.Sprint("is unavailable: the status is ", status))
	case endsByClosing:
		return m.refuse(fault.BackendRefused, path,
			"comes with neither a length nor chunks, so a cut could not be told from its end")
	}
	return nil
}

func (m *Mount) refuse(reason fault.Reason, path, why string) error {
	return fault.New(reason, "mount %q: %s %s", m.name, record.Quote(path), why).With("mount", m.name)
}

// A body is a response's content. It gives up on a server that stops sending, and hides the
// transport's errors, which may hold the address.
type body struct {
	// ctx is the caller's, and cancel ends only the request.
	ctx     context.Context
	cancel  func()
	content io.ReadCloser
	// idleTimer calls cancel. It runs only during Read, so a slow reader does not set it off.
	idleTimer *time.Timer
	errCut    error
}

func (b *body) Read(p []byte) (int, error) {
	b.idleTimer.Reset(answerTimeout)
	n, err := b.content.Read(p)
	b.idleTimer.Stop()
	if err != nil && err != io.EOF { //nolint:errorlint // Only io.EOF itself is the end.
		err = cmp.Or(b.ctx.Err(), b.errCut)
	}
	return n, err
}

func (b *body) Close() error {
	defer b.cancel()
	return b.content.Close()
}
