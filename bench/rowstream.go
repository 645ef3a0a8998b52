package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"unsafe"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	mountName   = "inputs"
	datasetName = "bench"
)

var rowstreamServer = program{pkg: "cmd/rowstream", args: func(env environment) []string {
	return []string{
		"serve",
		"--listen", env.addr,
		"--data", filepath.Join(env.scratch, "data"),
		"--mount", mountName + "=" + env.in.dir(),
	}
}}

// A sourceSetup makes the input readable by the server, and returns the source that names it.
type sourceSetup func(ctx context.Context, c *client.Client, in input) (*pb.Source, error)

func fromFile(_ context.Context, _ *client.Client, in input) (*pb.Source, error) {
	return client.FileSource(mountName, in.base()), nil
}

func fromDataset(ctx context.Context, c *client.Client, in input) (*pb.Source, error) {
	return client.DatasetSource(datasetName), upload(ctx, c, in, nil)
}

func upload(ctx context.Context, c *client.Client, in input, rules *pb.Rules) error {
	file, err := os.Open(in.path)
	if err != nil {
		return err
	}
	defer file.Close()
	start := &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: datasetName}, Rules: rules}
	_, err = c.Upload(ctx, start, file)
	return err
}

// withGoClient is the implementation that uses rowstream through its Go client.
func withGoClient(from sourceSetup, work func(environment, *client.Client, *pb.Source) session) implementation {
	connect := func(ctx context.Context, env environment) (session, error) {
		c, err := client.Dial(env.addr)
		if err != nil {
			return session{}, err
		}
		source, err := from(ctx, c, env.in)
		if err != nil {
			return session{}, errors.Join(err, c.Close())
		}
		s := work(env, c, source)
		s.Closer = c
		return s, nil
	}
	return implementation{name: "rowstream", server: &rowstreamServer, connect: connect}
}

func read(ctx context.Context, c *client.Client, source *pb.Source, visit visitor, steps ...*pb.Step) error {
	rows, err := c.Read(ctx, &pb.ReadRecordsRequest{Source: source, Query: &pb.Query{Steps: steps}})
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
}

// readsFields receives each field as a string that the caller could keep.
func readsFields(from sourceSetup) implementation {
	e := withGoClient(from, func(_ environment, c *client.Client, source *pb.Source) session {
		return session{call: func(ctx context.Context, visit visitor) error { return read(ctx, c, source, visit) }}
	})
	e.name += ", strings to keep"
	return e
}

// viewsFields visits each field in the buffer that it arrived in, as the Flight client does.
func viewsFields(from sourceSetup) implementation {
	return withGoClient(from, func(_ environment, c *client.Client, source *pb.Source) session {
		return session{call: func(ctx context.Context, visit visitor) error {
			rows, err := c.Read(ctx, &pb.ReadRecordsRequest{Source: source})
			if err != nil {
				return err
			}
			fields := make([]string, len(rows.Header().GetColumns()))
			for view, err := range rows.Views() {
				if err != nil {
					return err
				}
				for i := range fields {
					field := view.Field(i)
					fields[i] = unsafe.String(unsafe.SliceData(field), len(field)) // A visitor keeps nothing.
				}
				visit(fields)
			}
			return nil
		}}
	})
}

var exportsDataset = withGoClient(fromDataset, func(_ environment, c *client.Client, source *pb.Source) session {
	return bytesSession(func(ctx context.Context, w io.Writer) error {
		_, err := c.Export(ctx, &pb.ExportRecordsRequest{Source: source}, w)
		return err
	})
})

// bytesSession times a download of CSV that is only counted. Its check downloads
// it again, parses it, and compares the counts.
func bytesSession(download func(context.Context, io.Writer) error) session {
	var timed byteCount
	return session{
		call: func(ctx context.Context, _ visitor) error {
			timed = 0
			return download(ctx, &timed)
		},
		check: func(ctx context.Context, visit visitor) error {
			var again byteCount
			r, w := io.Pipe()
			defer r.Close()
			go func() { w.CloseWithError(download(ctx, w)) }()
			if err := visitCSV(io.TeeReader(r, &again), visit); err != nil {
				return err
			}
			if again != timed {
				return fmt.Errorf("%w: %d bytes, then %d", errDisagree, timed, again)
			}
			return nil
		},
	}
}

// A byteCount is a writer that only counts.
type byteCount int64

func (n *byteCount) Write(p []byte) (int, error) {
	*n += byteCount(len(p))
	return len(p), nil
}

// seeks fetches one record at a random offset. An employee's id is that offset plus one.
var seeks = withGoClient(fromDataset, func(env environment, c *client.Client, source *pb.Source) session {
	random := rand.New(rand.NewPCG(2, 2))
	return session{call: func(ctx context.Context, _ visitor) error {
		offset := random.Int64N(int64(env.in.rows))
		rec, err := c.RecordAt(ctx, &pb.ReadRecordsRequest{Source: source}, offset)
		if err == nil && rec.Fields[0] != fmt.Sprint(offset+1) {
			err = fmt.Errorf("%w: record %d is %v", errDisagree, offset, rec.Fields)
		}
		return err
	}}
})
