package wire

import (
	"reflect"
	"strings"
	"sync"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

// These are the bytes that generated code allocates. Lists and maps are counted at
// twice their content, since they grow in steps.
const (
	// fieldBytes is charged for any field. It covers an optional number, or the
	// rounding of a short string.
	fieldBytes = 16
	// unknownBytes is for an unknown field. They are kept in a buffer that is
	// copied many times as it grows.
	unknownBytes = 64
	// oneofBytes is the wrapper of a field in a oneof, beyond fieldBytes.
	oneofBytes = 8
	// textElementBytes is a string's place in a list, beyond fieldBytes, which is
	// enough for the place of a pointer or a number.
	textElementBytes = 32
	// mapBytes is a map with its first eight slots, and entryBytes a further slot.
	mapBytes   = 256
	entryBytes = 32
)

// A layout says what each field of one type of message costs to decode.
type layout struct {
	// fields is indexed by field number, and has nil for those not declared.
	fields []*fieldLayout
}

// A fieldLayout says what one field of a message costs to decode.
type fieldLayout struct {
	name string
	// cost is for each occurrence, without the fields that it holds.
	cost int64
	// message is nil unless the field holds a message or a map's entry.
	message *layout
	isMap   bool
	// packable marks a list of numbers, of which one occurrence may hold many.
	packable bool
	// isJSON marks text that will be parsed, by a name such as schema_json.
	isJSON bool
}

var unknownField = &fieldLayout{cost: unknownBytes}

func (l *layout) field(number protowire.Number) *fieldLayout {
	if int(number) < len(l.fields) && l.fields[number] != nil {
		return l.fields[number]
	}
	return unknownField
}

// layouts holds a *layout for the descriptor of each type of request.
var layouts sync.Map

func layoutOf(message protoreflect.MessageDescriptor) *layout {
	cached, _ := layouts.Load(message)
	if known, ok := cached.(*layout); ok {
		return known
	}
	built := buildLayout(message, map[protoreflect.FullName]*layout{})
	layouts.Store(message, built)
	return built
}

// buildLayout works out the layout of a message and of those that it holds. A type may
// hold itself, so begun has the layouts that are being built or have been.
func buildLayout(message protoreflect.MessageDescriptor, begun map[protoreflect.FullName]*layout) *layout {
	if known := begun[message.FullName()]; known != nil {
		return known
	}
	l := &layout{}
	begun[message.FullName()] = l
	for i := range message.Fields().Len() {
		declared := message.Fields().Get(i)
		field := &fieldLayout{
			name:     string(declared.Name()),
			cost:     fieldCost(declared),
			isMap:    declared.IsMap(),
			packable: declared.IsList() && declared.Message() == nil && !isText(declared),
			isJSON:   isText(declared) && strings.HasSuffix(string(declared.Name()), "_json"),
		}
		if declared.Message() != nil {
			field.message = buildLayout(declared.Message(), begun)
		}
		for len(l.fields) <= int(declared.Number()) {
			l.fields = append(l.fields, nil)
		}
		l.fields[declared.Number()] = field
	}
	return l
}

// fieldCost returns the cost of one occurrence of a field, without the fields that it holds.
func fieldCost(field protoreflect.FieldDescriptor) int64 {
	cost := int64(fieldBytes)
	switch {
	case field.IsMap() && field.MapValue().Message() != nil:
		// The value is made with the entry, even if it is not sent.
		return cost + entryBytes + structBytes(field.MapValue().Message())
	case field.IsMap():
		return cost + entryBytes
	case field.ContainingMessage().IsMapEntry():
		return cost
	case field.IsList() && isText(field):
		cost += textElementBytes
	case field.ContainingOneof() != nil:
		cost += oneofBytes
	}
	if field.Message() != nil {
		cost += structBytes(field.Message())
	}
	return cost
}

func isText(field protoreflect.FieldDescriptor) bool {
	return field.Kind() == protoreflect.StringKind || field.Kind() == protoreflect.BytesKind
}

// structBytes returns the size of a message's Go struct, rounded up as the allocator does.
func structBytes(message protoreflect.MessageDescriptor) int64 {
	generated, err := protoregistry.GlobalTypes.FindMessageByName(message.FullName())
	if err != nil {
		return mapBytes // Without generated code, a message is a map.
	}
	size := reflect.TypeOf(generated.Zero().Interface()).Elem().Size()
	const alignment = 16
	return int64(size+alignment-1) &^ (alignment - 1)
}
