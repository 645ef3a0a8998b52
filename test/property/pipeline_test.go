// Package property_test holds the whole service to a plain model.
//
// In TestPipeline, each seed picks some input, a source, rules, a query, a sink, sizes for batches
// and a point at which the call is broken off and resumed. It runs them on a real server over gRPC.
// Every row must be delivered, rejected, skipped or filtered out exactly once, and the
// summary, the stream and the stored rejections must agree.
//
// A new source goes in sources_test.go, a sink or format in reads_test.go or writes_test.go,
// and a rule or step in model_test.go or a file beside it.
//
// The locale tests write known values as some country would, and read them back with and without a
// schema. TestRoundTrip appends a dataset's export to it. A new spelling goes in locale_test.go, and a
// new type or option in round_trip_fields_test.go.
//
// To run one seed again, or more of them:
//
//	go test ./test/property -run 'TestPipeline/seed_17$'
//	go test ./test/property -seeds 20000
package property_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A scenario is one seed's choices.
type scenario struct {
	*trial
	source source
	sink   sink
	style  fileStyle
	input  []row
	plan   plan
}

// An outcome is what the service did with a scenario.
type outcome struct {
	err     error
	summary *pb.Summary
	// records were delivered, or are found in the destination afterwards.
	records [][]string
	// rejections holds a list for each way in which they came: in the stream, or from the store.
	rejections map[string][]*pb.Rejection
	// resumed says that the call was broken off and resumed.
	resumed bool
}

func TestPipeline(t *testing.T) {
	runSeeds(t, 750, func(t *trial) {
		s := &scenario{trial: t}
		s.source = pick(s.random, sources...)
		s.sink = pick(s.random, sinksFor(s.source)...)
		s.style = randomFileStyle(s.random, s.source)
		s.input = randomInput(s.random, s.source, s.style)
		s.plan = randomPlan(s.random, s.source, s.sink, s.style)
		t.Logf("%d rows from %s to %s\nstyle: %+v\nrules: %v\nquery: %v",
			len(s.input), s.source.name, s.sink.name, s.style, s.plan.rules(), s.plan.query())

		want := s.plan.run(s.input)
		got := s.sink.run(s)
		if int64(len(want.rejected)) > s.plan.allowedRejections() {
			s.checkFailure(want, got)
			return
		}
		if got.err != nil {
			t.Fatal(got.err)
		}
		s.checkRecords(want, got)
		s.checkCounts(want, got)
		s.checkRejections(want, got)
	})
}

func (s *scenario) checkFailure(want expected, got outcome) {
	wantReason := "RECORD_REJECTED"
	if s.plan.skips {
		wantReason = "TOO_MANY_REJECTIONS"
	}
	if reason := reasonOf(got.err); reason != wantReason {
		s.Fatalf("got %v, want %s", got.err, wantReason)
	}
	if s.sink.writes && len(got.records) > 0 {
		s.Errorf("a write that failed stored %d records", len(got.records))
	}
	// An aggregate gives nothing until its input has ended, so what came is a start of the whole.
	before := want.records[:min(len(got.records), len(want.records))]
	s.equal("records before the failure", before, got.records)
}

func (s *scenario) checkRecords(want expected, got outcome) {
	if !s.sink.onlyCounts {
		s.equal("records", want.records, got.records)
	}
	if count := got.summary.GetRecordCount(); count != int64(len(want.records)) {
		s.Errorf("record_count is %d, want %d", count, len(want.records))
	}
}

func (s *scenario) checkCounts(want expected, got outcome) {
	summary := got.summary
	if count := summary.GetRejectedCount(); count != int64(len(want.rejected)) {
		s.Errorf("rejected_count is %d, want %d", count, len(want.rejected))
	}
	// Rows beyond a limit may have been read ahead, or not. A resume by key counts only the rows after it.
	rows := int64(len(s.input) + len(s.style.footer))
	if s.plan.stopsEarly() || got.resumed && s.source.isKeyed {
		if summary.GetReadCount() > rows {
			s.Errorf("read_count is %d, of only %d rows", summary.GetReadCount(), rows)
		}
		return
	}
	if count := summary.GetReadCount(); count != rows {
		s.Errorf("read_count is %d, want %d", count, rows)
	}
	skipped := int64(want.skipped + len(s.style.footer))
	if count := summary.GetSkippedCount(); count != skipped {
		s.Errorf("skipped_count is %d, want %d", count, skipped)
	}
}

func (s *scenario) checkRejections(want expected, got outcome) {
	listed := got.summary.GetFirstRejections()
	for way, rejections := range got.rejections {
		rows := rejectedRows(rejections)
		if count := got.summary.GetRejectedCount(); count != int64(len(rows)) {
			s.Errorf("rejected_count is %d, but %d rows are %s", count, len(rows), way)
		}
		byCode := map[string]int64{}
		for _, rejection := range rejections {
			byCode[rejection.GetCode()]++
		}
		s.equal("rejection_counts of those "+way, byCode, got.summary.GetRejectionCounts())

		// The summary cuts long rows short, and so may differ in these.
		cut := protocmp.IgnoreFields(&pb.Rejection{}, "fields", "nulls", "truncated", "value", "message")
		s.equal("first_rejections of those "+way, rejections[:min(len(rejections), 100)], listed, cut)
		s.checkRejectedRows(way, want, rows)
	}
}

// checkRejectedRows checks that each rejected row is reported once, as it came.
func (s *scenario) checkRejectedRows(way string, want expected, got [][]string) {
	unreported := slices.Clone(want.rejected)
	for _, fields := range got {
		i := slices.IndexFunc(unreported, func(r row) bool { return slices.Equal(r.original, fields) })
		if i < 0 {
			s.Fatalf("%.80q is %s, but is valid or has been reported already", fields, way)
		}
		unreported = slices.Delete(unreported, i, i+1)
	}
	if len(unreported) > 0 {
		s.Fatalf("the invalid row %.80q is not %s", unreported[0].original, way)
	}
}

// rejectedRows returns the input's columns of each row, which may have several rejections.
func rejectedRows(rejections []*pb.Rejection) [][]string {
	var rows [][]string
	for i, rejection := range rejections {
		previous := rejections[max(i-1, 0)]
		isSameRow := rejection.GetOffset() == previous.GetOffset() &&
			slices.Equal(rejection.GetFields(), previous.GetFields())
		if i == 0 || !isSameRow {
			fields := rejection.GetFields()
			rows = append(rows, fields[:min(len(fields), len(inputColumns))])
		}
	}
	return rows
}

func (s *scenario) equal(what string, want, got any, opts ...gocmp.Option) {
	s.Helper()
	opts = append(opts, cmpopts.EquateEmpty(), protocmp.Transform())
	if diff := gocmp.Diff(want, got, opts...); diff != "" {
		s.Errorf("%s (-want +got):\n%.2000s", what, diff)
	}
}

func reasonOf(err error) string { return cmp.Or(infoOf(err).GetReason(), "no reason") }

// infoOf returns the details of an error, or nil.
func infoOf(err error) *errdetails.ErrorInfo {
	for _, detail := range status.Convert(err).Details() {
		if info, ok := detail.(*errdetails.ErrorInfo); ok {
			return info
		}
	}
	return nil
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func oneIn(random *rand.Rand, n int) bool { return random.IntN(n) == 0 }

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
