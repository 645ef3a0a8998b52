package wire

import (
	"bytes"
	"math"
	"runtime"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
)

// nested encodes a length-delimited field.
func nested(number protowire.Number, content ...[]byte) []byte {
	tag := protowire.AppendTag(nil, number, protowire.BytesType)
	return protowire.AppendBytes(tag, bytes.Join(content, nil))
}

// retained returns how much of the heap a message holds once decode has filled it in.
func retained(t *testing.T, m proto.Message, decode func() error) int64 {
	t.Helper()
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC() // The second empties the pools.
	runtime.ReadMemStats(&before)
	if err := decode(); err != nil {
		t.Fatal(err)
	}
	runtime.GC()
	runtime.ReadMemStats(&after)
	runtime.KeepAlive(m)
	return int64(after.HeapAlloc) - int64(before.HeapAlloc)
}

func TestCostCoversWhatDecodingKeeps(t *testing.T) {
	const n = 50_000
	var entries []byte
	for i := range n {
		key := []byte{byte(i & 127), byte(i >> 7 & 127), byte(i >> 14)}
		entries = append(entries, nested(1, nested(1, key))...)
	}
	for _, c := range []struct {
		name    string
		message proto.Message
		encoded []byte
	}{
		{"empty messages", &pb.Query{}, bytes.Repeat(nested(1), n)},
		{"messages in oneofs", &pb.Query{}, bytes.Repeat(nested(1, nested(5, nested(1, nested(1)))), n)},
		{"empty strings", &pb.Dialect{}, bytes.Repeat(nested(6), n)},
		{"packed numbers", &pb.Record{}, nested(3, make([]byte, n))},
		{"unpacked numbers", &pb.Record{}, bytes.Repeat([]byte{nullTag, 0}, n)},
		{"unknown fields", &pb.Query{}, bytes.Repeat([]byte{15 << 3, 0}, n)},
		{"a list of lists", &structpb.ListValue{}, bytes.Repeat(nested(1, nested(6)), n)},
		{"many small maps", &structpb.ListValue{}, bytes.Repeat(nested(1, nested(5, nested(1))), n)},
		{"one large map", &structpb.Struct{}, entries},
	} {
		cost, err := Cost(c.message.ProtoReflect().Descriptor(), c.encoded, math.MaxInt64)
		if err != nil {
			t.Fatal(c.name, err)
		}
		kept := retained(t, c.message, func() error { return proto.Unmarshal(c.encoded, c.message) })
		if kept > cost+int64(len(c.encoded)) {
			t.Errorf("%s: the cost is %d, but decoding kept %d bytes", c.name, cost, kept)
		}
	}
}

func TestJSONCostCoversWhatDecodingKeeps(t *testing.T) {
	for _, item := range []string{`0`, `""`, `[]`, `{}`, `[[0]]`, `{"a":{"b":1},"c":2}`, `"\\",[0],"\""`} {
		text := "[" + strings.Repeat(item+",", 20_000) + "0]"
		cost, err := JSONCost(text)
		if err != nil {
			t.Fatal(item, err)
		}
		list := &structpb.ListValue{}
		kept := retained(t, list, func() error { return protojson.Unmarshal([]byte(text), list) })
		if kept > cost+int64(len(text)) {
			t.Errorf("%s: the cost is %d, but decoding kept %d bytes", item, cost, kept)
		}
	}
	if cost, _ := JSONCost(`"\"` + strings.Repeat("[{,:", 10_000) + `"`); cost != ValueBytes {
		t.Errorf("one string costs %d", cost)
	}
}

func TestCostNamesCauseAndPlace(t *testing.T) {
	var deep []byte
	for range MaxDepth {
		deep = nested(6, nested(1, deep))
	}
	for _, c := range []struct {
		name    string
		encoded []byte
		reason  fault.Reason
		want    string
	}{
		{
			name:    "too many steps",
			encoded: nested(3, bytes.Repeat(nested(1), 50_000)),
			reason:  fault.LimitExceeded,
			want:    "query.steps has too many values",
		},
		{
			name:    "a deep parameter",
			encoded: nested(1, nested(4, nested(3, deep))),
			reason:  fault.LimitExceeded,
			want:    "source.sql.parameters.list_value is nested",
		},
		{
			name:    "a step that is cut short",
			encoded: nested(3, nested(1, []byte{0x0a, 9})),
			reason:  fault.InvalidRequest,
			want:    "query.steps is malformed",
		},
	} {
		_, err := Cost((&pb.CountRecordsRequest{}).ProtoReflect().Descriptor(), c.encoded, 1<<20)
		if fault.ReasonOf(err) != c.reason || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s: %s", c.name, err, c.reason, c.want)
		}
	}
}

func TestASchemaInTextCostsTheLimitAtMost(t *testing.T) {
	const limit = 1 << 20
	schema := nested(3, []byte("["+strings.Repeat("0,", 100_000)+"0]"))
	cost, err := Cost((&pb.Rules{}).ProtoReflect().Descriptor(), schema, limit)
	if cost != limit || err != nil {
		t.Errorf("got %d, %v", cost, err)
	}
}
