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
	mixedStreams   = 200
	stalledReaders = 500
)

// A loaded server has the input as a dataset, and serves its metrics.
type loaded struct {
	*process
	*client.Client
	site
	web string
}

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
	lab, err := newLab(ctx, dir)
	if err != nil {
		return err
	}
	for _, trial := range []func(loaded) (string, error){
		func(l loaded) (string, error) { return l.stall(ctx, "a dataset", client.DatasetSource(datasetName)) },
		func(l loaded) (string, error) { return l.stall(ctx, "a file", client.FileSource(mountName, in.base())) },
		func(l loaded) (string, error) { return l.mix(ctx, length) },
	} {
		line, err := underLoad(ctx, lab, in, trial)
		if _, _ = fmt.Fprintln(w, line); err != nil {
			return err
		}
	}
	return nil
}

func underLoad(ctx context.Context, lab *lab, in input, trial func(loaded) (string, error)) (_ string, err error) {
	l, server := loaded{}, rowstreamServer
	if l.site, err = lab.site(in); err != nil {
		return "", err
	}
	if l.web, err = freeAddress(); err != nil {
		return "", err
	}
	server.args = func(at site) []string { return append(rowstreamServer.args(at), "--http-listen", l.web) }
	if l.process, err = l.site.start(ctx, &server); err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, l.stop()) }()
	if l.Client, err = client.Dial(l.addr, client.WithRetries(0)); err != nil {
		return "", err
	}
	defer l.Close()
	if err := upload(ctx, l.Client, in, nil); err != nil {
		return "", err
	}
	return trial(l)
}

// gauges returns the server's resident bytes, goroutines and open files.
func (l loaded) gauges(ctx context.Context) (values [3]float64, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+l.web+"/metrics", nil)
	if err != nil {
		return values, err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return values, err
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	for i, name := range []string{"process_resident_memory_bytes", "go_goroutines", "process_open_fds"} {
		_, value, _ := strings.Cut(string(text), "\n"+name+" ")
		_, scanErr := fmt.Sscan(value, &values[i])
		err = errors.Join(err, scanErr)
	}
	return values, err
}

// stall opens reads that take one message and no more, ten to a connection.
func (l loaded) stall(ctx context.Context, what string, source *pb.Source) (_ string, err error) {
	live := func() time.Duration {
		start := time.Now()
		err = errors.Join(err, read(ctx, l.Client, source, func([]string) {}))
		return time.Since(start)
	}
	live()
	alone := live()
	before, gaugeErr := l.gauges(ctx)
	var conn *grpc.ClientConn
	for i := 0; i < stalledReaders && err == nil; i++ {
		if i%10 == 0 {
			if conn, err = grpc.NewClient(l.addr, grpc.WithTransportCredentials(insecure.NewCredentials())); err != nil {
				break
			}
			defer conn.Close()
		}
		var stream pb.RecordService_ReadRecordsClient
		if stream, err = pb.NewRecordServiceClient(conn).ReadRecords(ctx, &pb.ReadRecordsRequest{Source: source}); err == nil {
			_, err = stream.Recv()
		}
	}
	time.Sleep(3 * time.Second)
	beside := live()
	after, afterErr := l.gauges(ctx)
	return fmt.Sprintf("%d stalled readers of %s add %.0f MiB. A live one takes %.2f s beside them, and %.2f s alone.",
		stalledReaders, what, (after[0]-before[0])/(1<<20), beside.Seconds(), alone.Seconds()), errors.Join(err, gaugeErr, afterErr)
}

// mix keeps reads, exports, sorts, uploads and abandoned reads running.
func (l loaded) mix(ctx context.Context, length time.Duration) (string, error) {
	before, err := l.gauges(ctx)
	if err != nil {
		return "", err
	}
	var calls atomic.Int64
	var group sync.WaitGroup
	failures, end := make([]error, mixedStreams), time.Now().Add(length)
	for worker := range mixedStreams {
		group.Go(func() {
			for turn := worker; time.Now().Before(end) && failures[worker] == nil; turn++ {
				failures[worker] = l.mixedCall(ctx, turn)
				calls.Add(1)
			}
		})
	}
	group.Wait()
	time.Sleep(2 * time.Second)
	after, err := l.gauges(ctx)
	peak, peakErr := l.peakRSS()
	if after[1] > before[1] || after[2] > before[2] {
		err = errors.Join(err, errors.New("goroutines or files have leaked"))
	}
	return fmt.Sprintf("%d streams made %d calls in %v, at a peak of %s. Goroutines went from %.0f to %.0f, and open files from %.0f to %.0f.",
		mixedStreams, calls.Load(), length, mebibytes(peak), before[1], after[1], before[2], after[2]), errors.Join(errors.Join(failures...), err, peakErr)
}

func (l loaded) mixedCall(ctx context.Context, turn int) error {
	const rows = 20_000
	source, query := client.DatasetSource(datasetName), &pb.Query{Steps: []*pb.Step{{Kind: &pb.Step_Limit{Limit: rows}}}}
	var summary *pb.Summary
	var err error
	switch turn % 5 {
	case 0:
		var abandoned *client.Rows
		if abandoned, err = l.Read(ctx, &pb.ReadRecordsRequest{Source: source}); err == nil {
			abandoned.Close()
		}
		return err
	case 1:
		var resp *pb.UploadRecordsResponse
		start := &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: fmt.Sprint("d", turn%20)}, Mode: pb.WriteMode_WRITE_MODE_APPEND}
		resp, err = l.Upload(ctx, start, io.MultiReader(strings.NewReader("n,text\n"), bytes.NewReader(bytes.Repeat([]byte("1,a\n"), rows))))
		summary = resp.GetSummary()
	case 2:
		query.Steps = append(query.Steps, &pb.Step{Kind: &pb.Step_Sort{Sort: &pb.Sort{Keys: []*pb.SortKey{{Column: "salary"}}}}})
		summary, err = l.Export(ctx, &pb.ExportRecordsRequest{Source: source, Query: query}, io.Discard)
	case 3:
		jsonl := &pb.Format{Kind: &pb.Format_Jsonl{}}
		summary, err = l.Export(ctx, &pb.ExportRecordsRequest{Source: client.FileSource(mountName, l.in.base()), Query: query, Format: jsonl}, io.Discard)
	default:
		summary = &pb.Summary{}
		err = read(ctx, l.Client, source, func([]string) { summary.RecordCount++ }, query.Steps...)
	}
	if err == nil && summary.GetRecordCount() != rows {
		err = fmt.Errorf("a call of kind %d handled %d records, not %d", turn%5, summary.GetRecordCount(), rows)
	}
	return err
}
