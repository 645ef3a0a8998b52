package web

import (
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/url"
	"time"
)

const (
	// connectTimeout bounds the dial, and then the TLS handshake.
	connectTimeout = 10 * time.Second
	// answerTimeout is how long a server may take to begin an answer, or to go on with it.
	answerTimeout = 2 * time.Minute
)

// ParseURL reports whether an address is an http:// or https:// URL with a host. It returns no
// error, since that would repeat any password.
func ParseURL(address string) (*url.URL, bool) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return nil, false
	}
	return u, u.Scheme == "http" || u.Scheme == "https"
}

// NewTransport returns a transport that gives up on a server that does not begin to answer.
func NewTransport() *http.Transport {
	dialer := &net.Dialer{Timeout: connectTimeout}
	return &http.Transport{
		Proxy:                 http.ProxyFromEnvironment,
		DialContext:           dialer.DialContext,
		DisableCompression:    true,
		TLSHandshakeTimeout:   connectTimeout,
		ResponseHeaderTimeout: answerTimeout,
		IdleConnTimeout:       time.Minute,
	}
}

// DescribeFailure says why a request failed, without the URL that the error holds.
func DescribeFailure(err error) string {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "its certificate is not trusted"
	}
	return "it cannot be reached"
}
