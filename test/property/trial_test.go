package property_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var seeds = flag.Int("seeds", 0, "how many seeds each test runs, in place of its own number")

// A trial is one seed's run of any of the tests.
type trial struct {
	*testing.T
	*service
	random *rand.Rand
	// name is for whatever the trial makes: files, datasets and tables.
	name string
}

// runSeeds starts a service, and runs a subtest on it for each seed.
func runSeeds(t *testing.T, byDefault int, run func(*trial)) {
	t.Parallel()
	service := startService(t)
	for seed := range cmp.Or(*seeds, byDefault) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			run(&trial{T: t, service: service, random: random, name: fmt.Sprint("s", seed)})
		})
	}
}

// A tally counts how a test's trials ended. Run with -v to see it.
type tally map[string]int

// require logs the tally, and checks that the generator has reached each of some endings.
func (counts tally) require(t *testing.T, endings ...string) {
	t.Log(counts)
	total := 0
	for _, count := range counts {
		total += count
	}
	const enoughTrials = 50
	for _, ending := range endings {
		if total >= enoughTrials && counts[ending] == 0 {
			t.Errorf("no trial ended as %q", ending)
		}
	}
}

// cut returns a file in pieces of a random size.
func (s *trial) cut(file []byte) []piece {
	var pieces []piece
	for data := range slices.Chunk(file, 1+len(file)/pick(s.random, 1, 3, 50)) {
		pieces = append(pieces, piece{data: data})
	}
	return pieces
}

// processPieces sends some content to ProcessRecords.
func (s *trial) processPieces(start *pb.ProcessStart, pieces []piece) *received {
	return receive(s, func(ctx context.Context, _ string) (processResponses, error) {
		stream := must(s.client.ProcessRecords(ctx))
		go func() {
			// A send fails if the call has ended, and then the response says why.
			_ = stream.Send(&pb.ProcessRecordsRequest{Start: start})
			for _, p := range pieces {
				chunk := &pb.ProcessRecordsRequest_Data{Data: p.data}
				_ = stream.Send(&pb.ProcessRecordsRequest{Records: p.records, Chunk: chunk})
			}
			_ = stream.CloseSend()
		}()
		return stream, nil
	})
}

// readResuming runs ReadRecords, which it breaks off and resumes.
func (s *trial) readResuming(req *pb.ReadRecordsRequest) *received {
	return receive(s, func(ctx context.Context, token string) (pb.RecordService_ReadRecordsClient, error) {
		req.ResumeToken = token
		return s.client.ReadRecords(ctx, req)
	})
}

// exportResuming runs ExportRecords, which it breaks off and resumes.
func (s *trial) exportResuming(req *pb.ExportRecordsRequest) *received {
	return receive(s, func(ctx context.Context, token string) (pb.RecordService_ExportRecordsClient, error) {
		req.ResumeToken = token
		return s.client.ExportRecords(ctx, req)
	})
}

func (s *trial) toDataset(mode pb.WriteMode) *pb.UploadStart {
	return &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: s.name}, Mode: mode}
}

// difference describes the first place where two lists of records differ, or returns "".
func difference(want, got [][]string) string {
	for i := range min(len(want), len(got)) {
		if !slices.Equal(want[i], got[i]) {
			return fmt.Sprintf("record %d is %.60q, want %.60q", i, got[i], want[i])
		}
	}
	if len(want) != len(got) {
		return fmt.Sprintf("got %d records, want %d", len(got), len(want))
	}
	return ""
}

func warns(summary *pb.Summary, code string) bool {
	return slices.ContainsFunc(summary.GetWarnings(), func(w *pb.Warning) bool { return w.GetCode() == code })
}
