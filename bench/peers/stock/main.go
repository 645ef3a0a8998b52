// Command stock serves one CSV file the usual way: encoding/csv, generated
// messages and gRPC's defaults.
//
//	stock ADDR FILE
package main

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"log"
	"net"
	"os"

	"google.golang.org/grpc"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const recordsPerMessage = 1000

func main() {
	listener, err := net.Listen("tcp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	server := grpc.NewServer()
	pb.RegisterRecordServiceServer(server, service{path: os.Args[2]})
	log.Fatal(server.Serve(listener))
}

type service struct {
	pb.UnimplementedRecordServiceServer
	path string
}

// ReadRecords streams the file's data records, whatever the request says.
func (s service) ReadRecords(_ *pb.ReadRecordsRequest, stream pb.RecordService_ReadRecordsServer) error {
	file, err := os.Open(s.path)
	if err != nil {
		return err
	}
	defer file.Close()

	reader := csv.NewReader(bufio.NewReaderSize(file, 256<<10))
	if _, err := reader.Read(); err != nil { // the header
		return err
	}
	for offset := int64(0); ; offset += recordsPerMessage {
		records, err := readBatch(reader, offset)
		if err != nil || len(records) == 0 {
			return err
		}
		if err := stream.Send(&pb.ReadRecordsResponse{Records: records}); err != nil {
			return err
		}
	}
}

// readBatch returns the next message's records, and none at the end.
func readBatch(reader *csv.Reader, offset int64) ([]*pb.Record, error) {
	records := make([]*pb.Record, 0, recordsPerMessage)
	for i := range int64(recordsPerMessage) {
		fields, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		records = append(records, &pb.Record{Offset: offset + i, Fields: fields})
	}
	return records, nil
}
