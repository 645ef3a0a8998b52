package wire

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// randomRows returns the same rows as text and as messages. Their fields have lengths
// around each size at which an encoding changes.
func randomRows(rng *rand.Rand) (rows [][]string, records []*pb.Record) {
	width := 1 + rng.IntN(6)
	for offset := range int64(1 + rng.IntN(200)) {
		row := make([]string, width)
		rec := &pb.Record{Offset: offset, Fields: make([]string, width)}
		for i := range row {
			if rng.IntN(8) == 0 {
				row[i] = recordtest.Null
				rec.Nulls = append(rec.Nulls, int32(i))
				continue
			}
			size := pick(rng, 0, 1, 2, 5, 9, 16, 17, 63, 64, 8192)
			row[i] = strings.Repeat("é", size) + strings.Repeat("x", rng.IntN(2))
			rec.Fields[i] = row[i]
		}
		rows = append(rows, row)
		records = append(records, rec)
	}
	return rows, records
}

func TestStockCodecReadsFrames(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 40 {
		// Every second round sends as a server without our codec would.
		marshal := newCodec().Marshal
		if round%2 == 1 {
			marshal = newCodec().CodecV2.Marshal
		}
		rows, want := randomRows(rng)
		b := recordtest.Batch(len(rows[0]), rows...)
		var got []*pb.Record
		for from := 0; from < b.Len(); {
			frame := NewFrame()
			from = frame.AddRecords(b, from, b.Len())
			data, err := marshal(frame)
			if err != nil {
				t.Fatalf("round %d: %v", round, err)
			}
			var msg pb.ReadRecordsResponse
			if err := proto.Unmarshal(data.Materialize(), &msg); err != nil {
				t.Fatalf("round %d: %v", round, err)
			}
			got = append(got, msg.GetRecords()...)
		}
		if diff := cmp.Diff(want, got, protocmp.Transform()); diff != "" {
			t.Fatalf("round %d:\n%.2000s", round, diff)
		}
	}
}

// randomShortRows returns 40 rows of short fields. Their width, their lengths and their
// offsets lie around the limits of the fast path.
func randomShortRows(rng *rand.Rand) *record.Batch {
	text := strings.Repeat("abcdefg", 11)
	b := &record.Batch{Width: pick(rng, 1, 2, 6, 33, 126, 127, 128, 129, 300)}
	longest := pick(rng, 2, 20, 34, 66)
	nullsIn8 := pick(rng, 0, 0, 1, 8)
	// The offsets cross a number at which a varint gains a byte.
	firstOffset := max(int64(1)<<(7*rng.IntN(6))-20, 0)
	for row := range int64(40) {
		for range b.Width {
			cell := b.AddString(text[rng.IntN(7):][:rng.IntN(longest)])
			if rng.IntN(8) < nullsIn8 {
				cell.Len = record.Null.Len
			}
			b.Cells = append(b.Cells, cell)
		}
		b.EndRow(firstOffset+row, 0)
	}
	return b
}

// stockBytes returns the rows of b as generated code encodes them.
func stockBytes(t *testing.T, b *record.Batch) []byte {
	t.Helper()
	msg := &pb.ReadRecordsResponse{}
	for row, offset := range b.Offsets {
		fields, nulls := b.Strings(b.Row(row))
		msg.Records = append(msg.Records, &pb.Record{Offset: offset, Fields: fields, Nulls: nulls})
	}
	return mustMarshal(t, msg)
}

func mustMarshal(tb testing.TB, msg proto.Message) []byte {
	tb.Helper()
	encoded, err := proto.Marshal(msg)
	if err != nil {
		tb.Fatal(err)
	}
	return encoded
}

func TestRunsOfShortRowsAreTheStockBytes(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for round := range 300 {
		b := randomShortRows(rng)
		var got []byte
		for from := 0; from < b.Len(); {
			frame := NewFrameWithin(256 << rng.IntN(12))
			from = frame.AddRecords(b, from, b.Len())
			got = append(got, frame.Bytes()...)
			frame.Free()
		}
		if !bytes.Equal(got, stockBytes(t, b)) {
			t.Fatalf("round %d, with %d fields: the bytes differ", round, b.Width)
		}
	}
}

// interleaved encodes records as one request that has other fields between them. Some of
// those, and some fields within the records, are unknown.
func interleaved(t *testing.T, rng *rand.Rand, records []*pb.Record) (data []byte) {
	t.Helper()
	unknown := nested(99, []byte("later"))
	unknown = protowire.AppendTag(unknown, 14, protowire.Fixed32Type)
	unknown = protowire.AppendFixed32(unknown, 7)
	for _, rec := range records {
		msg := &pb.UploadRecordsRequest{Records: []*pb.Record{rec}, Finish: &pb.UploadFinish{}}
		if rng.IntN(4) == 0 {
			rec.ProtoReflect().SetUnknown(unknown)
			msg.ProtoReflect().SetUnknown(unknown)
		}
		data = append(data, mustMarshal(t, msg)...)
	}
	return data
}

// readRows returns the records of in as a RecordReader gives them.
func readRows(t *testing.T, in *Inbound, width int) (rows [][]string) {
	t.Helper()
	var reader RecordReader
	reader.Unread, _ = in.TakeRecords()
	for offset := int64(0); len(reader.Unread) > 0; {
		b := &record.Batch{Width: width}
		next, err := reader.Read(b, offset)
		if err != nil {
			t.Fatal(err)
		}
		offset = next
		rows = append(rows, recordtest.Rows(b)...)
	}
	return rows
}

// decodeAll returns the records of in as a Decoder gives them.
func decodeAll(in *Inbound) (records []*pb.Record, _ error) {
	var decoder Decoder
	decoder.Take(in)
	for decoder.More() {
		offset, fields, nulls, err := decoder.Next()
		if err != nil {
			return nil, err
		}
		records = append(records, &pb.Record{Offset: offset, Fields: fields, Nulls: nulls})
	}
	return records, nil
}

// viewAll returns copies of the records of in as a View gives them.
func viewAll(view *View, in *Inbound) (records []*pb.Record, _ error) {
	for in.HasRecords() {
		if err := view.Next(in); err != nil {
			return nil, err
		}
		rec := &pb.Record{Offset: view.Offset, Nulls: slices.Clone(view.Nulls)}
		for _, c := range view.Cells {
			rec.Fields = append(rec.Fields, string(view.Data[c.Off:][:c.Len]))
		}
		records = append(records, rec)
	}
	return records, nil
}

// checkRecords compares records, apart from their unknown fields.
func checkRecords(t *testing.T, label string, got, want []*pb.Record) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d records, want %d", label, len(got), len(want))
	}
	for i, rec := range want {
		known := &pb.Record{Offset: rec.GetOffset(), Fields: rec.GetFields(), Nulls: rec.GetNulls()}
		if !proto.Equal(got[i], known) {
			t.Fatalf("%s, record %d:\ngot  %.200v\nwant %.200v", label, i, got[i], known)
		}
	}
}

func TestInboundReadsTheStockCodec(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for round := range 40 {
		rows, records := randomRows(rng)
		data := interleaved(t, rng, records)
		msg := &pb.UploadRecordsRequest{}
		in := NewInbound(msg)

		pieces := mem.BufferSlice{mem.SliceBuffer(data[:9]), mem.SliceBuffer(data[9:])}
		if err := newCodec().Unmarshal(pieces, in); err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
		if msg.GetFinish() == nil {
			t.Fatalf("round %d: the field between the records was lost", round)
		}
		if diff := cmp.Diff(rows, readRows(t, in, len(rows[0]))); diff != "" {
			t.Fatalf("round %d, to a batch:\n%.2000s", round, diff)
		}

		if err := proto.Unmarshal(data, in); err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
		got, err := decodeAll(in)
		if err != nil {
			t.Fatalf("round %d, to strings: %v", round, err)
		}
		checkRecords(t, fmt.Sprintf("round %d, to strings", round), got, records)
	}
}

// sendToBatch encodes one record, and reads it into a batch of two columns.
func sendToBatch(fields []string, nulls []int32) (*record.Batch, error) {
	frame := NewFrame()
	if err := frame.AddStrings(fields, nulls, 1); err != nil {
		return nil, err
	}
	in := NewInbound(&pb.UploadRecordsRequest{})
	if err := proto.Unmarshal(frame.Bytes(), in); err != nil {
		return nil, err
	}
	var reader RecordReader
	reader.Unread, _ = in.TakeRecords()
	b := &record.Batch{Width: 2}
	_, err := reader.Read(b, 0)
	return b, err
}

func TestRecordsThatAreRejected(t *testing.T) {
	for code, fields := range map[string][]string{
		"too_few_fields":  {"a"},
		"too_many_fields": {"a", "b", "c"},
		"bad_encoding":    {"a", "\xff"},
	} {
		t.Run(code, func(t *testing.T) {
			b, err := sendToBatch(fields, nil)
			if err != nil {
				t.Fatal(err)
			}
			if len(b.Rejections) != 1 || b.Rejections[0].Code != code {
				t.Errorf("got the rejections %+v", b.Rejections)
			}
		})
	}
}

func TestRecordsThatEndTheCall(t *testing.T) {
	for _, c := range []struct {
		name   string
		fields []string
		nulls  []int32
		want   fault.Reason
	}{
		{"a null with text", []string{"a", "b"}, []int32{1}, fault.InvalidRequest},
		{"a long record", []string{"a", strings.Repeat("x", record.MaxRecordBytes)}, nil, fault.LimitExceeded},
	} {
		if _, err := sendToBatch(c.fields, c.nulls); fault.ReasonOf(err) != c.want {
			t.Errorf("%s: got %v, want %s", c.name, err, c.want)
		}
	}
}

func TestACutMessageIsRefused(t *testing.T) {
	if err := proto.Unmarshal([]byte{recordTag, 5, 1}, NewInbound(&pb.UploadRecordsRequest{})); err == nil {
		t.Error("a cut message passed")
	}
}

func TestViewsSeeWhatWasSent(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var view View // One view serves all rounds, so it meets changes of width.
	for round := range 60 {
		_, want := randomRows(rng)
		data := mustMarshal(t, &pb.ReadRecordsResponse{Records: want, ResumeToken: "t"})
		in := NewInbound(&pb.ReadRecordsResponse{})
		if err := proto.Unmarshal(data, in); err != nil {
			t.Fatal(err)
		}
		got, err := viewAll(&view, in)
		if err != nil {
			t.Fatal(err)
		}
		checkRecords(t, fmt.Sprintf("round %d", round), got, want)
	}
}
