package server

import (
	"os"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func TestPartitionsAddUpToTheirVersion(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	r := start(t, WithData(dir))
	replica := start(t, WithData(dir))
	r.put("d", numberedCSV(20_000, 30))
	r.put("d", numberedCSV(11, 2))
	partition := func(query *pb.Query, parts int32) (*pb.PartitionReadResponse, error) {
		req := &pb.PartitionReadRequest{Dataset: &pb.DatasetSource{Name: "d"}, Query: query, MaxPartitions: parts}
		return r.PartitionRead(ctx, req)
	}
	query := queryOf(where("n % 3 == 0"), computed("twice", "n * 2"))
	want := must(r.exportCSV(client.DatasetSource("d"), query.GetSteps()...))
	split := must(partition(query, 7))
	// The partitions keep to their version when the dataset is replaced.
	must(r.Upload(ctx, toDataset("d", pb.WriteMode_WRITE_MODE_REPLACE, nil), strings.NewReader("other\n")))

	got := "n,text,twice\n"
	for _, source := range split.GetSources() {
		got += strings.TrimPrefix(must(replica.exportCSV(source, query.GetSteps()...)), "n,text,twice\n")
		n := must(replica.Count(ctx, &pb.CountRecordsRequest{Source: source})).GetCount()
		if n != 2858 && n != 2859 { // A seventh of 20,011 lies between these.
			t.Errorf("a seventh has %d records", n)
		}
	}
	if got != want {
		t.Errorf("the parts have %d bytes, and the whole %d", len(got), len(want))
	}
	wantEqual(t, "the number of columns", len(split.GetHeader().GetColumns()), 3)
	wantEqual(t, "the partitions of an empty version", len(must(partition(nil, 7)).GetSources()), 1)

	for _, err := range []error{
		errOf(partition(queryOf(limit(1)), 2)),
		errOf(r.exportCSV(split.GetSources()[0], limit(1))),
	} {
		if !strings.Contains(wantReason(t, err, "INVALID_REQUEST").Message, "limit cannot be split") {
			t.Error(err)
		}
	}

	keyed := schemaRules(`{"fields":[{"name":"n"}],"primaryKey":["n"]}`, 0)
	_, err := r.Count(ctx, &pb.CountRecordsRequest{Source: split.GetSources()[0], Rules: keyed})
	wantReason(t, err, "INVALID_REQUEST")

	stored := "n,text\n"
	_, segments, err := r.Segments(ctx, "d", 2)
	for _, segment := range must(segments, err) {
		stored += strings.TrimPrefix(string(must(os.ReadFile(dir+"/"+segment.GetPath()))), "n,text\n")
	}
	if stored != numberedCSV(20_000, 30)+strings.TrimPrefix(numberedCSV(11, 2), "n,text\n") {
		t.Errorf("the segments have %d bytes", len(stored))
	}
}
