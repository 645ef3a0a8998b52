package client_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A cuttingProxy relays connections to a server, and breaks the first few.
type cuttingProxy struct {
	addr        string
	connections atomic.Int64
}

// newCuttingProxy cuts each of its first connections, as many as cuts, once a random number
// of bytes has passed in either direction. That is 1000 bytes and up to maxBytes more.
func newCuttingProxy(t *testing.T, target string, cuts, maxBytes int64) *cuttingProxy {
	listener := must(net.Listen("tcp", anyPort))
	t.Cleanup(func() { listener.Close() })
	proxy := &cuttingProxy{addr: listener.Addr().String()}
	rng := rand.New(rand.NewPCG(uint64(cuts), uint64(maxBytes)))
	go func() {
		for {
			clientConn, err := listener.Accept()
			if err != nil {
				return
			}
			allowed := 1000 + rng.Int64N(maxBytes)
			if proxy.connections.Add(1) > cuts {
				allowed = math.MaxInt64
			}
			if serverConn, err := net.Dial("tcp", target); err == nil {
				go relay(serverConn, clientConn, allowed)
				go relay(clientConn, serverConn, allowed)
			}
		}
	}()
	return proxy
}

func relay(to, from net.Conn, allowed int64) {
	_, _ = io.CopyN(to, from, allowed)
	to.Close()
	from.Close()
}

// checkWasCut fails a test that did not have to resume at least twice.
func (p *cuttingProxy) checkWasCut(t *testing.T) {
	t.Helper()
	if n := p.connections.Load(); n < 3 {
		t.Errorf("it took only %d connections", n)
	}
}

// numberedCSV returns a file with quoted line breaks. The last row of every hundred has a
// number that is not an integer.
func numberedCSV(rows int) string {
	var text strings.Builder
	text.WriteString("n,text\n")
	for i := range rows {
		number := strconv.Itoa(i)
		if i%100 == 99 {
			number += "x"
		}
		fmt.Fprintf(&text, "%s,\"%s\n\"\"%d\"\n", number, strings.Repeat("é", 100), i)
	}
	return text.String()
}

var skipBadNumbers = &pb.Rules{
	OnInvalid: pb.OnInvalid_ON_INVALID_SKIP,
	TableSchema: &pb.Rules_SchemaJson{
		SchemaJson: `{"fields":[{"name":"n","type":"integer"},{"name":"text"}],"primaryKey":"n"}`,
	},
}

func uploadStart(dataset, id string) *pb.UploadStart {
	return &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: dataset}, UploadId: id, Rules: skipBadNumbers}
}

func export(t *testing.T, c *client.Client, dataset string) string {
	var out strings.Builder
	must(c.Export(t.Context(), &pb.ExportRecordsRequest{Source: client.DatasetSource(dataset)}, &out))
	return out.String()
}

func checkReason(t *testing.T, err error, want pb.ErrorReason) {
	t.Helper()
	if e, ok := errors.AsType[*client.Error](err); !ok || e.Reason != want {
		t.Errorf("got the error %v, want one with %v", err, want)
	}
}

func checkCount(t *testing.T, name string, got, want int64) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %d, want %d", name, got, want)
	}
}

func TestAnUploadCutAtRandomStoresWhatAnUncutOneDoes(t *testing.T) {
	t.Parallel()
	addr, _ := serve(t, anyPort, t.TempDir())
	direct := dial(t, addr)
	text := numberedCSV(20_000)
	must(direct.Upload(t.Context(), uploadStart("uncut", ""), strings.NewReader(text)))
	want := export(t, direct, "uncut")

	for name, upload := range map[string]func(*client.Client, *pb.UploadStart) (*pb.UploadRecordsResponse, error){
		"file": func(c *client.Client, start *pb.UploadStart) (*pb.UploadRecordsResponse, error) {
			return c.Upload(t.Context(), start, iotest.HalfReader(strings.NewReader(text)))
		},
		"records": func(c *client.Client, start *pb.UploadStart) (*pb.UploadRecordsResponse, error) {
			start.Columns = []string{"n", "text"}
			rows := must(direct.Process(t.Context(), nil, strings.NewReader(text)))
			return c.UploadRecords(t.Context(), start, rows.All())
		},
	} {
		t.Run(name, func(t *testing.T) {
			proxy := newCuttingProxy(t, addr, 5, 2_000_000)
			c := dial(t, proxy.addr)
			// The second upload has the same id, so it must give the first one's result.
			for range 2 {
				resp := must(upload(c, uploadStart(name, "id")))
				checkCount(t, "version", resp.GetDataset().GetVersion(), 1)
				checkCount(t, "rejected", resp.GetSummary().GetRejectedCount(), 200)
				checkCount(t, "first rejections", int64(len(resp.GetSummary().GetFirstRejections())), 100)
				if export(t, direct, name) != want {
					t.Error("the stored records differ")
				}
			}
			proxy.checkWasCut(t)
		})
	}
}

// A readHook is an empty reader that calls a function when it is read.
type readHook func()

func (hook readHook) Read([]byte) (int, error) {
	hook()
	return 0, io.EOF
}

func TestAnUploadResumesAcrossARestart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	addr, stop := serve(t, anyPort, dir)
	c := dial(t, addr)
	text := numberedCSV(150_000)
	upload := func(parts ...io.Reader) (*pb.UploadRecordsResponse, error) {
		return c.Upload(t.Context(), uploadStart("t", "id"), io.MultiReader(parts...))
	}

	// The first try fails after a third of the file, and leaves some of that durable.
	errBroken := errors.New("broken")
	cut := len(text) / 3
	if _, err := upload(strings.NewReader(text[:cut]), iotest.ErrReader(errBroken)); !errors.Is(err, errBroken) {
		t.Fatal(err)
	}
	if n := must(c.UploadStatus(t.Context(), "t", "id")).GetDurableBytes(); n == 0 || n > int64(cut) {
		t.Errorf("%d bytes are durable of %d", n, cut)
	}

	// Other content cannot go on from there.
	_, err := upload(strings.NewReader("m" + text))
	checkReason(t, err, pb.ErrorReason_ERROR_REASON_UPLOAD_MISMATCH)

	// The same content can, even if the server restarts shortly before its end.
	restart := readHook(func() {
		stop()
		serve(t, addr, dir)
	})
	cut = len(text) - 1000
	resp := must(upload(strings.NewReader(text[:cut]), restart, strings.NewReader(text[cut:])))
	checkCount(t, "stored", resp.GetDataset().GetRecordCount(), 148_500)
	result := must(c.UploadStatus(t.Context(), "t", "id")).GetResult()
	checkCount(t, "read", result.GetSummary().GetReadCount(), 150_000)
}

func TestACutReadHasNoGapOrRepeat(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	addr, _ := serve(t, anyPort, dir)
	direct := dial(t, addr)
	text := numberedCSV(20_000)
	path := filepath.Join(dir, "t.csv")
	check(os.WriteFile(path, []byte(text), 0o666))
	must(direct.Upload(t.Context(), uploadStart("t", ""), strings.NewReader(text)))

	t.Run("an export", func(t *testing.T) {
		proxy := newCuttingProxy(t, addr, 6, 900_000)
		if export(t, dial(t, proxy.addr), "t") != export(t, direct, "t") {
			t.Error("the export differs")
		}
		proxy.checkWasCut(t)
	})

	for _, tc := range []struct {
		name string
		req  *pb.ReadRecordsRequest
	}{
		{"a dataset that is replaced meanwhile", &pb.ReadRecordsRequest{Source: client.DatasetSource("t")}},
		{"a file with rules", &pb.ReadRecordsRequest{Source: client.FileSource("m", "t.csv"), Rules: skipBadNumbers}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			proxy := newCuttingProxy(t, addr, 6, 900_000)
			var rejected int64
			countRejections := client.OnRejection(func(*pb.Rejection) error {
				rejected++
				return nil
			})
			rows := must(dial(t, proxy.addr).Read(t.Context(), tc.req, countRejections))

			replace := uploadStart("t", "")
			replace.Mode = pb.WriteMode_WRITE_MODE_REPLACE
			must(direct.Upload(t.Context(), replace, strings.NewReader("n\n1\n")))

			var delivered int64
			for rec, err := range rows.All() {
				if err != nil {
					t.Fatalf("record %d: %v", delivered, err)
				}
				// One number is missing after every 99.
				if want := fmt.Sprint(delivered + delivered/99); rec.Fields[0] != want {
					t.Fatalf("record %d has the number %s, want %s", delivered, rec.Fields[0], want)
				}
				delivered++
			}
			checkCount(t, "delivered", delivered, 19_800)
			checkCount(t, "the summary's records", rows.Summary().GetRecordCount(), 19_800)
			checkCount(t, "the summary's rejections", rows.Summary().GetRejectedCount(), rejected)
			proxy.checkWasCut(t)
		})
	}

	t.Run("a file that changes meanwhile", func(t *testing.T) {
		proxy := newCuttingProxy(t, addr, 1, 900_000)
		req := &pb.ReadRecordsRequest{Source: client.FileSource("m", "t.csv")}
		rows := must(dial(t, proxy.addr).Read(t.Context(), req))
		check(os.WriteFile(path, []byte(text+"1,more\n"), 0o666))
		var last error
		for _, err := range rows.All() {
			last = err
		}
		checkReason(t, last, pb.ErrorReason_ERROR_REASON_SOURCE_CHANGED)
	})
}
