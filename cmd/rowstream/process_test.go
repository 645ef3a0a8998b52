package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// check panics on an error, so it can be called from any goroutine.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// listeningLine captures the gRPC address from a server's log.
var listeningLine = regexp.MustCompile(`listening addr=(\S+)`)

// A process is the real server, running as a child of the test.
type process struct {
	addr string
	id   int
	kill func()
}

// serve starts `rowstream serve` with more arguments, and waits until it listens.
// It is killed when the test ends.
func serve(t *testing.T, args ...string) process {
	cmd := exec.Command("rowstream", append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	log := bufio.NewScanner(must(cmd.StderrPipe()))
	check(cmd.Start())
	kill := sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	t.Cleanup(kill)
	lastLine := ""
	for log.Scan() {
		lastLine = log.Text()
		if match := listeningLine.FindStringSubmatch(lastLine); match != nil {
			go printErrorLines(log)
			return process{addr: match[1], id: cmd.Process.Pid, kill: kill}
		}
	}
	t.Fatal("the server did not start:", lastLine)
	return process{}
}

// printErrorLines reads a server's log to its end, so that the server never blocks on it.
func printErrorLines(log *bufio.Scanner) {
	for log.Scan() {
		if strings.Contains(log.Text(), "level=ERROR") {
			fmt.Fprintln(os.Stderr, log.Text())
		}
	}
}

// rowsEach is the number of rows in an upload by appendNamed.
const rowsEach = 5000

// appendNamed appends to the dataset d rows that all hold the upload's name. The id may be empty.
func appendNamed(ctx context.Context, c *client.Client, name, id string) error {
	start := &pb.UploadStart{
		Destination: &pb.UploadStart_Dataset{Dataset: "d"},
		Mode:        pb.WriteMode_WRITE_MODE_APPEND,
		UploadId:    id,
	}
	header := strings.NewReader("upload,filler\n")
	rows := strings.NewReader(strings.Repeat(name+",some text\n", rowsEach))
	_, err := c.Upload(ctx, start, io.MultiReader(header, rows))
	return err
}

// countByName reads the dataset d. It returns the number of rows of each upload, and the version.
func countByName(ctx context.Context, c *client.Client) (map[string]int, int64, error) {
	rows, err := c.Read(ctx, &pb.ReadRecordsRequest{Source: client.DatasetSource("d")})
	if err != nil {
		return nil, 0, err
	}
	counts := map[string]int{}
	for rec, err := range rows.All() {
		if err != nil {
			return nil, 0, err
		}
		counts[rec.Fields[0]]++
	}
	return counts, rows.Summary().GetSourceVersion(), nil
}
