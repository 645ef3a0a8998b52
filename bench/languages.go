package main

import (
	"context"
	"fmt"
	"path/filepath"

	"google.golang.org/grpc"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// These entrants answer with the number of records and the length of all their fields.

func inLanguage(name string, server *program, command func(site) []string) entrant {
	return entrant{name: name, server: server, connect: func(ctx context.Context, at site) (session, error) {
		s, err := startWorker(ctx, append(command(at), at.addr, mountName, at.in.base())...)
		s.check = nil // Each call gives the answer.
		return s, err
	}}
}

var (
	arrowFromRowstream = inLanguage("rowstream", &rowstreamServer, func(at site) []string { return at.python("arrow") })
	arrowFromFlight    = inLanguage("Arrow Flight, pyarrow", &pythonFlightServer, func(at site) []string { return at.python("flight") })
)

var generatedClients = []entrant{
	ours(fromFile, func(_ site, c *client.Client, source *pb.Source) session {
		return tallied(func(ctx context.Context, visit visitor) error { return read(ctx, c, source, visit) })
	}),
	overGRPC("Go", &rowstreamServer, func(at site, conn *grpc.ClientConn) session { return tallied(generatedRead(at, conn).call) }),
	inLanguage("Python", &rowstreamServer, func(at site) []string { return at.python("records") }),
	inLanguage("Node", &rowstreamServer, func(at site) []string {
		return []string{"node", "--import", filepath.Join(at.root, "examples/node/node_modules/tsx/dist/loader.mjs"), filepath.Join(at.root, "bench/peers/node/records.mts")}
	}),
	inLanguage("Java", &rowstreamServer, func(at site) []string {
		target := filepath.Join(at.root, "examples/java/target")
		return []string{"java", "-cp", target + "/classes:" + target + "/dependency/*", filepath.Join(at.root, "bench/peers/java/Records.java")}
	}),
}

func tallied(call func(context.Context, visitor) error) session {
	return session{call: func(ctx context.Context, visit visitor) error {
		records, length := 0, 0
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
