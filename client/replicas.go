package client

import (
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
)

// balanced returns the target and options that spread calls over the live ones
// among a list of addresses, or among those that one name resolves to.
func balanced(target string) (_ string, replicas int, _ []grpc.DialOption) {
	opts := []grpc.DialOption{grpc.WithDefaultServiceConfig(`{"loadBalancingConfig": [{"round_robin": {}}]}`)}
	if !strings.Contains(target, ",") {
		return target, 1, opts
	}
	var state resolver.State
	for addr := range strings.FieldsFuncSeq(target, func(r rune) bool { return r == ',' || r == ' ' }) {
		state.Addresses = append(state.Addresses, resolver.Address{Addr: addr, ServerName: addr})
	}
	list := manual.NewBuilderWithScheme("rowstream")
	list.InitialState(state)
	return "rowstream:///replicas", len(state.Addresses), append(opts, grpc.WithResolvers(list))
}
