// Command raw serves a file's bytes unparsed, with generated messages and rowstream's
// windows and buffers.
//
//	raw ADDR FILE
package main

import (
	"errors"
	"io"
	"log"
	"net"
	"os"

	"google.golang.org/grpc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// chunkBytes nearly fills a pooled buffer.
const chunkBytes = 1<<20 - 64

func main() {
	listener, err := net.Listen("tcp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	server := grpc.NewServer(wire.ServerOptions()...)
	pb.RegisterRecordServiceServer(server, service{})
	log.Fatal(server.Serve(listener))
}

type service struct {
	pb.UnimplementedRecordServiceServer
}

func (service) ExportRecords(_ *pb.ExportRecordsRequest, stream pb.RecordService_ExportRecordsServer) error {
	file, err := os.Open(os.Args[2])
	if err != nil {
		return err
	}
	defer file.Close()
	buf := make([]byte, chunkBytes)
	for {
		n, err := file.Read(buf)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		chunk := &pb.ExportRecordsResponse{Chunk: &pb.ExportRecordsResponse_Data{Data: buf[:n]}}
		if err := stream.Send(chunk); err != nil {
			return err
		}
	}
}
