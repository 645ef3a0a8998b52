package server

import (
	"fmt"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"
)

func checkConnectionAge(age time.Duration) error {
	const least, most = time.Second, 365 * 24 * time.Hour
	if age != 0 && (age < least || age > most) {
		return fmt.Errorf("max_connection_age must be from %v to %v, or 0 for no limit", least, most)
	}
	return nil
}

// keepaliveOption pings quiet clients, to free the streams of those that vanished.
// At maxAge, give or take a tenth, gRPC tells a client to make its next calls on
// a new connection. Zero means never. MaxConnectionAgeGrace is left unlimited, so
// that running calls finish.
func keepaliveOption(maxAge time.Duration) grpc.ServerOption {
	return grpc.KeepaliveParams(keepalive.ServerParameters{
		Time:             2 * time.Minute,
		Timeout:          time.Minute,
		MaxConnectionAge: maxAge,
	})
}
