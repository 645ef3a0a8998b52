package wire

import (
	"fmt"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/rowstream/rowstream/internal/fault"
)

const (
	// FrameBytes is the size at which a frame is full. It leaves room for the
	// last record in a buffer of 256 KiB.
	FrameBytes = 248 << 10
	// MaxChunkBytes is the largest chunk that fits a frame that is not full.
	MaxChunkBytes = 3 << 20
	// maxMessageBytes is gRPC's default limit on a received message.
	maxMessageBytes = 4 << 20
	// maxPrefixBytes bounds the tag and the length before a value.
	maxPrefixBytes = 10
)

// A Frame is one outgoing message, as protobuf bytes in a pooled buffer. It is not safe
// for concurrent use.
//
// Passing a frame to a stream's SendMsg gives it away: under this package's codec, gRPC
// takes over the buffer and returns it to the pool once it is written. Add nothing to the
// frame afterwards. Call Free on a frame that is not sent.
//
// A frame is also a proto.Message whose bytes are its unknown fields, so a server or
// connection that has only the stock codec sends the same bytes.
type Frame struct {
	buf []byte
	// pooled is the pool's handle on buf, or nil while there is no buffer.
	pooled *[]byte
	// fullAt is the size, in bytes, at which the frame is full.
	fullAt int
}

// NewFrame returns an empty frame.
func NewFrame() *Frame { return &Frame{fullAt: FrameBytes} }

// NewFrameWithin returns an empty frame that aims to fit a buffer of the given size.
// Like FrameBytes, it leaves a 32nd of the buffer for the last record.
func NewFrameWithin(size int) *Frame { return &Frame{fullAt: size - size/32} }

// Len returns the size of the message so far.
func (f *Frame) Len() int { return len(f.buf) }

// Bytes returns the message so far. The bytes belong to the frame, and are valid until
// it is added to, freed or sent.
func (f *Frame) Bytes() []byte { return f.buf }

// AddEncoded appends fields that are encoded already.
func (f *Frame) AddEncoded(p []byte) {
	f.reserve(len(p))
	f.buf = append(f.buf, p...)
}

// Full reports whether the frame has reached the size to send.
func (f *Frame) Full() bool { return len(f.buf) >= f.fullAt }

// AddText sets the chunk to at most MaxChunkBytes of valid UTF-8. A frame takes
// one chunk.
func (f *Frame) AddText(p []byte) { f.addChunk(textTag, p) }

// AddData is AddText for any bytes.
func (f *Frame) AddData(p []byte) { f.addChunk(dataTag, p) }

func (f *Frame) addChunk(tag byte, p []byte) {
	f.reserve(maxPrefixBytes + len(p))
	f.buf = protowire.AppendBytes(append(f.buf, tag), p)
}

// AddMessage appends m as the given field. It fails with fault.LimitExceeded
// if the frame would reach 4 MiB. A failure leaves the frame as it was.
func (f *Frame) AddMessage(field protowire.Number, m proto.Message) error {
	size := proto.Size(m)
	name := m.ProtoReflect().Descriptor().Name()
	if len(f.buf)+maxPrefixBytes+size >= maxMessageBytes {
		return fault.New(fault.LimitExceeded,
			"a %s of %d bytes does not fit in a message, which is limited to 4 MiB", name, size)
	}
	f.reserve(maxPrefixBytes + size)
	buf := protowire.AppendTag(f.buf, field, protowire.BytesType)
	buf = protowire.AppendVarint(buf, uint64(size))
	buf, err := proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(buf, m)
	if err != nil {
		return fmt.Errorf("encode %s: %w", name, err)
	}
	f.buf = buf
	return nil
}

// Free empties the frame and returns its buffer to the pool. It is harmless
// after SendMsg.
func (f *Frame) Free() {
	if f.pooled != nil {
		buffers.Put(f.pooled)
	}
	f.buf = nil
	f.pooled = nil
}

// ProtoReflect implements proto.Message.
func (f *Frame) ProtoReflect() protoreflect.Message {
	m := new(emptypb.Empty).ProtoReflect()
	m.SetUnknown(f.buf)
	return m
}

// reserve makes room for n more bytes.
func (f *Frame) reserve(n int) {
	if cap(f.buf)-len(f.buf) < n {
		f.grow(n)
	}
}

// grow moves the message to a buffer with room for n more bytes.
func (f *Frame) grow(n int) {
	pooled := buffers.Get(len(f.buf) + n)
	buf := append((*pooled)[:0], f.buf...)
	f.Free()
	f.buf = buf
	f.pooled = pooled
}

// release empties the frame and hands its bytes to gRPC, which returns them to the pool
// once they are sent.
func (f *Frame) release() mem.Buffer {
	defer f.Free()
	// gRPC bounds its queue by length, so short messages must not wait there in
	// long buffers.
	mostlyEmpty := len(f.buf) <= cap(f.buf)/4
	if mostlyEmpty || mem.IsBelowBufferPoolingThreshold(len(f.buf)) {
		return mem.Copy(f.buf, &buffers)
	}
	pooled := f.pooled
	*pooled = f.buf
	f.pooled = nil // The buffer is now gRPC's, so Free must not return it to the pool.
	return mem.NewBuffer(pooled, &buffers)
}
