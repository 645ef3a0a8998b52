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
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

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

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// anyPort is a loopback address on which the system picks a free port.
const anyPort = "127.0.0.1:0"

// startServer serves on addr until stop is called, which may be done more than once. The
// directory holds the datasets, and is also mounted as "m".
func startServer(addr, dir string) (boundAddr string, stop func()) {
	listener := must(net.Listen("tcp", addr))
	srv := must(server.New(
		server.WithData(dir),
		server.WithMount("m", dir),
		server.WithLogger(slog.New(slog.DiscardHandler)),
		server.WithGracePeriod(0),
	))
	ctx, cancel := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() {
		defer srv.Close()
		check(srv.Serve(ctx, listener))
	})
	return listener.Addr().String(), func() {
		cancel()
		serving.Wait()
	}
}

// serve runs a server until the test ends or stop is called.
func serve(t *testing.T, addr, dir string) (boundAddr string, stop func()) {
	boundAddr, stop = startServer(addr, dir)
	t.Cleanup(stop)
	return boundAddr, stop
}

func dial(t *testing.T, addr string, opts ...client.Option) *client.Client {
	c := must(client.Dial(addr, opts...))
	t.Cleanup(func() { c.Close() })
	return c
}

// show prints the values of a sequence, and its error if it has one, with spaces between.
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

// visits has a full record, one with empty fields, and a short one that is padded with nulls.
var visits = &pb.ReadRecordsRequest{
	Source: client.TextSource("key,Seen on,n,ip\na,2024-01-31,7,127.0.0.1\nb,,300,\na\n"),
}

func TestDecodeFillsStructs(t *testing.T) {
	addr, _ := serve(t, anyPort, t.TempDir())
	type embedded struct{ Key string }
	type visit struct {
		embedded
		Seen    time.Time `csv:"seen_on"`
		SeenOn  chan int
		N       *int
		IP      netip.Addr
		Ignored chan int
	}
	var got []visit
	for v, err := range client.Decode[visit](must(dial(t, addr).Read(t.Context(), visits))) {
		got = append(got, must(v, err))
	}
	want := []visit{
		{
			embedded: embedded{Key: "a"},
			Seen:     time.Date(2024, 1, 31, 0, 0, 0, 0, time.UTC),
			N:        new(7),
			IP:       netip.MustParseAddr("127.0.0.1"),
		},
		{embedded: embedded{Key: "b"}, N: new(300)},
		{embedded: embedded{Key: "a"}},
	}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(visit{}), cmpopts.EquateComparable(netip.Addr{})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestRowsInOtherShapes(t *testing.T) {
	addr, _ := serve(t, anyPort, t.TempDir())
	c := dial(t, addr)
	read := func() *client.Rows { return must(c.Read(t.Context(), visits)) }
	for _, tc := range []struct{ name, got, want string }{
		{
			name: "a column, named in another case",
			got:  show(read().Column("N")),
			want: "{7 false} {300 false} { true}",
		},
		{
			name: "an unknown column",
			got:  show(read().Column("nn")),
			want: `unknown column "nn"; the nearest is "n"`,
		},
		{
			name: "pairs",
			got:  show(read().Pairs("key", "ip")),
			want: "{{a false} {127.0.0.1 false}} {{b false} { false}} {{a false} { true}}",
		},
		{
			name: "a map of pairs, in which the last wins",
			got:  fmt.Sprint(must(read().PairMap("key", "n"))),
			want: "map[a:{ true} b:{300 false}]",
		},
		{
			name: "maps",
			got:  show(read().Maps()),
			want: "map[Seen on:2024-01-31 ip:127.0.0.1 key:a n:7] map[Seen on: ip: key:b n:300] map[key:a]",
		},
		{
			name: "chunks",
			got:  show(read().Chunks(2)),
			want: "[{0 [a 2024-01-31 7 127.0.0.1] []} {1 [b  300 ] []}] [{2 [a   ] [1 2 3]}]",
		},
		{
			name: "a struct whose field is too small",
			got:  show(client.Decode[struct{ N int8 }](read())),
			want: `{7} record 1, column "n": strconv.ParseInt: parsing "300": value out of range`,
		},
	} {
		if tc.got != tc.want {
			t.Errorf("%s:\ngot  %s\nwant %s", tc.name, tc.got, tc.want)
		}
	}
}

func TestRecordAt(t *testing.T) {
	addr, _ := serve(t, anyPort, t.TempDir())
	c := dial(t, addr)
	if key := must(c.RecordAt(t.Context(), visits, 1)).Fields[0]; key != "b" {
		t.Errorf("record 1 has the key %q, want b", key)
	}
	if _, err := c.RecordAt(t.Context(), visits, 3); !errors.Is(err, client.ErrNoRecord) {
		t.Errorf("past the end: %v", err)
	}
}
