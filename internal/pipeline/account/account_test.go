package account

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// A scriptedReader gives a batch for each word of a script. Each character is a row: a dot
// is a valid one, and a digit is one with so many faults.
type scriptedReader struct {
	words  []string
	offset int64
}

func script(text string) record.Reader { return &scriptedReader{words: strings.Fields(text)} }

func (*scriptedReader) Header() record.Header { return record.NewHeader("a") }
func (*scriptedReader) Close() error          { return nil }

func (r *scriptedReader) Next(context.Context) (*record.Batch, error) {
	if len(r.words) == 0 {
		return nil, io.EOF
	}
	b := &record.Batch{Width: 1}
	for _, row := range r.words[0] {
		if row == '.' {
			b.Cells = append(b.Cells, b.AddString("x"))
			b.EndRow(r.offset, r.offset+2)
		} else {
			rejection := record.Rejection{Offset: r.offset, Line: r.offset + 2, Code: "type"}
			for range row - '0' {
				b.Rejections = append(b.Rejections, rejection)
			}
		}
		r.offset++
	}
	r.words = r.words[1:]
	return b, nil
}

func skipping(most *int64) *pb.Rules {
	return &pb.Rules{OnInvalid: pb.OnInvalid_ON_INVALID_SKIP, MaxRejected: most}
}

func TestGate(t *testing.T) {
	type outcome struct {
		Delivered []int64
		// Heard counts faults, and Rejected the rows that have them.
		Heard, Rejected int64
		Reason          fault.Reason
		// FailedLine and FailedFaults describe the row that ended the call.
		FailedLine   int64
		FailedFaults int
	}
	tests := map[string]struct {
		script string
		rules  *pb.Rules
		want   outcome
	}{
		"no faults": {".. .", nil, outcome{Delivered: []int64{0, 1, 2}}},
		"the first fault fails, after the rows before it": {
			".. .2.1", nil,
			outcome{Delivered: []int64{0, 1, 2}, Reason: fault.RecordRejected, FailedLine: 5, FailedFaults: 2},
		},
		"a row with three faults is one rejected row": {
			".3. 1", skipping(nil),
			outcome{Delivered: []int64{0, 2}, Heard: 4, Rejected: 2},
		},
		"exactly the most that are allowed": {
			"2. 2.", skipping(new(int64(2))),
			outcome{Delivered: []int64{1, 3}, Heard: 4, Rejected: 2},
		},
		"one more than are allowed": {
			"1. .1.", skipping(new(int64(1))),
			outcome{
				Delivered: []int64{1, 2}, Heard: 1, Rejected: 1,
				Reason: fault.TooManyRejections, FailedLine: 5, FailedFaults: 1,
			},
		},
		"none are allowed": {
			"1.", skipping(new(int64(0))),
			outcome{Reason: fault.TooManyRejections, FailedLine: 2, FailedFaults: 1},
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			var got outcome
			listener := func(rejections []record.Rejection) error {
				got.Heard += int64(len(rejections))
				return nil
			}
			// A second gate must find nothing left to count.
			a := New(record.Limits{})
			twice := a.Gate(a.Gate(script(test.script), test.rules, listener), test.rules, listener)
			result, err := recordtest.Drain(t.Context(), twice)
			got.Delivered = result.Offsets
			got.Rejected = a.Summary(0).GetRejectedCount()
			got.Reason = fault.ReasonOf(err)
			if failure, ok := errors.AsType[*RejectedError](err); ok {
				got.FailedLine = failure.Rejections[0].Line
				got.FailedFaults = len(failure.Rejections)
			}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestSummary(t *testing.T) {
	a := New(record.Limits{})
	a.Report.Skipped.Add(5)
	input := a.CountRead(script(strings.Repeat("..2 ", 60)))
	result, err := recordtest.Drain(t.Context(), a.Gate(input, skipping(nil), nil))
	if err != nil {
		t.Fatal(err)
	}
	summary := a.Summary(int64(len(result.Rows)))
	want := map[string]int64{"records": 120, "rejected": 60, "skipped": 5, "read": 185, "faults": 120, "listed": 100}
	got := map[string]int64{
		"records":  summary.GetRecordCount(),
		"rejected": summary.GetRejectedCount(),
		"skipped":  summary.GetSkippedCount(),
		"read":     summary.GetReadCount(),
		"faults":   summary.GetRejectionCounts()["type"],
		"listed":   int64(len(summary.GetFirstRejections())),
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestFit(t *testing.T) {
	const limit = 512
	long := strings.Repeat("東", 1000)
	tests := map[string]struct {
		rejection     record.Rejection
		wantTruncated bool
	}{
		"a short one":        {record.Rejection{Value: "v", Fields: []string{"a", ""}, Nulls: []int32{1}}, false},
		"a long field":       {record.Rejection{Fields: []string{"a", long}}, true},
		"every text is long": {record.Rejection{Column: long, Rule: long, Value: long, Message: long}, true},
		"many null fields":   {record.Rejection{Fields: make([]string, 900), Nulls: []int32{0, 899}}, true},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			m := Fit(test.rejection, limit)
			if m.GetTruncated() != test.wantTruncated {
				t.Errorf("truncated is %v", m.GetTruncated())
			}
			if size := proto.Size(m); size > limit {
				t.Errorf("it has %d bytes", size)
			}
			for _, text := range append(m.GetFields(), m.GetColumn(), m.GetRule(), m.GetValue(), m.GetMessage()) {
				if !utf8.ValidString(text) {
					t.Errorf("%q was cut inside a character", text)
				}
			}
			for _, null := range m.GetNulls() {
				if int(null) >= len(m.GetFields()) {
					t.Errorf("field %d is null, and was left out", null)
				}
			}
		})
	}
}
