package server

import (
	"os"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func TestPartitionsAddUpToTheirVersion(t *testing.T) {
	dir, ctx := t.TempDir(), t.Context()
	r, replica := start(t, WithData(dir)), start(t, WithData(dir))
	r.put("d", table(20_000, 30))
	r.put("d", table(11, 2))
	query := &pb.Query{Steps: []*pb.Step{where("n % 3 == 0"), {Kind: &pb.Step_Compute{Compute: &pb.Compute{Name: "twice", Expression: "n * 2"}}}}}
	want := must(r.csv(client.DatasetSource("d"), query.GetSteps()...))
	split := must(r.PartitionRead(ctx, &pb.PartitionReadRequest{Dataset: &pb.DatasetSource{Name: "d"}, Query: query, MaxPartitions: 7}))
	must(r.Upload(ctx, to("d", pb.WriteMode_WRITE_MODE_REPLACE, nil), strings.NewReader("other\n")))

	got := "n,text,twice\n"
	for _, source := range split.GetSources() {
		got += strings.TrimPrefix(must(replica.csv(source, query.GetSteps()...)), "n,text,twice\n")
		if n := must(replica.Count(ctx, &pb.CountRecordsRequest{Source: source})).GetCount(); n != 2858 && n != 2859 {
			t.Errorf("a seventh has %d records", n)
		}
	}
	if got != want || len(split.GetHeader().GetColumns()) != 3 {
		t.Errorf("the parts have %d bytes, and the whole %d", len(got), len(want))
	}
	if empty := must(r.PartitionRead(ctx, &pb.PartitionReadRequest{Dataset: &pb.DatasetSource{Name: "d"}, MaxPartitions: 7})); len(empty.GetSources()) != 1 {
		t.Errorf("an empty version gave %v", empty)
	}
	for _, err := range []error{
		errOf(r.PartitionRead(ctx, &pb.PartitionReadRequest{Dataset: &pb.DatasetSource{Name: "d"}, Query: &pb.Query{Steps: []*pb.Step{limit(1)}}, MaxPartitions: 2})),
		errOf(r.csv(split.GetSources()[0], limit(1))),
	} {
		if !strings.Contains(wantReason(t, err, "INVALID_REQUEST").Message, "limit cannot be split") {
			t.Error(err)
		}
	}

	keyed := schemaRules(`{"fields":[{"name":"n"}],"primaryKey":["n"]}`, 0)
	wantReason(t, errOf(r.Count(ctx, &pb.CountRecordsRequest{Source: split.GetSources()[0], Rules: keyed})), "INVALID_REQUEST")

	stored := "n,text\n"
	_, segments, err := r.Segments(ctx, "d", 2)
	for _, segment := range must(segments, err) {
		stored += strings.TrimPrefix(string(must(os.ReadFile(dir+"/"+segment.GetPath()))), "n,text\n")
	}
	if stored != table(20_000, 30)+strings.TrimPrefix(table(11, 2), "n,text\n") {
		t.Errorf("the segments have %d bytes", len(stored))
	}
}
