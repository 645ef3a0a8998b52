package main

import (
	"context"
	"fmt"
	"path/filepath"

	"google.golang.org/grpc"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// The implementations in this file answer with the number of records and the length of all their fields.

// inLanguage is an implementation whose client is a worker in another language. The server's address,
// the mount and the file's name are appended to its command.
func inLanguage(name string, server *program, command func(environment) []string) implementation {
	connect := func(ctx context.Context, env environment) (session, error) {
		s, err := startWorker(ctx, append(command(env), env.addr, mountName, env.in.base())...)
		s.check = nil // Each call gives the answer.
		return s, err
	}
	return implementation{name: name, server: server, connect: connect}
}

var (
	arrowFromRowstream = inLanguage("rowstream", &rowstreamServer, pythonClient("arrow"))
	arrowFromFlight    = inLanguage("Arrow Flight, pyarrow", &pythonFlightServer, pythonClient("flight"))
)

var generatedClients = []implementation{
	withGoClient(fromFile, func(_ environment, c *client.Client, source *pb.Source) session {
		return withTotals(func(ctx context.Context, visit visitor) error { return read(ctx, c, source, visit) })
	}),
	overGRPC("Go", &rowstreamServer, func(env environment, conn *grpc.ClientConn) session {
		return withTotals(generatedRead(env, conn).call)
	}),
	inLanguage("Python", &rowstreamServer, pythonClient("records")),
	inLanguage("Node", &rowstreamServer, nodeClient),
	inLanguage("Java", &rowstreamServer, javaClient),
}

// pythonClient returns the command of one of the clients in peer.py.
func pythonClient(name string) func(environment) []string {
	return func(env environment) []string { return env.python(name) }
}

func nodeClient(env environment) []string {
	loader := filepath.Join(env.root, "examples/node/node_modules/tsx/dist/loader.mjs")
	return []string{"node", "--import", loader, filepath.Join(env.root, "bench/peers/node/records.mts")}
}

func javaClient(env environment) []string {
	target := filepath.Join(env.root, "examples/java/target")
	classPath := target + "/classes:" + target + "/dependency/*"
	return []string{"java", "-cp", classPath, filepath.Join(env.root, "bench/peers/java/Records.java")}
}

// withTotals makes a call in Go answer as the workers do, with the two totals.
func withTotals(call func(context.Context, visitor) error) session {
	return session{call: func(ctx context.Context, visit visitor) error {
		var records, length int
		err := call(ctx, func(fields []string) {
			records++
			for _, field := range fields {
				length += len(field)
			}
		})
		visit([]string{fmt.Sprint(records), fmt.Sprint(length)})
		return err
	}}
}
