package main

import (
	"context"
	"log/slog"
	"net"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/server"
)

type serveCommand struct {
	server serverFlags
}

func newServeCommand() *cobra.Command {
	var c serveCommand
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the gRPC server",
		Long: `Run the gRPC server, with reflection and health checks, logging to standard error.

SIGINT or SIGTERM stops it, after a bounded wait for the calls in progress.`,
		Example: `  rowstream serve
  rowstream serve --listen 127.0.0.1:0 --data /var/lib/rowstream --mount exports=/srv/exports`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	cmd.Flags().StringVar(&c.server.given.Listen, "listen", "", "listen on `HOST:PORT`, where port 0 picks a free one (default 127.0.0.1:50051); also ROWSTREAM_LISTEN")
	c.server.register(cmd.Flags())
	return cmd
}

func (c *serveCommand) run(ctx context.Context) error {
	cfg, err := c.server.config()
	if err != nil {
		return err
	}
	if _, _, err := net.SplitHostPort(cfg.Listen); err != nil {
		return usagef("--listen wants HOST:PORT, not %q", cfg.Listen)
	}
	logger := slog.New(slog.NewTextHandler(os.Stderr, nil))
	srv, err := server.New(server.WithConfig(cfg), server.WithLogger(logger))
	if err != nil {
		return err
	}
	defer srv.Close()
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", cfg.Listen)
	if err != nil {
		return err
	}
	logger.InfoContext(ctx, "listening", "addr", listener.Addr().String(), "data", cfg.Data, "version", buildVersion())
	go srv.Maintain(ctx)
	return srv.Serve(ctx, listener)
}
