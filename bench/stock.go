package main

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// stock is the server in peers/stock with the generated client. It has no
// store, so it reads the input file in every job.
var stock = entrant{
	name: "encoding/csv, stock protobuf",
	server: program{
		module: "github.com/rowstream/rowstream/bench",
		pkg:    "./peers/stock",
		args: func(addr, _ string, in input) []string {
			return []string{"-listen", addr, "-file", in.path}
		},
	},
	connect: func(_ context.Context, addr string, _ input) (session, error) {
		conn, err := grpc.NewClient(addr, grpc.WithTransportCredentials(insecure.NewCredentials()))
		if err != nil {
			return session{}, err
		}
		return session{Closer: conn, call: stockClient{pb.NewRecordServiceClient(conn)}.read}, nil
	},
}

type stockClient struct {
	service pb.RecordServiceClient
}

func (c stockClient) read(ctx context.Context, visit func([]string)) error {
	stream, err := c.service.ReadRecords(ctx, &pb.ReadRecordsRequest{})
	if err != nil {
		return err
	}
	for {
		message, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		for _, rec := range message.Records {
			visit(rec.Fields)
		}
	}
}
