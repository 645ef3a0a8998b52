package server

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// inFlight is the number of bytes that the server's flow-control window and a few batches hold. The client's window
// is larger.
const inFlight = 4 << 20

func TestAStalledReaderStopsTheSourceAndCancellingFreesIt(t *testing.T) {
	spy, option := newSpy(t)
	r := start(t, option)
	r.put("t", numberedCSV(30_000, 1000))
	running := goleak.IgnoreCurrent()
	ctx, cancel := context.WithCancel(t.Context())
	must(r.Read(ctx, &pb.ReadRecordsRequest{Source: client.DatasetSource("t")}))
	if read := waitUntilSteady(t, &spy.bytesRead); read > 3*inFlight {
		t.Errorf("the server read %d bytes for a client that took none", read)
	}
	wantEqual(t, "open files", spy.openFiles.Load(), 1)
	cancel()
	eventually(t, "the file was closed", func() bool { return spy.openFiles.Load() == 0 })
	goleak.VerifyNone(t, running)
}

type countingReader struct {
	io.Reader
	bytes atomic.Int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes.Add(int64(n))
	return n, err
}

func TestASlowStoreSlowsTheUploader(t *testing.T) {
	spy, option := newSpy(t)
	r := start(t, option)
	resume := make(chan struct{})
	spy.beforeIO.Store(new(func() { <-resume }))
	input := &countingReader{Reader: strings.NewReader(numberedCSV(30_000, 1000))}
	stored := make(chan int64)
	go func() {
		resp, _ := r.Upload(t.Context(), toDataset("t", 0, nil), input)
		stored <- resp.GetDataset().GetRecordCount()
	}()
	if sent := waitUntilSteady(t, &input.bytes); sent > inFlight {
		t.Errorf("the client sent %d bytes to a store that took none", sent)
	}
	close(resume)
	if n := <-stored; n != 30_000 {
		t.Errorf("stored %d records", n)
	}
}

func TestAPanicEndsOneCall(t *testing.T) {
	spy, option := newSpy(t)
	r := start(t, option)
	r.put("t", "a\n1\n")
	spy.beforeIO.Store(new(func() { panic("secret") }))
	_, err := r.exportCSV(client.DatasetSource("t"))
	if failure := wantReason(t, err, "INTERNAL"); strings.Contains(failure.Message, "secret") {
		t.Error(failure.Message)
	}
	spy.beforeIO.Store(nil)
	wantEqual(t, "the next export", must(r.exportCSV(client.DatasetSource("t"))), "a\n1\n")
	wantEqual(t, "open files", spy.openFiles.Load(), 0)
}

func TestProcessAnswersEachRowOfALiveStream(t *testing.T) {
	in, feed := io.Pipe()
	go fmt.Fprint(feed, "n;name\n0;é\n")
	rows := must(start(t).Process(t.Context(), nil, in))
	for rec, err := range rows.All() {
		if err != nil || rec.Fields[0] != fmt.Sprint(rec.Offset) {
			t.Fatal(rec, err)
		}
		if rec.Offset == 5 {
			feed.Close()
		} else {
			must(fmt.Fprintf(feed, "%d;x\n", rec.Offset+1))
		}
	}
	if n := rows.Summary().GetRecordCount(); n != 6 {
		t.Errorf("got %d records", n)
	}
}

func TestProcessTakesMoreThanItsWindows(t *testing.T) {
	text := numberedCSV(20_000, 1000)
	var out strings.Builder
	must(start(t).ProcessTo(t.Context(), nil, strings.NewReader(text), &out))
	if out.String() != text {
		t.Errorf("got %d bytes of %d", out.Len(), len(text))
	}
}
