package wire

import (
	"reflect"
	"sync"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/runtime/protoiface"

	"github.com/rowstream/rowstream/internal/fault"
)

// A Check sees the bytes of a message before they are decoded, and can refuse
// them. It must not keep them.
type Check func(message protoreflect.MessageDescriptor, encoded []byte) error

// Receive fills in msg by calling recv, which is a stream's RecvMsg or a unary
// handler's decode function. It decodes only what check allows, under this
// package's codec and under the stock one. Of an Inbound, check sees all but the
// records and the chunk, which are not decoded here.
//
// Bytes that cannot be decoded are fault.InvalidRequest.
func Receive(recv func(any) error, msg proto.Message, check Check) error {
	d := &checkingDecoder{check: check}
	if in, ok := msg.(*Inbound); ok {
		in.decode = d.decode
	} else {
		msg = newCheckedMessage(msg, d.decode)
	}
	if err := recv(msg); err != nil {
		return err
	}
	return d.refusal
}

// pendingChecks holds a *checkedMessage for each message that is in a call of ReceiveAsIs.
// It is how the codec learns of the check, since gRPC gives a codec nothing but the message.
var pendingChecks sync.Map

// ReceiveAsIs is Receive for when recv is another program's code, which may rely on
// the type of the message that it is given. Under this package's codec, check still
// comes first. Under any other, it comes once the message is decoded.
func ReceiveAsIs(recv func(any) error, msg proto.Message, check Check) error {
	if _, ok := msg.(*Inbound); ok {
		return Receive(recv, msg, check)
	}
	d := &checkingDecoder{check: check}
	pendingChecks.Store(msg, newCheckedMessage(msg, d.decode))
	defer pendingChecks.Delete(msg)
	if err := recv(msg); err != nil {
		return err
	}
	if d.ran {
		return d.refusal
	}
	encoded, err := proto.Marshal(msg)
	if err != nil {
		return err
	}
	return check(msg.ProtoReflect().Descriptor(), encoded)
}

// withPendingCheck returns the *checkedMessage of a message that is in pendingChecks, and otherwise v.
func withPendingCheck(v any) any {
	if reflect.ValueOf(v).Kind() != reflect.Pointer {
		return v // A value of another kind might not be hashable, and Load would panic.
	}
	if c, ok := pendingChecks.Load(v); ok {
		return c
	}
	return v
}

// A checkingDecoder decodes one message if its check allows. gRPC answers INTERNAL at once
// when a codec fails. So the codec is told that all went well, and the refusal is
// kept until gRPC is done.
type checkingDecoder struct {
	check   Check
	ran     bool
	refusal error
}

func (d *checkingDecoder) decode(encoded []byte, into proto.Message) {
	d.ran = true
	d.refusal = d.check(into.ProtoReflect().Descriptor(), encoded)
	if d.refusal != nil {
		return
	}
	if err := proto.Unmarshal(encoded, into); err != nil {
		d.refusal = fault.New(fault.InvalidRequest, "the request cannot be decoded: %w", err)
	}
}

// A checkedMessage stands in for msg in a call of RecvMsg. It reflects msg, but any codec
// that unmarshals into it calls decode.
type checkedMessage struct {
	msg     proto.Message
	decode  func(encoded []byte, into proto.Message)
	methods protoiface.Methods
}

func newCheckedMessage(msg proto.Message, decode func([]byte, proto.Message)) *checkedMessage {
	c := &checkedMessage{msg: msg, decode: decode}
	c.methods.Unmarshal = func(input protoiface.UnmarshalInput) (protoiface.UnmarshalOutput, error) {
		decode(input.Buf, msg)
		return protoiface.UnmarshalOutput{Flags: protoiface.UnmarshalInitialized}, nil
	}
	return c
}

// ProtoReflect implements proto.Message.
func (c *checkedMessage) ProtoReflect() protoreflect.Message {
	return reflection{Message: c.msg.ProtoReflect(), methods: &c.methods}
}

// receive joins gRPC's buffers in one of this package's, which need not be cleared first.
func (c *checkedMessage) receive(data mem.BufferSlice) {
	joined := data.MaterializeToBuffer(&buffers)
	defer joined.Free()
	c.decode(joined.ReadOnlyData(), c.msg)
}
