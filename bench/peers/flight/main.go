// Command flight serves a CSV file as columns of text, with arrow-go's reader.
//
//	flight ADDR FILE
package main

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"log"
	"os"

	"github.com/apache/arrow-go/v18/arrow"
	arrowcsv "github.com/apache/arrow-go/v18/arrow/csv"
	"github.com/apache/arrow-go/v18/arrow/flight"
	"github.com/apache/arrow-go/v18/arrow/ipc"

	"github.com/rowstream/rowstream/internal/rpc/wire"
)

const cellsPerBatch = 48 << 10

func main() {
	server := flight.NewServerWithMiddleware(nil, wire.ServerOptions()...)
	if err := server.Init(os.Args[1]); err != nil {
		log.Fatal(err)
	}
	server.RegisterFlightService(&service{})
	log.Fatal(server.Serve())
}

type service struct{ flight.BaseFlightServer }

func (*service) DoGet(_ *flight.Ticket, stream flight.FlightService_DoGetServer) error {
	file, err := os.Open(os.Args[2])
	if err != nil {
		return err
	}
	defer file.Close()
	// A section reader leaves the file at its start, for the reader of batches.
	names, err := csv.NewReader(io.NewSectionReader(file, 0, 1<<20)).Read()
	if err != nil {
		return err
	}
	fields := make([]arrow.Field, len(names))
	for i, name := range names {
		fields[i] = arrow.Field{Name: name, Type: arrow.BinaryTypes.String}
	}
	schema := arrow.NewSchema(fields, nil)
	buffered := bufio.NewReaderSize(file, 256<<10)
	rowsPerBatch := cellsPerBatch / len(names)
	batches := arrowcsv.NewReader(buffered, schema, arrowcsv.WithHeader(true), arrowcsv.WithChunk(rowsPerBatch))
	defer batches.Release()
	w := flight.NewRecordWriter(stream, ipc.WithSchema(schema))
	for err == nil && batches.Next() {
		err = w.Write(batches.RecordBatch())
	}
	return errors.Join(err, batches.Err(), w.Close())
}
