//go:build integration

package server

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/store/blob"
	"github.com/rowstream/rowstream/internal/store/blob/s3"
	"github.com/rowstream/rowstream/internal/store/blob/s3/s3test"
)

func TestIntegrationS3Sources(t *testing.T) {
	s3test.Proxy(t, func(*http.Request) s3test.Fault { return s3test.None })
	ctx := t.Context()
	data := s3test.Location()
	files := s3test.Location()
	bucket := must(s3.New(ctx, "files", files, s3.Config{}))
	check(bucket.Put(ctx, "in/a b.csv", []byte(conformanceCSV())))
	check(bucket.Put(ctx, "secret.csv", []byte("a\n")))
	r := start(t, WithData(data), WithMount("m", files+"/in"))
	testConformance(t, r, client.FileSource("m", "a b.csv"))
	r.put("d", conformanceCSV())
	testConformance(t, r, client.DatasetSource("d"))
	wantReason(t, errOf(r.exportCSV(client.FileSource("m", "../secret.csv"))), "PATH_DENIED")
	wantReason(t, errOf(r.exportCSV(client.FileSource("m", "none.csv"))), "FILE_NOT_FOUND")
	_, segments, err := r.Segments(ctx, "d", 0)
	check(err)
	wantEqual(t, "the segment's URI", segments[0].GetUri(), data+"/"+segments[0].GetPath())

	check(bucket.Put(ctx, "in/big.csv", []byte(numberedCSV(10_000, 100))))
	content, _, err := s3.Mount{Bucket: bucket}.Open(ctx, "in/big.csv")
	defer must(content, err).Close()
	check(bucket.Put(ctx, "in/big.csv", []byte(numberedCSV(10_001, 100))))
	if _, err := io.ReadAll(content); err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("a file that was replaced gave %v", err)
	}
}

// s3Buckets returns a function that makes empty buckets in the object store under test.
func s3Buckets(t *testing.T) func(*testing.T) blob.Bucket {
	s3test.Proxy(t, func(*http.Request) s3test.Fault { return s3test.None })
	direct := s3.Config{Endpoint: os.Getenv("TEST_S3_URL")} // No request is to fail, and the proxy takes time.
	return func(t *testing.T) blob.Bucket {
		return must(s3.New(t.Context(), "the object store", s3test.Location(), direct))
	}
}

// An object store has its own answers for what is missing or short. An object that has been rolled
// back is whole, and reads as a file does, so only the quicker test on a directory has that.
func TestIntegrationEachObjectIsDamagedInTurn(t *testing.T) {
	testEachFileIsDamagedInTurn(t, s3Buckets(t), "removed", "truncated")
}

func TestIntegrationS3BackupsTakenUnderLoad(t *testing.T) { testBackupsTakenUnderLoad(t, s3Buckets(t)) }

// TestIntegrationS3Requests counts the requests of each operation, and checks them against docs/scaling.md.
func TestIntegrationS3Requests(t *testing.T) {
	var mu sync.Mutex
	counts := map[string]int{}
	s3test.Proxy(t, func(r *http.Request) s3test.Fault {
		mu.Lock()
		defer mu.Unlock()
		if r.URL.Query().Has("list-type") {
			counts["LIST"]++
		} else {
			counts[strings.NewReplacer("POST", "PUT", "HEAD", "GET").Replace(r.Method)]++
		}
		return s3test.None
	})
	ctx := t.Context()
	r := start(t, WithData(s3test.Location()))
	doc := string(must(os.ReadFile("../docs/scaling.md")))
	r.put("d", "n,text\n1,a\n")
	r.put("big", "n,text\n")
	named := toDataset("d", pb.WriteMode_WRITE_MODE_APPEND, nil)
	named.UploadId = "x"
	for _, c := range []struct {
		name string
		do   func()
	}{
		{"`GetDataset`, `ListSegments`", func() { must(r.Dataset(ctx, "d", 0)) }},
		{"Count", func() { must(r.Count(ctx, &pb.CountRecordsRequest{Source: client.DatasetSource("d")})) }},
		{"Read one small segment", func() { must(r.exportCSV(client.DatasetSource("d"))) }},
		{"Append a small file", func() { r.put("d", "n,text\n2,a\n") }},
		{"The same with an upload id", func() { must(r.Upload(ctx, named, strings.NewReader("n,text\n3,a\n"))) }},
		{"Append 100 MB", func() { r.put("big", numberedCSV(100_000, 1000)) }},
		{"Read it", func() { must(r.exportCSV(client.DatasetSource("big"))) }},
		{"Clean up, for two datasets of five versions in all", func() { check(r.server.store.Sweep(ctx)) }},
	} {
		mu.Lock()
		clear(counts)
		mu.Unlock()
		c.do()
		mu.Lock()
		row := fmt.Sprintf("| %s | %d | %d | %d | %d |",
			c.name, counts["GET"], counts["PUT"], counts["LIST"], counts["DELETE"])
		if !strings.Contains(doc, row) {
			t.Errorf("the manual lacks %s", row)
		}
		mu.Unlock()
	}
}
