package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	// mixedStreams is how many calls of different kinds run at once.
	mixedStreams = 200
	// mixedRows is how many records each of them handles.
	mixedRows = 20_000
	// mixedDatasets bounds the number of datasets that their uploads append to.
	mixedDatasets = 20

	stalledReaders       = 500
	readersPerConnection = 10

	// fillTime lets the server fill its buffers for the stalled readers.
	fillTime = 3 * time.Second
	// drainTime lets the server's goroutines end after the last call.
	drainTime = 2 * time.Second
)

// A loadTarget is a server to put under load. It has the input as a dataset, and serves its metrics.
type loadTarget struct {
	env      environment
	server   *process
	client   *client.Client
	httpAddr string
}

// A loadTest puts a server under one kind of load, and returns a line for the report.
type loadTest func(loadTarget) (string, error)

// runLoad puts a fresh server under each kind of load.
func runLoad(ctx context.Context, w io.Writer, parent string, length time.Duration) (err error) {
	dir, err := os.MkdirTemp(parent, "rowstream-load-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	in, err := workloads[0].generate(dir, workloads[0].rows)
	if err != nil {
		return err
	}
	space, err := newWorkspace(ctx, dir)
	if err != nil {
		return err
	}
	dataset := client.DatasetSource(datasetName)
	file := client.FileSource(mountName, in.base())
	for _, test := range []loadTest{
		func(t loadTarget) (string, error) { return t.stallReaders(ctx, "a dataset", dataset) },
		func(t loadTarget) (string, error) { return t.stallReaders(ctx, "a file", file) },
		func(t loadTarget) (string, error) { return t.mixStreams(ctx, length) },
	} {
		line, err := runLoadTest(ctx, space, in, test)
		fmt.Fprintln(w, line)
		if err != nil {
			return err
		}
	}
	return nil
}

// runLoadTest starts a server, uploads the input, runs the test, and stops the server.
func runLoadTest(ctx context.Context, space *workspace, in input, test loadTest) (_ string, err error) {
	var t loadTarget
	if t.env, err = space.newEnvironment(in); err != nil {
		return "", err
	}
	if t.httpAddr, err = freeAddress(); err != nil {
		return "", err
	}
	withMetrics := rowstreamServer
	withMetrics.args = func(env environment) []string {
		return append(rowstreamServer.args(env), "--http-listen", t.httpAddr)
	}
	if t.server, err = t.env.start(ctx, &withMetrics); err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, t.server.stop()) }()
	if t.client, err = client.Dial(t.env.addr, client.WithRetries(0)); err != nil {
		return "", err
	}
	defer t.client.Close()
	if err := upload(ctx, t.client, in, nil); err != nil {
		return "", err
	}
	return test(t)
}

// A usage is what the server holds at one moment.
type usage struct {
	residentBytes float64
	goroutines    float64
	openFiles     float64
}

// usage reads the server's metrics.
func (t loadTarget) usage(ctx context.Context) (usage, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+t.httpAddr+"/metrics", nil)
	if err != nil {
		return usage{}, err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return usage{}, err
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	gauge := func(name string) (value float64) {
		_, rest, _ := strings.Cut(string(text), "\n"+name+" ")
		_, scanErr := fmt.Sscan(rest, &value)
		err = errors.Join(err, scanErr)
		return value
	}
	held := usage{
		residentBytes: gauge("process_resident_memory_bytes"),
		goroutines:    gauge("go_goroutines"),
		openFiles:     gauge("process_open_fds"),
	}
	return held, err
}

// stallReaders measures what readers that take one message and no more cost: in the
// server's memory, and in the time of a reader that keeps going.
func (t loadTarget) stallReaders(ctx context.Context, sourceName string, source *pb.Source) (_ string, err error) {
	timeRead := func() time.Duration {
		start := time.Now()
		err = errors.Join(err, read(ctx, t.client, source, func([]string) {}))
		return time.Since(start)
	}
	timeRead() // The first read is a warm-up.
	alone := timeRead()
	before, beforeErr := t.usage(ctx)
	for opened := 0; opened < stalledReaders && err == nil; opened += readersPerConnection {
		var conn *grpc.ClientConn
		conn, err = grpc.NewClient(t.env.addr, grpc.WithTransportCredentials(insecure.NewCredentials()))
		if err != nil {
			break
		}
		defer conn.Close()
		err = openStalledReads(ctx, conn, source)
	}
	time.Sleep(fillTime)
	beside := timeRead()
	after, afterErr := t.usage(ctx)

	addedMiB := (after.residentBytes - before.residentBytes) / (1 << 20)
	line := fmt.Sprintf("%d stalled readers of %s add %.0f MiB. A live one takes %.2f s beside them, and %.2f s alone.",
		stalledReaders, sourceName, addedMiB, beside.Seconds(), alone.Seconds())
	return line, errors.Join(err, beforeErr, afterErr)
}

// openStalledReads starts reads that take one message each. They stay open until conn is closed.
func openStalledReads(ctx context.Context, conn *grpc.ClientConn, source *pb.Source) error {
	for range readersPerConnection {
		stream, err := pb.NewRecordServiceClient(conn).ReadRecords(ctx, &pb.ReadRecordsRequest{Source: source})
		if err != nil {
			return err
		}
		if _, err := stream.Recv(); err != nil {
			return err
		}
	}
	return nil
}

// mixStreams keeps reads, exports, sorts, uploads and abandoned reads running. It fails if
// the server has more goroutines or open files afterwards than it had before.
func (t loadTarget) mixStreams(ctx context.Context, length time.Duration) (string, error) {
	before, err := t.usage(ctx)
	if err != nil {
		return "", err
	}
	var calls atomic.Int64
	var group sync.WaitGroup
	failures := make([]error, mixedStreams)
	end := time.Now().Add(length)
	for stream := range mixedStreams {
		group.Go(func() {
			for number := stream; time.Now().Before(end) && failures[stream] == nil; number++ {
				failures[stream] = t.mixedCall(ctx, number)
				calls.Add(1)
			}
		})
	}
	group.Wait()
	time.Sleep(drainTime)
	after, err := t.usage(ctx)
	peak, peakErr := t.server.peakRSS()
	if after.goroutines > before.goroutines || after.openFiles > before.openFiles {
		err = errors.Join(err, errors.New("goroutines or files have leaked"))
	}
	line := fmt.Sprintf("%d streams made %d calls in %v, at a peak of %s. ",
		mixedStreams, calls.Load(), length, mebibytes(peak))
	line += fmt.Sprintf("Goroutines went from %.0f to %.0f, and open files from %.0f to %.0f.",
		before.goroutines, after.goroutines, before.openFiles, after.openFiles)
	return line, errors.Join(errors.Join(failures...), err, peakErr)
}

// These are the kinds of call that each stream of mixStreams goes through in order.
const (
	abandonedRead = iota
	appendUpload
	sortedExport
	jsonExport
	plainRead
	callKinds
)

// mixedCall makes the kind of call that its number selects, and checks how many records it handled.
func (t loadTarget) mixedCall(ctx context.Context, number int) error {
	dataset := client.DatasetSource(datasetName)
	limit := &pb.Step{Kind: &pb.Step_Limit{Limit: mixedRows}}
	kind := number % callKinds
	var handled int64
	var err error
	switch kind {
	case abandonedRead:
		rows, err := t.client.Read(ctx, &pb.ReadRecordsRequest{Source: dataset})
		if err == nil {
			rows.Close()
		}
		return err
	case appendUpload:
		handled, err = t.appendRows(ctx, fmt.Sprint("d", number%mixedDatasets))
	case sortedExport:
		sort := &pb.Step{Kind: &pb.Step_Sort{Sort: &pb.Sort{Keys: []*pb.SortKey{{Column: "salary"}}}}}
		handled, err = t.export(ctx, dataset, nil, limit, sort)
	case jsonExport:
		file := client.FileSource(mountName, t.env.in.base())
		handled, err = t.export(ctx, file, &pb.Format{Kind: &pb.Format_Jsonl{}}, limit)
	case plainRead:
		err = read(ctx, t.client, dataset, func([]string) { handled++ }, limit)
	}
	if err == nil && handled != mixedRows {
		return fmt.Errorf("a call of kind %d handled %d records, not %d", kind, handled, mixedRows)
	}
	return err
}

// appendRows uploads mixedRows records, and returns how many were stored.
func (t loadTarget) appendRows(ctx context.Context, dataset string) (int64, error) {
	start := &pb.UploadStart{
		Destination: &pb.UploadStart_Dataset{Dataset: dataset},
		Mode:        pb.WriteMode_WRITE_MODE_APPEND,
	}
	rows := bytes.Repeat([]byte("1,a\n"), mixedRows)
	resp, err := t.client.Upload(ctx, start, io.MultiReader(strings.NewReader("n,text\n"), bytes.NewReader(rows)))
	return resp.GetSummary().GetRecordCount(), err
}

// export throws the file away, and returns how many records it had. A nil format is CSV.
func (t loadTarget) export(
	ctx context.Context, source *pb.Source, format *pb.Format, steps ...*pb.Step,
) (int64, error) {
	req := &pb.ExportRecordsRequest{Source: source, Query: &pb.Query{Steps: steps}, Format: format}
	summary, err := t.client.Export(ctx, req, io.Discard)
	return summary.GetRecordCount(), err
}
