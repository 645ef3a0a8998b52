package main

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/flight"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// The peers in this file have no store, so they read the input file in every job.

func peerServer(name string) *program {
	return &program{
		pkg:  "bench/peers/" + name,
		args: func(env environment) []string { return []string{env.addr, env.in.path} },
	}
}

var pythonFlightServer = program{args: func(env environment) []string {
	return env.python("flight-server", env.addr, env.in.path)
}}

// tunedOptions gives a peer the windows and buffers that rowstream has.
var tunedOptions = append(wire.DialOptions(), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(1<<30)))

// overGRPC is an implementation whose client has a connection with the given options.
func overGRPC(
	name string, server *program, work func(environment, *grpc.ClientConn) session, opts ...grpc.DialOption,
) implementation {
	opts = append(slices.Clone(opts), grpc.WithTransportCredentials(insecure.NewCredentials()))
	connect := func(_ context.Context, env environment) (session, error) {
		conn, err := grpc.NewClient(env.addr, opts...)
		if err != nil {
			return session{}, err
		}
		s := work(env, conn)
		s.Closer = conn
		return s, nil
	}
	return implementation{name: name, server: server, connect: connect}
}

// receiveAll calls handle for each message of a stream, until its end.
func receiveAll[M any](stream grpc.ServerStreamingClient[M], handle func(*M) error) error {
	for {
		message, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := handle(message); err != nil {
			return err
		}
	}
}

var stock = overGRPC("encoding/csv, stock protobuf", peerServer("stock"), generatedRead)

// generatedRead reads the input with the generated client, and not with package client.
func generatedRead(env environment, conn *grpc.ClientConn) session {
	return session{call: func(ctx context.Context, visit visitor) error {
		req := &pb.ReadRecordsRequest{Source: client.FileSource(mountName, env.in.base())}
		stream, err := pb.NewRecordServiceClient(conn).ReadRecords(ctx, req)
		if err != nil {
			return err
		}
		return receiveAll(stream, func(m *pb.ReadRecordsResponse) error {
			for _, rec := range m.Records {
				visit(rec.Fields)
			}
			return nil
		})
	}}
}

var rawBytes = overGRPC("raw bytes over gRPC", peerServer("raw"), func(_ environment, conn *grpc.ClientConn) session {
	return bytesSession(func(ctx context.Context, w io.Writer) error {
		stream, err := pb.NewRecordServiceClient(conn).ExportRecords(ctx, &pb.ExportRecordsRequest{})
		if err != nil {
			return err
		}
		return receiveAll(stream, func(m *pb.ExportRecordsResponse) error {
			_, err := w.Write(m.GetData())
			return err
		})
	})
}, tunedOptions...)

var (
	flightGo     = overGRPC("Arrow Flight, Go", peerServer("flight"), flightRead, tunedOptions...)
	flightPython = overGRPC("Arrow Flight, pyarrow", &pythonFlightServer, flightRead, tunedOptions...)
)

func flightRead(_ environment, conn *grpc.ClientConn) session {
	return session{call: func(ctx context.Context, visit visitor) error {
		stream, err := flight.NewFlightServiceClient(conn).DoGet(ctx, &flight.Ticket{})
		if err != nil {
			return err
		}
		batches, err := flight.NewRecordReader(stream)
		if err != nil {
			return err
		}
		defer batches.Release()
		fields := make([]string, batches.Schema().NumFields())
		columns := make([]*array.String, len(fields))
		for batches.Next() {
			for i := range columns {
				columns[i], _ = batches.RecordBatch().Column(i).(*array.String)
			}
			for row := range int(batches.RecordBatch().NumRows()) {
				for i, column := range columns {
					fields[i] = column.Value(row)
				}
				visit(fields)
			}
		}
		return batches.Err()
	}}
}
