package main

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/test/bufconn"

	"github.com/rowstream/rowstream/client"
	"github.com/rowstream/rowstream/server"
)

const (
	// pipeBytes is the buffer, each way, to a server in this process.
	pipeBytes = 1 << 20
	// inProcessStall is how long that server waits for a reader, who may have left a pager open.
	inProcessStall = 12 * time.Hour
)

// runInProcess starts a server that only this process can reach, does the job on it, and stops it.
func runInProcess(ctx context.Context, do job, cfg server.Config) error {
	// The log is shown only after an internal error, whose cause is nowhere else.
	var log bytes.Buffer
	logger := slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelError}))
	srv, err := server.New(
		server.WithConfig(inProcessConfig(cfg)),
		server.WithGracePeriod(0),
		server.WithLogger(logger),
	)
	if err != nil {
		return err
	}
	defer srv.Close()

	// The server outlives ctx, so that it is still there while a cancelled job returns.
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	listener := bufconn.Listen(pipeBytes)
	served := make(chan error, 1)
	go func() { served <- srv.Serve(serving, listener) }()

	dialer := grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
		return listener.DialContext(ctx)
	})
	err = runJob(ctx, do, "passthrough:///in-process", client.WithDialOptions(dialer))
	stop()
	err = errors.Join(err, <-served)
	if failure, ok := errors.AsType[*client.Error](err); ok && failure.Code == codes.Internal {
		return errors.New(strings.TrimSpace(failure.Message + "\n" + log.String()))
	}
	return err
}

// inProcessConfig drops the settings that are meant for a server on a network.
// Whoever can read the configuration file needs no token.
func inProcessConfig(cfg server.Config) server.Config {
	cfg.TLS = server.TLS{}
	cfg.Auth = server.Auth{}
	cfg.HTTP = server.HTTP{}
	cfg.Telemetry = server.Telemetry{}
	cfg.Limits.Stall = inProcessStall
	return cfg
}
