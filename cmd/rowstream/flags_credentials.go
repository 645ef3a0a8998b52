package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/client"
)

// credentialFlags secure the connection to a server at --addr. A token has no
// flag of its own, since other users can see a command's arguments.
type credentialFlags struct {
	tls *bool
	// These are the paths of files.
	ca, cert, key, tokenFile string
}

func (c *credentialFlags) register(flags *pflag.FlagSet) {
	switchFlag(flags, &c.tls, "tls", "connect with TLS, which the next three imply; also ROWSTREAM_TLS=1")
	pathFlag(flags, &c.ca, "ca", "trust the authorities in `FILE`, not the system's; also ROWSTREAM_CA")
	pathFlag(flags, &c.cert, "cert", "show the client certificate in `FILE`; also ROWSTREAM_CERT")
	pathFlag(flags, &c.key, "key", "the `FILE` of its key; also ROWSTREAM_KEY")
	pathFlag(flags, &c.tokenFile, "token-file", "send the bearer token in `FILE`, or else that in ROWSTREAM_TOKEN")
}

// given reports whether a flag asks for TLS or a token.
func (c *credentialFlags) given() bool {
	return flagOr(c.tls, false) || cmp.Or(c.ca, c.cert, c.key, c.tokenFile) != ""
}

// options returns the token and the TLS settings, from the flags or else the environment.
func (c *credentialFlags) options() ([]client.Option, error) {
	var opts []client.Option
	if c.tokenFile != "" {
		// It is read for each call, as it may be renewed during a long job.
		opts = append(opts, client.WithTokenSource(c.readTokenFile))
	} else if text := os.Getenv("ROWSTREAM_TOKEN"); text != "" {
		token, err := parseToken(text)
		if err != nil {
			return nil, usagef("ROWSTREAM_TOKEN %w", err)
		}
		opts = append(opts, client.WithToken(token))
	}
	config, err := c.tlsConfig()
	if err != nil {
		return nil, err
	}
	if config != nil {
		opts = append(opts, client.WithTLS(config))
	}
	return opts, nil
}

func (c *credentialFlags) readTokenFile(context.Context) (string, error) {
	text, err := os.ReadFile(c.tokenFile)
	if err != nil {
		return "", fmt.Errorf("--token-file: %w", err)
	}
	token, err := parseToken(string(text))
	if err != nil {
		return "", fmt.Errorf("--token-file: %s %w", c.tokenFile, err)
	}
	return token, nil
}

// parseToken drops outer spaces and line ends. Its error does not repeat the text, which is secret.
func parseToken(text string) (string, error) {
	token := strings.TrimSpace(text)
	unprintable := func(r rune) bool { return r < ' ' || r > '~' }
	if token == "" || strings.ContainsFunc(token, unprintable) {
		return "", errors.New("must hold a token, as one line of ASCII")
	}
	return token, nil
}

// tlsConfig returns the TLS settings, or nil if the connection is to be plain text.
func (c *credentialFlags) tlsConfig() (*tls.Config, error) {
	byVariable, err := switchVariable("ROWSTREAM_TLS", false)
	if err != nil {
		return nil, err
	}
	ca := firstSet(setting{"--ca", c.ca}, variable("ROWSTREAM_CA"))
	cert := firstSet(setting{"--cert", c.cert}, variable("ROWSTREAM_CERT"))
	key := firstSet(setting{"--key", c.key}, variable("ROWSTREAM_KEY"))
	hasKeyPair := cert.value != "" || key.value != ""
	impliedByFile := ca.value != "" || hasKeyPair
	if !flagOr(c.tls, byVariable) && !impliedByFile {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if ca.value != "" {
		config.RootCAs, err = readAuthorities(ca.value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", ca.name, err)
		}
	}
	if hasKeyPair {
		pair, err := readKeyPair(cert, key)
		if err != nil {
			return nil, err
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

func readAuthorities(path string) (*x509.CertPool, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate", path)
	}
	return pool, nil
}

// readKeyPair loads a certificate and its key. If no file is named for the key, it is looked
// for in the certificate's file.
func readKeyPair(cert, key setting) (tls.Certificate, error) {
	if cert.value == "" {
		return tls.Certificate{}, usagef("%s needs --cert or ROWSTREAM_CERT", key.name)
	}
	pair, err := tls.LoadX509KeyPair(cert.value, cmp.Or(key.value, cert.value))
	if err != nil {
		return pair, fmt.Errorf("%s and %s: %w", cert.name, cmp.Or(key.name, "its key"), err)
	}
	return pair, nil
}
