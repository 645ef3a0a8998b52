package main

import (
	"cmp"
	"net"
	"net/url"
	"time"

	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/server"
)

// serveFlags are the flags of serve. An empty or nil field is a flag that was not given.
type serveFlags struct {
	server           serverFlags
	listen           string
	httpListen       string
	defaultListen    string
	tls              server.TLS
	insecure         *bool
	pprof            *bool
	gracePeriod      *time.Duration
	maxConnectionAge *time.Duration
	logFormat        string
}

func (f *serveFlags) register(flags *pflag.FlagSet) {
	textFlag(flags, &f.listen, "listen", "HOST:PORT",
		"listen on `HOST:PORT`, where port 0 picks a free one (default 127.0.0.1:50051); also ROWSTREAM_LISTEN")
	textFlag(flags, &f.httpListen, "http-listen", "HOST:PORT",
		"serve metrics, downloads and uploads on `HOST:PORT`; also ROWSTREAM_HTTP_LISTEN")
	f.server.register(flags)
	pathFlag(flags, &f.tls.CertFile, "tls-cert", "serve TLS with the certificate in `FILE`")
	pathFlag(flags, &f.tls.KeyFile, "tls-key", "the `FILE` of its key")
	pathFlag(flags, &f.tls.ClientCAFile, "tls-client-ca", "require client certificates from the authorities in `FILE`")
	switchFlag(flags, &f.insecure, "insecure",
		"listen beyond loopback without authentication; also ROWSTREAM_INSECURE=1")
	durationFlag(flags, &f.gracePeriod, "grace-period",
		"when stopping, give running calls `DURATION` to finish (default 10s)")
	durationFlag(flags, &f.maxConnectionAge, "max-connection-age",
		"have clients reconnect after `DURATION`, so that they find new replicas (default 0, for never)")
	switchFlag(flags, &f.pprof, "pprof", "serve Go's profiles over HTTP")
	textFlag(flags, &f.logFormat, "log-format", "text or json", "log as `text|json` (default text)")
	textFlag(flags, &f.defaultListen, "default-listen", "HOST:PORT",
		"listen on `HOST:PORT` unless a flag, a variable or the configuration says where")
	textFlag(flags, &f.server.defaultData, "default-data", "a directory or s3://BUCKET/PREFIX",
		"keep datasets in `DIR` unless a flag, a variable or the configuration says where")
}

// config returns the file's settings, overridden by variables and then by flags.
func (f *serveFlags) config() (server.Config, error) {
	cfg, err := f.server.config()
	if err != nil {
		return cfg, err
	}
	insecure, err := switchVariable("ROWSTREAM_INSECURE", cfg.Insecure)
	if err != nil {
		return cfg, err
	}
	cfg.Insecure = flagOr(f.insecure, insecure)
	cfg.TLS.CertFile = cmp.Or(f.tls.CertFile, cfg.TLS.CertFile)
	cfg.TLS.KeyFile = cmp.Or(f.tls.KeyFile, cfg.TLS.KeyFile)
	cfg.TLS.ClientCAFile = cmp.Or(f.tls.ClientCAFile, cfg.TLS.ClientCAFile)
	cfg.GracePeriod = flagOr(f.gracePeriod, cfg.GracePeriod)
	cfg.MaxConnectionAge = flagOr(f.maxConnectionAge, cfg.MaxConnectionAge)
	if err := f.applyAddresses(&cfg); err != nil {
		return cfg, err
	}
	cfg.HTTP.Pprof = flagOr(f.pprof, cfg.HTTP.Pprof)
	if cfg.HTTP.Pprof && cfg.HTTP.Listen == "" {
		return cfg, usagef("--pprof needs --http-listen, as http.pprof needs http.listen")
	}
	err = f.applyTelemetry(&cfg.Telemetry)
	return cfg, err
}

// applyAddresses chooses and checks the gRPC and HTTP addresses.
func (f *serveFlags) applyAddresses(cfg *server.Config) error {
	rpc := firstSet(
		setting{"--listen", f.listen},
		variable("ROWSTREAM_LISTEN"),
		setting{"listen", cfg.Listen},
		setting{"--default-listen", f.defaultListen},
	)
	web := firstSet(
		setting{"--http-listen", f.httpListen},
		variable("ROWSTREAM_HTTP_LISTEN"),
		setting{"http.listen", cfg.HTTP.Listen},
	)
	cfg.Listen = cmp.Or(rpc.value, "127.0.0.1:50051")
	cfg.HTTP.Listen = web.value
	return cmp.Or(checkAddress(rpc), checkAddress(web))
}

// checkAddress accepts HOST:PORT, or a setting that is not set. It refuses "HOST:" with no
// port, which would listen on a random one.
func checkAddress(address setting) error {
	if address.value == "" {
		return nil
	}
	_, port, err := net.SplitHostPort(address.value)
	if err == nil {
		_, err = net.LookupPort("tcp", port)
	}
	if err != nil || port == "" {
		return usagef("%s wants HOST:PORT, not %q", address.name, address.value)
	}
	return nil
}

// applyTelemetry chooses and checks the log's format and the address for traces.
func (f *serveFlags) applyTelemetry(cfg *server.Telemetry) error {
	format := firstSet(setting{"--log-format", f.logFormat}, setting{"telemetry.log_format", cfg.LogFormat})
	cfg.LogFormat = cmp.Or(format.value, "text")
	if cfg.LogFormat != "text" && cfg.LogFormat != "json" {
		return usagef("%s is text or json, not %q", format.name, format.value)
	}
	endpoint := firstSet(
		variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"),
		variable("OTEL_EXPORTER_OTLP_ENDPOINT"),
		setting{"telemetry.otlp_endpoint", cfg.OTLPEndpoint},
	)
	cfg.OTLPEndpoint = endpoint.value
	if endpoint.value != "" && !isHTTPURL(endpoint.value) {
		return usagef("%s must be a URL such as http://collector:4317", endpoint.name)
	}
	return nil
}

func isHTTPURL(text string) bool {
	address, err := url.Parse(text)
	if err != nil || address.Host == "" {
		return false
	}
	return address.Scheme == "http" || address.Scheme == "https"
}
