//go:build integration && linux

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var peakLine = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// peakMiB returns the most memory that the process has had resident.
func (p process) peakMiB() int {
	status := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", p.id)))
	kib := must(strconv.Atoi(string(peakLine.FindSubmatch(status)[1])))
	return kib >> 10
}

func csvLine(fields int, field func(i int) string) string {
	line := make([]string, fields)
	for i := range line {
		line[i] = field(i)
	}
	return strings.Join(line, ",") + "\n"
}

// TestIntegrationCostlyRequestsFitInMemory sends each request from 24 clients at
// once to the real server, whose peak must stay under 512 MiB.
func TestIntegrationCostlyRequestsFitInMemory(t *testing.T) {
	long := strings.Repeat("x", 2<<20)
	files := t.TempDir()
	for name, text := range map[string]string{
		"x":      "a\nx\n",
		"long":   "a\n" + long + "\n",
		"cells":  "a,n\n" + strings.Repeat(long+",1\n", 8),
		"header": csvLine(6000, func(i int) string { return fmt.Sprintf("q%0199d", i) }),
		"wide":   csvLine(16_000, func(i int) string { return fmt.Sprint("c", i) }) + csvLine(16_000, strconv.Itoa),
	} {
		check(os.WriteFile(filepath.Join(files, name), []byte(text), 0o600))
	}
	// request reads one of those files. The rest of the request is in protobuf's text format.
	request := func(file, rest string) *pb.ReadRecordsRequest {
		req := &pb.ReadRecordsRequest{}
		check(prototext.Unmarshal([]byte(rest), req))
		req.Source = client.FileSource("m", file)
		return req
	}
	filter := func(test string) string { return fmt.Sprintf("query {steps {filter: %q}}", test) }
	// grow returns a chain of calls, each of which makes a text of x's longer by the factor.
	grow := func(times, factor int) string {
		return strings.Repeat(fmt.Sprintf(`.replace("x", %q)`, strings.Repeat("x", factor)), times)
	}
	list := func(item string) string { return "[" + strings.Join(slices.Repeat([]string{item}, 100), ", ") + "]" }
	growingLoop := `size(a` + grow(3, 16) + `.split("").map(c, c` + grow(4, 32) + `)) > 0`
	// These two bytes encode a step with nothing in it.
	const emptyStep = "\x0a\x00"
	emptySteps := request("x", "query {}")
	emptySteps.GetQuery().ProtoReflect().SetUnknown([]byte(strings.Repeat(emptyStep, 2_000_000)))

	const (
		answered = pb.ErrorReason_ERROR_REASON_UNSPECIFIED
		refused  = pb.ErrorReason_ERROR_REASON_LIMIT_EXCEEDED
	)
	for name, c := range map[string]struct {
		req  *pb.ReadRecordsRequest
		want pb.ErrorReason
	}{
		"a loop that grows": {request("x", filter(growingLoop)), refused},
		"a list of splits":  {request("long", filter(`size(`+list(`a.split("")`)+`) > 0`)), refused},
		"a list of formats": {request("long", filter(`size(`+list(`"%s".format([a])`)+`) > 0`)), refused},
		"empty steps":       {emptySteps, refused},
		"a long header":     {request("header", ""), refused},
		"a wide formatter":  {request("wide", "rules {formatters {all_columns: true trim: true}}"), answered},
		"long cells sorted": {request("cells", `query {steps {sort {keys {column: "a"}}}}`), answered},
	} {
		t.Run(name, func(t *testing.T) {
			p := serve(t, "--data", t.TempDir(), "--mount", "m="+files)
			var clients sync.WaitGroup
			for range 24 {
				clients.Go(func() {
					err := readAll(t, p.addr, proto.CloneOf(c.req))
					asWanted := err == nil
					if c.want != answered {
						failure, ok := errors.AsType[*client.Error](err)
						asWanted = ok && failure.Reason == c.want
					}
					if !asWanted {
						t.Errorf("got %v, want %v", err, c.want)
					}
				})
			}
			clients.Wait()
			peak := p.peakMiB()
			t.Logf("the peak was %d MiB", peak)
			if peak >= 512 {
				t.Error("the peak must stay under 512 MiB")
			}
		})
	}
}

func readAll(t *testing.T, addr string, req *pb.ReadRecordsRequest) error {
	c := must(client.Dial(addr, client.WithRetries(0)))
	defer c.Close()
	rows, err := c.Read(t.Context(), req)
	if err != nil {
		return err
	}
	for _, err := range rows.All() {
		if err != nil {
			return err
		}
	}
	return nil
}
