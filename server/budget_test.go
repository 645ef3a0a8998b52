package server

import (
	"io"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// windowOf returns a step whose window takes about so many MiB.
func windowOf(mebibytes float64) *pb.Step {
	const bytesPerRecord = 48
	return &pb.Step{Kind: &pb.Step_Window{Window: &pb.Window{
		Size:       int32(mebibytes * (1 << 20) / bytesPerRecord),
		Statistics: []*pb.Statistic{{Name: "seen", Function: pb.Function_FUNCTION_COUNT}},
	}}}
}

func TestOneCallerLeavesATenthOfTheBudget(t *testing.T) {
	small := configure(func(c *Config) { c.Limits.MemoryBudget = 40 << 20 })
	source := client.TextSource("n\n1\n")
	must(start(t, small).exportCSV(source, windowOf(39)))

	r := start(t, small, withTokens)
	admin := connect(t, r.addr, client.WithToken(adminToken), client.WithRetries(0))
	clerk := connect(t, r.addr, client.WithToken(clerkToken), client.WithRetries(0))
	wantReason(t, errOf(clerk.exportCSV(source, windowOf(39))), "LIMIT_EXCEEDED")

	// Two windows of 18 MiB use up the clerk's nine tenths of the 40 MiB.
	for range 2 {
		stream := must(clerk.generated.ProcessRecords(withToken(t.Context(), clerkToken)))
		begin := &pb.ProcessStart{Columns: []string{"n"}, Query: &pb.Query{Steps: []*pb.Step{windowOf(18)}}}
		check(stream.Send(&pb.ProcessRecordsRequest{Start: begin}))
	}
	eventually(t, "both windows were granted", func() bool {
		used, _ := r.server.budget.Memory()
		return used > 35<<20
	})
	wantReason(t, errOf(clerk.exportCSV(source, windowOf(3))), "OVERLOADED")
	must(admin.exportCSV(source, windowOf(3)))
}

func TestWideArrowOutputCountsAgainstTheBudget(t *testing.T) {
	r := start(t, configure(func(c *Config) { c.Limits.MemoryBudget = 4 << 20 }))
	export := func(columns int) error {
		source := client.TextSource(strings.Join(longNames(columns), ",") + "\n")
		arrow := &pb.Format{Kind: &pb.Format_Arrow{Arrow: &pb.ArrowFormat{}}}
		return errOf(r.Export(t.Context(), &pb.ExportRecordsRequest{Source: source, Format: arrow}, io.Discard))
	}
	check(export(2000))
	wantReason(t, export(5000), "LIMIT_EXCEEDED")
}

func TestOneCallerLeavesATenthOfSpillSpace(t *testing.T) {
	// The sort writes each record once, and its two runs are merged as they are read.
	const recordBytes = 950_000
	small := configure(func(c *Config) {
		c.Limits.MemoryBudget = 1
		c.Limits.SpillBytes = 2_000_000
	})
	request := &pb.ExportRecordsRequest{
		Source: client.TextSource(numberedCSV(2, recordBytes)),
		Query:  &pb.Query{Steps: []*pb.Step{sortBy("n")}},
	}
	must(start(t, small).Export(t.Context(), request, io.Discard))

	clerk := connect(t, start(t, small, withTokens).addr, client.WithToken(clerkToken))
	wantReason(t, errOf(clerk.Export(t.Context(), request, io.Discard)), "STORAGE_FULL")
}
