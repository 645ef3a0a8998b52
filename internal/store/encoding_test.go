package store

import (
	"math"
	"slices"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// A field that the API gains is not stored until encoding.go gives it a number. Without one,
// an upload that is sent again would be answered without that field.
func TestEveryFieldOfASummaryIsStored(t *testing.T) {
	summary := sampleSummary() // TestAStoreOfFormat1Opens reads all of it back.
	for _, message := range []proto.Message{summary, summary.Warnings[0], summary.FirstRejections[0]} {
		fields := message.ProtoReflect().Descriptor().Fields()
		for i := range fields.Len() {
			if !message.ProtoReflect().Has(fields.Get(i)) {
				t.Errorf("%s is new: store it in encoding.go and test that, or exempt it here",
					fields.Get(i).FullName())
			}
		}
	}
}

// checkAgainstProtobuf compares the encoding of a summary with the protobuf library's, and reads it back.
func checkAgainstProtobuf(t *testing.T, summary *pb.Summary) {
	t.Helper()
	marshal := proto.MarshalOptions{Deterministic: true}.Marshal
	totals := proto.CloneOf(summary)
	totals.FirstRejections = nil
	wantTotals := must(marshal(totals))
	wantFirst := must(marshal(&pb.Summary{FirstRejections: summary.FirstRejections}))

	gotTotals := must(encodeTotals(summary))
	wantEqual(t, "the totals", gotTotals, wantTotals)
	whole := must(withFirstRejections(gotTotals, summary.FirstRejections))
	wantEqual(t, "the whole summary", string(whole), string(wantTotals)+string(wantFirst))
	wantEqual(t, "what is read back", must(decodeSummary(whole)), summary)
}

func TestSummariesAreInTheProtobufWireFormat(t *testing.T) {
	for name, summary := range map[string]*pb.Summary{
		"empty":           {},
		"every field":     sampleSummary(),
		"no time":         {Elapsed: &durationpb.Duration{}},
		"empty parts":     {Warnings: []*pb.Warning{{}}, FirstRejections: []*pb.Rejection{{}, {Fields: []string{""}}}},
		"several counts":  {RejectionCounts: map[string]int64{"type": 300, "enum": 0, "": 1}},
		"extreme numbers": {ReadBytes: math.MaxInt64, FirstRejections: []*pb.Rejection{{Nulls: []int32{0, 200, -1}}}},
	} {
		t.Run(name, func(t *testing.T) { checkAgainstProtobuf(t, summary) })
	}
}

func TestAnUnknownFieldIsSkipped(t *testing.T) {
	unknown := protowire.AppendTag(nil, 99, protowire.Fixed64Type)
	unknown = protowire.AppendFixed64(unknown, 1)
	known := must(encodeTotals(&pb.Summary{RecordCount: 3}))
	wantEqual(t, "the summary", must(decodeSummary(slices.Concat(unknown, known))), &pb.Summary{RecordCount: 3})
}

func TestTextThatIsNotUTF8IsNotStored(t *testing.T) {
	_, err := appendRejection(nil, record.Rejection{Fields: []string{"\xff"}})
	wantError(t, err, errInvalidText)
	_, err = encodeTotals(&pb.Summary{Warnings: []*pb.Warning{{Message: "\xff"}}})
	wantError(t, err, errInvalidText)
}

// FuzzSummaryEncoding checks that whatever summary is decoded from any bytes is encoded as
// the protobuf library would encode it, or is refused by both.
func FuzzSummaryEncoding(f *testing.F) {
	f.Add(must(proto.Marshal(sampleSummary())))
	f.Add([]byte("\x4a\x03\x4a\x01\x80")) // The rejection's packed field ends within a number.
	f.Add([]byte("\x3a\x03\x0a\x01\xff")) // The warning's code is not UTF-8.
	f.Fuzz(func(t *testing.T, data []byte) {
		summary, err := decodeSummary(data)
		if err != nil {
			return
		}
		if _, err := proto.Marshal(summary); err == nil {
			checkAgainstProtobuf(t, summary)
			return
		}
		totals, err := encodeTotals(summary)
		if err == nil {
			_, err = withFirstRejections(totals, summary.FirstRejections)
		}
		wantError(t, err, errInvalidText)
	})
}
