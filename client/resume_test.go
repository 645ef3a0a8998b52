package client_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// cutter relays connections to a server, and cuts each of the first after a
// random number of bytes, up to most, in either direction.
func cutter(t *testing.T, target string, cuts, most int64) (addr string, connections *atomic.Int64) {
	listener, rng, connections := must(net.Listen("tcp", "127.0.0.1:0")), rand.New(rand.NewPCG(uint64(cuts), uint64(most))), new(atomic.Int64)
	t.Cleanup(func() { listener.Close() })
	relay := func(to, from net.Conn, allowed int64) {
		_, _ = io.CopyN(to, from, allowed)
		to.Close()
		from.Close()
	}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			allowed := 1000 + rng.Int64N(most)
			if connections.Add(1) > cuts {
				allowed = 1 << 40
			}
			if far, err := net.Dial("tcp", target); err == nil {
				go relay(far, near, allowed)
				go relay(near, far, allowed)
			}
		}
	}()
	return listener.Addr().String(), connections
}

// file has quoted line breaks, and a bad row in every hundred.
func file(rows int) string {
	var text strings.Builder
	text.WriteString("n,text\n")
	for i := range rows {
		fmt.Fprintf(&text, "%d%s,\"%s\n\"\"%d\"\n", i, strings.Repeat("x", i%100/99), strings.Repeat("é", 100), i)
	}
	return text.String()
}

var skipBad = &pb.Rules{
	OnInvalid:   pb.OnInvalid_ON_INVALID_SKIP,
	TableSchema: &pb.Rules_SchemaJson{SchemaJson: `{"fields":[{"name":"n","type":"integer"},{"name":"text"}],"primaryKey":"n"}`},
}

func once(dataset, id string) *pb.UploadStart {
	return &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: dataset}, UploadId: id, Rules: skipBad}
}

func export(t *testing.T, c *client.Client, dataset string) string {
	var out strings.Builder
	must(c.Export(t.Context(), &pb.ExportRecordsRequest{Source: client.DatasetSource(dataset)}, &out))
	return out.String()
}

func reason(err error) string {
	if e, ok := errors.AsType[*client.Error](err); ok {
		return strings.TrimPrefix(e.Reason.String(), "ERROR_REASON_")
	}
	return fmt.Sprint(err)
}

func TestAnUploadCutAtRandomStoresWhatAnUncutOneDoes(t *testing.T) {
	t.Parallel()
	addr, _ := serve(t, "127.0.0.1:0", t.TempDir())
	direct, text := dial(t, addr), file(20_000)
	must(direct.Upload(t.Context(), once("uncut", ""), strings.NewReader(text)))
	want := export(t, direct, "uncut")
	for name, upload := range map[string]func(*client.Client, *pb.UploadStart) (*pb.UploadRecordsResponse, error){
		"file": func(c *client.Client, start *pb.UploadStart) (*pb.UploadRecordsResponse, error) {
			return c.Upload(t.Context(), start, iotest.HalfReader(strings.NewReader(text)))
		},
		"records": func(c *client.Client, start *pb.UploadStart) (*pb.UploadRecordsResponse, error) {
			start.Columns = []string{"n", "text"}
			return c.UploadRecords(t.Context(), start, must(direct.Process(t.Context(), nil, strings.NewReader(text))).All())
		},
	} {
		proxy, connections := cutter(t, addr, 5, 2_000_000)
		c := dial(t, proxy)
		for range 2 {
			resp := must(upload(c, once(name, "id")))
			if s := resp.GetSummary(); resp.GetDataset().GetVersion() != 1 || s.GetRejectedCount() != 200 || len(s.GetFirstRejections()) != 100 || export(t, direct, name) != want {
				t.Errorf("%s: %.300s", name, resp)
			}
		}
		if connections.Load() < 3 {
			t.Errorf("%s took only %d connections", name, connections.Load())
		}
	}
}

// restarting calls restart once it has been read from.
type restarting func()

func (r restarting) Read([]byte) (int, error) { r(); return 0, io.EOF }

func TestAnUploadResumesAcrossARestart(t *testing.T) {
	t.Parallel()
	dir, text := t.TempDir(), file(150_000)
	addr, stop := serve(t, "127.0.0.1:0", dir)
	c, broken, cut := dial(t, addr), errors.New("broken"), len(text)/3
	if _, err := c.Upload(t.Context(), once("t", "id"), io.MultiReader(strings.NewReader(text[:cut]), iotest.ErrReader(broken))); !errors.Is(err, broken) {
		t.Fatal(err)
	}
	if n := must(c.UploadStatus(t.Context(), "t", "id")).GetDurableBytes(); n == 0 || n > int64(cut) {
		t.Errorf("%d bytes are durable of %d", n, cut)
	}
	if _, err := c.Upload(t.Context(), once("t", "id"), strings.NewReader("m"+text)); reason(err) != "UPLOAD_MISMATCH" {
		t.Errorf("other content gave %v", err)
	}
	restart := restarting(func() { stop(); serve(t, addr, dir) })
	cut = len(text) - 1000
	resp := must(c.Upload(t.Context(), once("t", "id"), io.MultiReader(strings.NewReader(text[:cut]), restart, strings.NewReader(text[cut:]))))
	if resp.GetDataset().GetRecordCount() != 148_500 || must(c.UploadStatus(t.Context(), "t", "id")).GetResult().GetSummary().GetReadCount() != 150_000 {
		t.Errorf("%.300s", resp)
	}
}

func TestACutReadHasNoGapOrRepeat(t *testing.T) {
	t.Parallel()
	dir, text := t.TempDir(), file(20_000)
	addr, _ := serve(t, "127.0.0.1:0", dir)
	direct := dial(t, addr)
	must(0, os.WriteFile(dir+"/t.csv", []byte(text), 0o666))
	must(direct.Upload(t.Context(), once("t", ""), strings.NewReader(text)))
	want := export(t, direct, "t")
	if proxy, connections := cutter(t, addr, 6, 900_000); export(t, dial(t, proxy), "t") != want || connections.Load() < 3 {
		t.Errorf("the export differs, after %d connections", connections.Load())
	}
	for _, req := range []*pb.ReadRecordsRequest{{Source: client.DatasetSource("t")}, {Source: client.FileSource("m", "t.csv"), Rules: skipBad}} {
		proxy, connections := cutter(t, addr, 6, 900_000)
		n, rejected := 0, int64(0)
		rows := must(dial(t, proxy).Read(t.Context(), req, client.OnRejection(func(*pb.Rejection) error { rejected++; return nil })))
		replace := once("t", "")
		replace.Mode = pb.WriteMode_WRITE_MODE_REPLACE
		must(direct.Upload(t.Context(), replace, strings.NewReader("n\n1\n")))
		for rec, err := range rows.All() {
			if err != nil || rec.Fields[0] != fmt.Sprint(n+n/99) {
				t.Fatalf("record %d is %.20q, %v", n, rec.Fields, err)
			}
			n++
		}
		if s := rows.Summary(); n != 19_800 || s.GetRecordCount() != 19_800 || s.GetRejectedCount() != rejected || connections.Load() < 3 {
			t.Errorf("%d records and %d rejections over %d connections: %.100s", n, rejected, connections.Load(), s)
		}
	}
	proxy, _ := cutter(t, addr, 1, 900_000)
	rows := must(dial(t, proxy).Read(t.Context(), &pb.ReadRecordsRequest{Source: client.FileSource("m", "t.csv")}))
	must(0, os.WriteFile(dir+"/t.csv", []byte(text+"1,more\n"), 0o666))
	var last error
	for _, err := range rows.All() {
		last = err
	}
	if reason(last) != "SOURCE_CHANGED" {
		t.Errorf("a changed file gave %v", last)
	}
}
