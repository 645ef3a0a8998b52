package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/client"
)

// credentialFlags secure the connection to a server at --addr. A token has no
// flag of its own, since other users can see a command's arguments.
type credentialFlags struct {
	tls                      bool
	ca, cert, key, tokenFile string
}

func (c *credentialFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&c.tls, "tls", false, "connect with TLS, which the next three imply; also ROWSTREAM_TLS=1")
	pathFlag(flags, &c.ca, "ca", "trust the authorities in `FILE`, not the system's; also ROWSTREAM_CA")
	pathFlag(flags, &c.cert, "cert", "show the client certificate in `FILE`; also ROWSTREAM_CERT")
	pathFlag(flags, &c.key, "key", "the `FILE` of its key; also ROWSTREAM_KEY")
	pathFlag(flags, &c.tokenFile, "token-file", "send the bearer token in `FILE`, or else that in ROWSTREAM_TOKEN")
}

func (c *credentialFlags) options() ([]client.Option, error) {
	var opts []client.Option
	if token := strings.TrimSpace(os.Getenv("ROWSTREAM_TOKEN")); token != "" {
		opts = append(opts, client.WithToken(token))
	}
	if c.tokenFile != "" {
		// It is read for each call, as it may be renewed during a long job.
		opts = append(opts, client.WithTokenSource(func(context.Context) (string, error) {
			text, err := os.ReadFile(c.tokenFile)
			return strings.TrimSpace(string(text)), err
		}))
	}
	ca, cert, key := cmp.Or(c.ca, os.Getenv("ROWSTREAM_CA")), cmp.Or(c.cert, os.Getenv("ROWSTREAM_CERT")), cmp.Or(c.key, os.Getenv("ROWSTREAM_KEY"))
	if !c.tls && !switchVariable("ROWSTREAM_TLS") && ca+cert+key == "" {
		return opts, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if ca != "" {
		text, err := os.ReadFile(ca)
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, cmp.Or(err, fmt.Errorf("%s holds no certificate", ca))
		}
	}
	if cert+key != "" {
		pair, err := tls.LoadX509KeyPair(cert, cmp.Or(key, cert))
		if err != nil {
			return nil, fmt.Errorf("--cert and --key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return append(opts, client.WithTLS(config)), nil
}
