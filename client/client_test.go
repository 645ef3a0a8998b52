package client_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/server"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// serve runs a server until the test ends or stop is called.
func serve(t *testing.T, addr, dir string) (_ string, stop func()) {
	listener := must(net.Listen("tcp", addr))
	srv := must(server.New(server.WithData(dir), server.WithMount("m", dir), server.WithLogger(slog.New(slog.DiscardHandler)), server.WithGracePeriod(0)))
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() { must(0, srv.Serve(ctx, listener)); close(done) }()
	stop = func() { cancel(); <-done }
	t.Cleanup(stop)
	return listener.Addr().String(), stop
}

func dial(t *testing.T, addr string, opts ...client.Option) *client.Client {
	c := must(client.Dial(addr, opts...))
	t.Cleanup(func() { c.Close() })
	return c
}

func show[T any](values iter.Seq2[T, error]) string {
	var parts []string
	for value, err := range values {
		if err != nil {
			return strings.Join(append(parts, err.Error()), " ")
		}
		parts = append(parts, fmt.Sprint(value))
	}
	return strings.Join(parts, " ")
}

func TestShapes(t *testing.T) {
	addr, _ := serve(t, "127.0.0.1:0", t.TempDir())
	c := dial(t, addr)
	req := &pb.ReadRecordsRequest{Source: client.TextSource("key,Seen on,n,ip\na,2024-01-31,7,127.0.0.1\nb,,300,\na\n")}
	read := func() *client.Rows { return must(c.Read(t.Context(), req)) }
	type base struct{ Key string }
	type whole struct {
		base
		Seen    time.Time `csv:"seen on"`
		N       *int
		IP      netip.Addr
		Ignored chan int
	}
	var decoded []whole
	for w, err := range client.Decode[whole](read()) {
		decoded = append(decoded, must(w, err))
	}
	if w := decoded[0]; w.Key != "a" || w.Seen.Day() != 31 || *w.N != 7 || !w.IP.IsLoopback() || decoded[2].N != nil {
		t.Errorf("%+v", decoded)
	}
	for got, want := range map[string]string{
		show(read().Column("N")):                        "{7 false} {300 false} { true}",
		show(read().Column("nn")):                       `unknown column "nn"; the nearest is "n"`,
		show(read().Pairs("key", "ip")):                 "{{a false} {127.0.0.1 false}} {{b false} { false}} {{a false} { true}}",
		fmt.Sprint(must(read().PairMap("key", "n"))):    "map[a:{ true} b:{300 false}]",
		show(read().Maps()):                             "map[Seen on:2024-01-31 ip:127.0.0.1 key:a n:7] map[Seen on: ip: key:b n:300] map[key:a]",
		show(read().Chunks(2)):                          "[{0 [a 2024-01-31 7 127.0.0.1] []} {1 [b  300 ] []}] [{2 [a   ] [1 2 3]}]",
		show(client.Decode[struct{ N int8 }](read())):   `{7} record 1, column "n": strconv.ParseInt: parsing "300": value out of range`,
		must(c.RecordAt(t.Context(), req, 1)).Fields[0]: "b",
	} {
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	if _, err := c.RecordAt(t.Context(), req, 3); !errors.Is(err, client.ErrNoRecord) {
		t.Errorf("past the end: %v", err)
	}
}
