package server_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/server"
)

// Serve rowstream on its own listener, until a context ends.
func ExampleServer_Serve() {
	dir, remove := exampleDir()
	defer remove()

	srv, err := server.New(
		server.WithData(dir),
		server.WithGracePeriod(time.Second),
		server.WithLogger(slog.New(slog.DiscardHandler)),
	)
	if err != nil {
		panic(err)
	}
	defer srv.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}

	// A real program would end the context on a signal, with signal.NotifyContext.
	ctx, shutDown := context.WithCancel(context.Background())
	go srv.Maintain(ctx)
	go func() {
		defer shutDown()
		uploadCities(listener.Addr())
	}()
	if err := srv.Serve(ctx, listener); err != nil {
		panic(err)
	}
	fmt.Println("shut down")
	// Output:
	// stored 2 cities
	// shut down
}

// Add rowstream to a gRPC server that your program already has. Its calls pass through
// your interceptors first.
func ExampleServer_Register() {
	dir, remove := exampleDir()
	defer remove()

	srv, err := server.New(server.WithData(dir), server.WithLogger(slog.New(slog.DiscardHandler)))
	if err != nil {
		panic(err)
	}
	defer srv.Close()

	announce := func(impl any, stream grpc.ServerStream, info *grpc.StreamServerInfo, next grpc.StreamHandler) error {
		fmt.Println("the host sees", info.FullMethod)
		return next(impl, stream)
	}
	// GRPCOptions is optional, and makes streams of records faster.
	host := grpc.NewServer(append(server.GRPCOptions(), grpc.StreamInterceptor(announce))...)
	srv.Register(host) // Register your own services beside it.

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	go func() {
		defer host.GracefulStop()
		uploadCities(listener.Addr())
	}()
	if err := host.Serve(listener); err != nil {
		panic(err)
	}
	// Output:
	// the host sees /rowstream.v1.RecordService/UploadRecords
	// stored 2 cities
}

// Register a Go function that rewrites fields. A request applies it to a column by name.
func ExampleWithFormatter() {
	maskCard := func(_ context.Context, number string) (string, error) {
		if len(number) < 4 {
			return "", errors.New("too short for a card number")
		}
		return "****" + number[len(number)-4:], nil
	}
	c, stop := serveExample(server.WithFormatter("mask_card", maskCard))
	defer stop()

	_, err := c.Export(context.Background(), &pb.ExportRecordsRequest{
		Source: client.TextSource("name,card\nAmara,4111111111111111\nJosé,5555555555554444\n"),
		Rules: &pb.Rules{Formatters: []*pb.Formatter{{
			Target:    &pb.Formatter_Column{Column: "card"},
			Operation: &pb.Formatter_Registered{Registered: "mask_card"},
		}}},
	}, os.Stdout)
	if err != nil {
		panic(err)
	}
	// Output:
	// name,card
	// Amara,****1111
	// José,****4444
}

// Register a Go function that checks records against what only your program knows.
func ExampleWithValidator() {
	catalogue := map[string]bool{"bolt": true, "washer": true}
	inCatalogue := func(_ context.Context, row server.Row) error {
		if item, _ := row.Get("item"); !catalogue[item] {
			return fmt.Errorf("we do not sell %q", item)
		}
		return nil
	}
	c, stop := serveExample(server.WithValidator("in_catalogue", inCatalogue))
	defer stop()

	resp, err := c.Upload(context.Background(), &pb.UploadStart{
		Destination: &pb.UploadStart_Dataset{Dataset: "orders"},
		Rules: &pb.Rules{
			Validators: []*pb.Validator{{
				Name: "known item",
				Test: &pb.Validator_Registered{Registered: "in_catalogue"},
			}},
			OnInvalid: pb.OnInvalid_ON_INVALID_SKIP,
		},
	}, strings.NewReader("item,quantity\nbolt,40\nanvil,1\nwasher,15\n"))
	if err != nil {
		panic(err)
	}
	fmt.Println("stored", resp.GetDataset().GetRecordCount(), "orders")
	for _, rejection := range resp.GetSummary().GetFirstRejections() {
		fmt.Printf("line %d: %s\n", rejection.GetLine(), rejection.GetMessage())
	}
	// Output:
	// stored 2 orders
	// line 3: we do not sell "anvil"
}

// exampleDir makes a temporary directory for datasets.
func exampleDir() (dir string, remove func()) {
	dir, err := os.MkdirTemp("", "rowstream-example")
	if err != nil {
		panic(err)
	}
	return dir, func() { _ = os.RemoveAll(dir) }
}

// uploadCities plays the part of a client of the server at addr.
func uploadCities(addr net.Addr) {
	c, err := client.Dial(addr.String())
	if err != nil {
		panic(err)
	}
	defer c.Close()
	start := &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: "cities"}}
	resp, err := c.Upload(context.Background(), start, strings.NewReader("city\nLagos\nMalmö\n"))
	if err != nil {
		panic(err)
	}
	fmt.Println("stored", resp.GetDataset().GetRecordCount(), "cities")
}

// serveExample runs a server with an option on loopback, and returns a client of it.
// Calling stop closes both.
func serveExample(option server.Option) (c *client.Client, stop func()) {
	dir, remove := exampleDir()
	quiet := server.WithLogger(slog.New(slog.DiscardHandler))
	srv, err := server.New(server.WithData(dir), server.WithGracePeriod(0), quiet, option)
	if err != nil {
		panic(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	c, err = client.Dial(listener.Addr().String())
	if err != nil {
		panic(err)
	}
	ctx, shutDown := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := srv.Serve(ctx, listener); err != nil {
			panic(err)
		}
	})
	return c, func() {
		c.Close()
		shutDown()
		serving.Wait()
		srv.Close()
		remove()
	}
}
