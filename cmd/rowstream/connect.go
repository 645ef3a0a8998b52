package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/pflag"
	"google.golang.org/grpc/codes"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// cancelGrace is how long a cancelled job has to return.
const cancelGrace = 500 * time.Millisecond

// A job is the part of a command that needs a server.
type job func(context.Context, *client.Client) error

// A connector finds the server of a client command: the one at --addr, or else
// one that it runs in this process.
type connector struct {
	addr        string
	credentials credentialFlags
	// local sets up the server in this process, and localFlags holds its flags.
	local      serverFlags
	localFlags pflag.FlagSet
}

// register adds the flags that every client command has. It also lets the boolean flags that
// are already in the set take words such as yes and no, so call it after adding those.
func (c *connector) register(flags *pflag.FlagSet) {
	flags.StringVar(&c.addr, "addr", os.Getenv("ROWSTREAM_ADDR"),
		"use the server at `HOST:PORT`, or replicas at a list with commas, "+
			"not one in this process; also ROWSTREAM_ADDR")
	c.credentials.register(flags)
	c.local.register(&c.localFlags)
	flags.AddFlagSet(&c.localFlags)
	acceptSwitchWords(flags)
}

// run connects, does the job and disconnects.
func (c *connector) run(ctx context.Context, do job) error {
	if c.addr != "" {
		return c.runRemote(ctx, do)
	}
	if c.credentials.given() {
		return usagef("TLS and tokens are for a server at --addr")
	}
	cfg, err := c.local.config()
	if err != nil {
		return err
	}
	return runInProcess(ctx, do, cfg)
}

// runRemote does the job on the server at --addr.
func (c *connector) runRemote(ctx context.Context, do job) error {
	if err := c.refuseLocalFlags(); err != nil {
		return err
	}
	options, err := c.credentials.options()
	if err != nil {
		return err
	}
	err = runJob(ctx, do, c.addr, options...)
	if failure, ok := errors.AsType[*client.Error](err); ok && isUnreachable(failure) {
		return fmt.Errorf("the server at %s is unavailable: %s", c.addr, failure.Message)
	}
	return err
}

// isUnreachable reports whether a call failed for want of a server. When a server says that
// something else is unavailable, such as a database, it gives a reason.
func isUnreachable(failure *client.Error) bool {
	return failure.Code == codes.Unavailable && failure.Reason == pb.ErrorReason_ERROR_REASON_UNSPECIFIED
}

// refuseLocalFlags keeps a command that was meant for a directory from acting
// on the server that a forgotten ROWSTREAM_ADDR names.
func (c *connector) refuseLocalFlags() (err error) {
	c.localFlags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			err = usagef("--%s has no effect on the server at %s; "+
				"drop it, or pass --addr '' to work without that server", flag.Name, c.addr)
		}
	})
	return err
}

// runJob does a job over a new connection. Once ctx ends it waits only briefly,
// since nothing interrupts a job that is blocked on a terminal or a pipe.
func runJob(ctx context.Context, do job, target string, options ...client.Option) error {
	conn, err := client.Dial(target, options...)
	if err != nil {
		return err
	}
	defer conn.Close()

	done := make(chan error, 1)
	go func() { done <- do(ctx, conn) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(cancelGrace):
		return ctx.Err()
	}
}
