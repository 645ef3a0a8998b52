package client

import (
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
)

// roundRobin has a connection send each call to the next of its addresses that is alive.
const roundRobin = `{"loadBalancingConfig": [{"round_robin": {}}]}`

// A replicaSet is what gRPC needs to spread calls over the servers that a target names.
type replicaSet struct {
	target      string
	dialOptions []grpc.DialOption
	// count is the number of addresses in a list. A name counts as one, however many
	// addresses it resolves to.
	count int
}

// parseReplicas takes one gRPC target, or a list of addresses such as "a:50051, b:50051".
func parseReplicas(target string) replicaSet {
	opts := []grpc.DialOption{grpc.WithDefaultServiceConfig(roundRobin)}
	if !strings.Contains(target, ",") {
		return replicaSet{target: target, dialOptions: opts, count: 1}
	}
	isSeparator := func(r rune) bool { return r == ',' || r == ' ' }
	var state resolver.State
	for addr := range strings.FieldsFuncSeq(target, isSeparator) {
		state.Addresses = append(state.Addresses, resolver.Address{Addr: addr, ServerName: addr})
	}
	list := manual.NewBuilderWithScheme("rowstream")
	list.InitialState(state)
	return replicaSet{
		target:      "rowstream:///replicas",
		dialOptions: append(opts, grpc.WithResolvers(list)),
		count:       len(state.Addresses),
	}
}
