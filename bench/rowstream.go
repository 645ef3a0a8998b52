package main

import (
	"context"
	"errors"
	"os"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	mountName   = "inputs"
	datasetName = "bench"
)

var rowstreamServer = program{
	module: "github.com/rowstream/rowstream",
	pkg:    "./cmd/rowstream",
	args: func(addr, dataDir string, in input) []string {
		return []string{"serve", "--listen", addr, "--data", dataDir, "--mount", mountName + "=" + in.dir()}
	},
}

// rowstreamFile reads the input where it lies.
var rowstreamFile = entrant{
	name:   "rowstream",
	server: rowstreamServer,
	connect: func(_ context.Context, addr string, in input) (session, error) {
		c, err := client.Dial(addr)
		if err != nil {
			return session{}, err
		}
		return readSession(c, client.FileSource(mountName, in.base())), nil
	},
}

// rowstreamDataset uploads the input once, and reads the dataset.
var rowstreamDataset = entrant{
	name:   "rowstream",
	server: rowstreamServer,
	connect: func(ctx context.Context, addr string, in input) (session, error) {
		c, err := client.Dial(addr)
		if err != nil {
			return session{}, err
		}
		if err := upload(ctx, c, in); err != nil {
			return session{}, errors.Join(err, c.Close())
		}
		return readSession(c, client.DatasetSource(datasetName)), nil
	},
}

func upload(ctx context.Context, c *client.Client, in input) error {
	file, err := os.Open(in.path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = c.Upload(ctx, &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: datasetName}}, file)
	return err
}

func readSession(c *client.Client, source *pb.Source) session {
	return session{Closer: c, call: func(ctx context.Context, visit func([]string)) error {
		rows, err := c.Read(ctx, &pb.ReadRecordsRequest{Source: source})
		if err != nil {
			return err
		}
		for rec, err := range rows.All() {
			if err != nil {
				return err
			}
			visit(rec.Fields)
		}
		return nil
	}}
}
