package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"
	"go.opentelemetry.io/otel"

	"github.com/rowstream/rowstream/server"
)

type serveCommand struct {
	flags serveFlags
}

func newServeCommand() *cobra.Command {
	var c serveCommand
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the gRPC server",
		Long: `Run the gRPC server, with reflection and health checks, logging to standard error.

Tokens, grants, connections and limits are set in the --config file.
SIGHUP reloads its tokens, JWT settings and grants.
SIGINT or SIGTERM stops the server, after a bounded wait for the calls in progress.`,
		Example: `  rowstream serve
  rowstream serve --listen 127.0.0.1:0 --data /var/lib/rowstream --mount exports=/srv/exports
  rowstream serve --listen :50051 --http-listen :8080 --config rowstream.yaml`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	c.flags.register(cmd.Flags())
	return cmd
}

func (c *serveCommand) run(ctx context.Context) error {
	// SIGHUP is caught from here until the process ends. One that comes during
	// start-up waits in the channel. Windows never sends it.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)

	cfg, err := c.flags.config()
	if err != nil {
		return err
	}
	logger := newLogger(cfg.Telemetry)
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) {
		logger.WarnContext(ctx, "tracing failed", "error", err)
	}))
	listener, err := listen(ctx, "--listen", cfg.Listen)
	if err != nil {
		return err
	}
	opts, err := c.serverOptions(ctx, cfg, logger)
	if err != nil {
		return err
	}
	srv, err := server.New(opts...)
	if err != nil {
		return err
	}
	defer srv.Close()
	logger.InfoContext(ctx, "starting", "version", buildVersion(), "data", cfg.Data)
	if unused := c.flags.server.defaultData; holdsAnotherStore(unused, cfg.Data) {
		logger.WarnContext(ctx, "the store in the default directory is not served", "default", unused, "data", cfg.Data)
	}
	go srv.Maintain(ctx)
	go func() {
		// Calls are still taken after ctx ends, so this lasts as long as the process.
		for range hangups {
			c.reload(ctx, srv, logger)
		}
	}()
	return srv.Serve(ctx, listener)
}

// serverOptions opens the HTTP listener, if there is to be one, and returns the server's options.
func (c *serveCommand) serverOptions(
	ctx context.Context, cfg server.Config, logger *slog.Logger,
) ([]server.Option, error) {
	opts := []server.Option{server.WithConfig(cfg), server.WithLogger(logger)}
	if c.flags.gracePeriod != nil {
		// The flag may be zero, which in a Config would mean the default.
		opts = append(opts, server.WithGracePeriod(*c.flags.gracePeriod))
	}
	if cfg.HTTP.Listen != "" {
		listener, err := listen(ctx, "--http-listen", cfg.HTTP.Listen)
		if err != nil {
			return nil, err
		}
		opts = append(opts, server.WithHTTPListener(listener))
	}
	return opts, nil
}

// reload reads the configuration again. A failure is logged, and does not stop the server.
func (c *serveCommand) reload(ctx context.Context, srv *server.Server, logger *slog.Logger) {
	if c.flags.server.configFile().value == "" {
		logger.WarnContext(ctx, "nothing to reload: the server has no configuration file")
		return
	}
	cfg, err := c.flags.config()
	if err == nil {
		err = srv.Reload(cfg)
	}
	if err != nil {
		logger.ErrorContext(ctx, "reload failed; the old settings stay in force", "error", err)
	}
}

// holdsAnotherStore reports whether dir has a store that is not the one at data.
// A store is recognized by its FORMAT file.
func holdsAnotherStore(dir, data string) bool {
	if dir == "" {
		return false
	}
	marker, err := os.Stat(filepath.Join(dir, "FORMAT"))
	if err != nil {
		return false
	}
	served, err := os.Stat(filepath.Join(data, "FORMAT"))
	return err != nil || !os.SameFile(marker, served)
}

func newLogger(cfg server.Telemetry) *slog.Logger {
	opts := &slog.HandlerOptions{Level: cfg.LogLevel}
	if cfg.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, opts))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, opts))
}

// listen opens a TCP address. Its error names the flag.
func listen(ctx context.Context, flag, addr string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return listener, nil
}
