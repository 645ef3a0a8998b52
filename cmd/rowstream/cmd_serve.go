package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"

	"github.com/spf13/cobra"
	"go.opentelemetry.io/otel"

	"github.com/rowstream/rowstream/server"
)

type serveCommand struct {
	server serverFlags
	given  server.Config
}

func newServeCommand() *cobra.Command {
	var c serveCommand
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the gRPC server",
		Long: `Run the gRPC server, with reflection and health checks, logging to standard error.

Tokens, grants, connections and limits are set in the --config file.
SIGINT or SIGTERM stops it, after a bounded wait for the calls in progress.`,
		Example: `  rowstream serve
  rowstream serve --listen 127.0.0.1:0 --data /var/lib/rowstream --mount exports=/srv/exports
  rowstream serve --listen :50051 --http-listen :8080 --config rowstream.yaml`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	flags, given := cmd.Flags(), &c.given
	flags.StringVar(&given.Listen, "listen", "", "listen on `HOST:PORT`, where port 0 picks a free one (default 127.0.0.1:50051); also ROWSTREAM_LISTEN")
	flags.StringVar(&given.HTTP.Listen, "http-listen", "", "serve metrics, downloads and uploads on `HOST:PORT`; also ROWSTREAM_HTTP_LISTEN")
	c.server.register(flags)
	pathFlag(flags, &given.TLS.CertFile, "tls-cert", "serve TLS with the certificate in `FILE`")
	pathFlag(flags, &given.TLS.KeyFile, "tls-key", "the `FILE` of its key")
	pathFlag(flags, &given.TLS.ClientCAFile, "tls-client-ca", "require client certificates from the authorities in `FILE`")
	flags.BoolVar(&given.Insecure, "insecure", false, "listen beyond loopback without authentication; also ROWSTREAM_INSECURE=1")
	flags.DurationVar(&given.GracePeriod, "grace-period", 0, "on a signal, give running calls `DURATION` to finish (default 10s)")
	flags.BoolVar(&given.HTTP.Pprof, "pprof", false, "serve Go's profiles over HTTP")
	flags.StringVar(&given.Telemetry.LogFormat, "log-format", "", "log as `text|json` (default text)")
	return cmd
}

// config returns the file's settings, overridden by variables and then by flags.
func (c *serveCommand) config() (server.Config, error) {
	cfg, err := c.server.config()
	given := &c.given
	cfg.Listen = cmp.Or(given.Listen, os.Getenv("ROWSTREAM_LISTEN"), cfg.Listen, "127.0.0.1:50051")
	cfg.HTTP.Listen = cmp.Or(given.HTTP.Listen, os.Getenv("ROWSTREAM_HTTP_LISTEN"), cfg.HTTP.Listen)
	cfg.TLS.CertFile, cfg.TLS.KeyFile = cmp.Or(given.TLS.CertFile, cfg.TLS.CertFile), cmp.Or(given.TLS.KeyFile, cfg.TLS.KeyFile)
	cfg.TLS.ClientCAFile = cmp.Or(given.TLS.ClientCAFile, cfg.TLS.ClientCAFile)
	cfg.Insecure, cfg.HTTP.Pprof = given.Insecure || switchVariable("ROWSTREAM_INSECURE") || cfg.Insecure, given.HTTP.Pprof || cfg.HTTP.Pprof
	cfg.GracePeriod = cmp.Or(given.GracePeriod, cfg.GracePeriod)
	cfg.Telemetry.LogFormat = cmp.Or(given.Telemetry.LogFormat, cfg.Telemetry.LogFormat, "text")
	cfg.Telemetry.OTLPEndpoint = cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"), os.Getenv("OTEL_EXPORTER_OTLP_ENDPOINT"), cfg.Telemetry.OTLPEndpoint)
	if err == nil && cfg.HTTP.Pprof && cfg.HTTP.Listen == "" {
		err = usagef("--pprof needs --http-listen")
	}
	return cfg, err
}

func (c *serveCommand) run(ctx context.Context) error {
	cfg, err := c.config()
	if err != nil {
		return err
	}
	logger, err := newLogger(cfg.Telemetry)
	if err != nil {
		return err
	}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { logger.WarnContext(ctx, "tracing failed", "error", err) }))
	opts := []server.Option{server.WithConfig(cfg), server.WithLogger(logger)}
	listener, err := listen(ctx, "--listen", cfg.Listen)
	if err != nil {
		return err
	}
	if cfg.HTTP.Listen != "" {
		web, err := listen(ctx, "--http-listen", cfg.HTTP.Listen)
		if err != nil {
			return err
		}
		opts = append(opts, server.WithHTTPListener(web))
	}
	srv, err := server.New(opts...)
	if err != nil {
		return err
	}
	defer srv.Close()
	logger.InfoContext(ctx, "starting", "version", buildVersion(), "data", cfg.Data)
	go srv.Maintain(ctx)
	return srv.Serve(ctx, listener)
}

func newLogger(cfg server.Telemetry) (*slog.Logger, error) {
	opts := &slog.HandlerOptions{Level: cfg.LogLevel}
	switch cfg.LogFormat {
	case "text":
		return slog.New(slog.NewTextHandler(os.Stderr, opts)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(os.Stderr, opts)), nil
	}
	return nil, usagef("the log format is text or json, not %q", cfg.LogFormat)
}

func listen(ctx context.Context, flag, addr string) (net.Listener, error) {
	if _, _, err := net.SplitHostPort(addr); err != nil {
		return nil, usagef("%s wants HOST:PORT, not %q", flag, addr)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return listener, nil
}
