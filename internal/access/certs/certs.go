// Package certs serves TLS from files that may be replaced at any time. It may assume that
// the files are small and local, since it reads them at each handshake.
package certs

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"sync"
)

// Files holds the paths of PEM files. ClientCA may be empty.
type Files struct {
	Cert, Key, ClientCA string
}

// ServerConfig reads the files again for each handshake. While they are not valid, it uses the
// last that were, and calls warn once for each change. With a ClientCA, a client's certificate
// is verified if it gives one; whether it must give one is for package access to decide.
func ServerConfig(files Files, warn func(error)) (*tls.Config, error) {
	if files.Cert == "" || files.Key == "" {
		return nil, errors.New("a certificate and its key are both needed")
	}
	l := &loader{files: files}
	if _, err := l.load(); err != nil {
		return nil, err
	}
	configForClient := func(*tls.ClientHelloInfo) (*tls.Config, error) {
		config, err := l.load()
		if err != nil {
			warn(fmt.Errorf("keeping the old certificates: %w", err))
		}
		return config, nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetConfigForClient: configForClient}, nil
}

// A loader parses the files whenever their content has changed.
type loader struct {
	files Files

	mu sync.Mutex
	// lastTried is nil before the first load.
	lastTried *contents
	lastGood  *tls.Config
}

// load returns the latest valid configuration, even with an error. It returns the error for
// content that is not valid only the first time that it reads that content.
func (l *loader) load() (*tls.Config, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	current, err := l.files.read()
	if l.lastTried != nil && current.equal(l.lastTried) {
		return l.lastGood, nil
	}
	l.lastTried = current
	if err != nil {
		return l.lastGood, err
	}
	config, err := l.files.parse(current)
	if err != nil {
		return l.lastGood, err
	}
	l.lastGood = config
	return config, nil
}

// contents is what the Files held at one time.
type contents struct {
	cert, key, clientCA []byte
}

func (c *contents) equal(other *contents) bool {
	samePair := bytes.Equal(c.cert, other.cert) && bytes.Equal(c.key, other.key)
	return samePair && bytes.Equal(c.clientCA, other.clientCA)
}

// read returns what it could read, even with an error.
func (f Files) read() (*contents, error) {
	var c contents
	var certErr, keyErr, caErr error
	c.cert, certErr = os.ReadFile(f.Cert)
	c.key, keyErr = os.ReadFile(f.Key)
	if f.ClientCA != "" {
		c.clientCA, caErr = os.ReadFile(f.ClientCA)
	}
	return &c, errors.Join(certErr, keyErr, caErr)
}

func (f Files) parse(c *contents) (*tls.Config, error) {
	pair, err := tls.X509KeyPair(c.cert, c.key)
	if err != nil {
		return nil, fmt.Errorf("%s and %s: %w", f.Cert, f.Key, err)
	}
	config := &tls.Config{
		MinVersion:   tls.VersionTLS12,
		Certificates: []tls.Certificate{pair},
		NextProtos:   []string{"h2", "http/1.1"},
		// A resumed session would outlive the authority that vouched for it.
		SessionTicketsDisabled: true,
	}
	if f.ClientCA == "" {
		return config, nil
	}
	config.ClientAuth = tls.VerifyClientCertIfGiven
	config.ClientCAs = x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(c.clientCA) {
		return nil, fmt.Errorf("%s holds no certificate", f.ClientCA)
	}
	return config, nil
}
