package main

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"os"

	"github.com/spf13/cobra"
)

type serveCommand struct {
	listen string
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
	cmd.Flags().StringVar(&c.listen, "listen", cmp.Or(os.Getenv("ROWSTREAM_LISTEN"), "127.0.0.1:50051"),
		"listen on `HOST:PORT`, where port 0 picks a free one; also ROWSTREAM_LISTEN")
	c.server.register(cmd.Flags())
	return cmd
}

func (c *serveCommand) run(ctx context.Context) error {
	// This also refuses "", on which net.Listen would open every interface.
	if _, _, err := net.SplitHostPort(c.listen); err != nil {
		return usagef("--listen wants HOST:PORT, not %q", c.listen)
	}
	logger := slog.New(slog.NewTextHandler(os.Stderr, nil))
	srv, err := c.server.newServer(logger)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.listen)
	if err != nil {
		return err
	}
	logger.InfoContext(ctx, "listening", "addr", listener.Addr().String(), "data", c.server.dataDir, "version", buildVersion())
	go srv.Maintain(ctx)
	return srv.Serve(ctx, listener)
}
