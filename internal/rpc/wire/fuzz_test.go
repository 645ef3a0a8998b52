package wire

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// FuzzDecoders holds Inbound, with each of Decoder, View and RecordReader, to the verdict
// and the values of proto.Unmarshal.
//
// They differ from it on purpose in two ways. They leave the UTF-8 of fields and text to
// their callers, and they refuse more than record.MaxColumns columns, which the inputs
// here are too short to have.
func FuzzDecoders(f *testing.F) {
	for _, seed := range decoderSeeds(f) {
		f.Add(seed)
	}
	framing := framingDescriptor(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		data = data[:min(len(data), record.MaxColumns)]
		want := &pb.UploadRecordsRequest{}
		if err := proto.Unmarshal(data, want); err != nil {
			checkRefused(t, data, framing)
			return
		}
		checkOtherFields(t, data, want)

		got, err := decodeAll(mustReceive(t, data))
		if err != nil {
			t.Fatalf("Decoder: %v", err)
		}
		checkRecords(t, "Decoder", got, want.GetRecords())

		got, err = viewAll(&View{}, mustReceive(t, data))
		if err != nil {
			t.Fatalf("View: %v", err)
		}
		checkRecords(t, "View", got, want.GetRecords())

		checkRecordReader(t, mustReceive(t, data), want.GetRecords())
	})
}

func decoderSeeds(f *testing.F) [][]byte {
	field := nested(2, []byte("a"))
	// The first record sets the expected width, so that the second takes the fast path.
	twice := func(parts ...[]byte) []byte { return bytes.Repeat(nested(2, parts...), 2) }
	afterOneField := func(parts ...[]byte) []byte { return append(nested(2, field), nested(2, parts...)...) }
	return [][]byte{
		nil,
		mustMarshal(f, &pb.UploadRecordsRequest{
			Start: &pb.UploadStart{Columns: []string{"a", "b"}},
			Records: []*pb.Record{
				{Fields: []string{"a", "é"}},
				{Offset: 300, Fields: []string{strings.Repeat("x", 130), ""}, Nulls: []int32{1}},
				{Offset: -1, Fields: []string{"", ""}},
				{Fields: []string{"narrow"}},
				{},
			},
			Finish: &pb.UploadFinish{},
			Chunk:  &pb.UploadRecordsRequest_Text{Text: "a,b\n"},
		}),
		// Chunks between records.
		slices.Concat(nested(2, field), nested(7, []byte{0xff}), nested(2, field), nested(6)),
		// A null that is not packed.
		twice(nested(2), []byte{nullTag, 0}),
		// A null with text.
		twice(field, []byte{nullTag, 0}),
		// The offset last.
		twice(field, []byte{offsetTag, 5}),
		// A tag and a length with needless bytes.
		twice([]byte{fieldTag | varintMore, 0, 0x81, 0, 'a'}),
		// An unknown group.
		twice(field, []byte{4<<3 | 3, 4<<3 | 4}),
		// A field that is not UTF-8.
		afterOneField(nested(2, []byte{0xff})),
		// A field that is cut short.
		afterOneField([]byte{fieldTag, 2, 'a'}),
		// A null that is cut short.
		afterOneField(field, nested(3, []byte{varintMore})),
		// A record that is cut short.
		append(nested(2, field), recordTag, 5, 1),
	}
}

// framingDescriptor describes a message with the records of an UploadRecordsRequest, in
// which fields are bytes. Protobuf's verdict on it is that on everything in the records
// but their UTF-8.
func framingDescriptor(f *testing.F) protoreflect.MessageDescriptor {
	rec := protodesc.ToDescriptorProto((&pb.Record{}).ProtoReflect().Descriptor())
	for _, field := range rec.GetField() {
		field.Options = nil
		if field.GetName() == "fields" {
			field.Type = descriptorpb.FieldDescriptorProto_TYPE_BYTES.Enum()
		}
	}
	request := &descriptorpb.DescriptorProto{
		Name: new("Request"),
		Field: []*descriptorpb.FieldDescriptorProto{{
			Name:     new("records"),
			Number:   new(int32(recordsField)),
			Label:    descriptorpb.FieldDescriptorProto_LABEL_REPEATED.Enum(),
			TypeName: new(".Record"),
		}},
	}
	file, err := protodesc.NewFile(&descriptorpb.FileDescriptorProto{
		Name:        new("framing.proto"),
		Syntax:      new("proto3"),
		MessageType: []*descriptorpb.DescriptorProto{rec, request},
	}, &protoregistry.Files{})
	if err != nil {
		f.Fatal(err)
	}
	return file.Messages().ByName("Request")
}

func mustReceive(t *testing.T, data []byte) *Inbound {
	t.Helper()
	in := NewInbound(&pb.UploadRecordsRequest{})
	if err := proto.Unmarshal(data, in); err != nil {
		t.Fatalf("Inbound: %v", err)
	}
	return in
}

// checkRefused checks a message that generated code refuses. Inbound may refuse it too. If
// it does not, the decoders must, unless the only fault is in the UTF-8.
func checkRefused(t *testing.T, data []byte, framing protoreflect.MessageDescriptor) {
	t.Helper()
	err := proto.Unmarshal(data, NewInbound(&pb.UploadRecordsRequest{}))
	if errors.Is(err, ErrMalformed) {
		return
	}
	var wantErr error
	if proto.Unmarshal(data, dynamicpb.NewMessage(framing)) != nil {
		wantErr = ErrMalformed
	}
	records, err := decodeAll(mustReceive(t, data))
	if !errors.Is(err, wantErr) {
		t.Fatalf("Decoder: got %v, want %v", err, wantErr)
	}
	if _, err := viewAll(&View{}, mustReceive(t, data)); !errors.Is(err, wantErr) {
		t.Fatalf("View: got %v, want %v", err, wantErr)
	}
	if wantErr == nil {
		if !hasInvalidField(records) && !hasInvalidText(data) {
			t.Fatal("the message passed, and all of its text is UTF-8")
		}
		checkRecordReader(t, mustReceive(t, data), records)
		return
	}
	var reader RecordReader
	reader.Unread, _ = mustReceive(t, data).TakeRecords()
	for len(reader.Unread) > 0 {
		if _, err := reader.Read(&record.Batch{Width: 1}, 0); fault.ReasonOf(err) == fault.InvalidRequest {
			return
		}
	}
	t.Fatal("RecordReader took a malformed record")
}

func isInvalidUTF8(text string) bool { return !utf8.ValidString(text) }

func hasInvalidField(records []*pb.Record) bool {
	return slices.ContainsFunc(records, func(rec *pb.Record) bool {
		return slices.ContainsFunc(rec.GetFields(), isInvalidUTF8)
	})
}

// hasInvalidText looks at every text in a well-formed message, as generated code does, and
// not only at the last chunk, which is the one that counts.
func hasInvalidText(data []byte) bool {
	for len(data) > 0 {
		number, _, value, size := consumeField(data)
		if number == textField && !utf8.Valid(value) {
			return true
		}
		data = data[size:]
	}
	return false
}

// checkOtherFields checks all of a message but its records.
func checkOtherFields(t *testing.T, data []byte, whole *pb.UploadRecordsRequest) {
	t.Helper()
	got := &pb.UploadRecordsRequest{}
	in := NewInbound(got)
	if err := proto.Unmarshal(data, in); err != nil {
		t.Fatalf("Inbound: %v", err)
	}
	switch {
	case in.Chunk() == nil:
	case in.IsText():
		got.Chunk = &pb.UploadRecordsRequest_Text{Text: string(in.Chunk())}
	default:
		got.Chunk = &pb.UploadRecordsRequest_Data{Data: in.Chunk()}
	}
	want := proto.CloneOf(whole)
	want.Records = nil
	if !proto.Equal(got, want) {
		t.Fatalf("Inbound:\ngot  %v\nwant %v", got, want)
	}
}

// checkRecordReader checks that each record becomes a row or a rejection, up to the first
// that ends the call. The first record sets the width.
func checkRecordReader(t *testing.T, in *Inbound, records []*pb.Record) {
	t.Helper()
	encoded, count := in.TakeRecords()
	if count != int64(len(records)) {
		t.Fatalf("TakeRecords counted %d records, want %d", count, len(records))
	}
	if count == 0 {
		return
	}
	width := len(records[0].GetFields())

	var got readOutcome
	reader := RecordReader{Unread: encoded}
	for offset := int64(0); len(reader.Unread) > 0 && got.Fault == ""; {
		b := &record.Batch{Width: width}
		next, err := reader.Read(b, offset)
		offset = next
		got.Fault = fault.ReasonOf(err)
		got.Rows = append(got.Rows, recordtest.Rows(b)...)
		for _, rejection := range b.Rejections {
			got.Rejected = append(got.Rejected, rejection.Offset)
		}
	}
	if diff := cmp.Diff(expectedOutcome(records, width), got); diff != "" {
		t.Fatalf("RecordReader (-want +got):\n%s", diff)
	}
}

// A readOutcome is what became of the records of one message.
type readOutcome struct {
	Rows     [][]string
	Rejected []int64
	Fault    fault.Reason
}

// expectedOutcome is the contract of RecordReader.Read, for records that are decoded already.
func expectedOutcome(records []*pb.Record, width int) (outcome readOutcome) {
	for offset, rec := range records {
		fields := rec.GetFields()
		row := append([]string{}, fields...)
		for _, position := range rec.GetNulls() {
			inRange := position >= 0 && int(position) < len(fields)
			if !inRange || fields[position] != "" {
				outcome.Fault = fault.InvalidRequest
				return outcome
			}
			row[position] = recordtest.Null
		}
		if len(fields) != width || slices.ContainsFunc(fields, isInvalidUTF8) {
			outcome.Rejected = append(outcome.Rejected, int64(offset))
		} else {
			outcome.Rows = append(outcome.Rows, row)
		}
	}
	return outcome
}
