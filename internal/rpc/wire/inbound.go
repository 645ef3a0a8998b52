package wire

import (
	"bytes"
	"errors"
	"fmt"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/runtime/protoiface"
)

// ErrMalformed reports bytes that are not protobuf.
var ErrMalformed = errors.New("malformed protobuf")

// An Inbound receives the messages of a stream, one after another: pass it to
// RecvMsg. Records and the chunk stay as bytes, and the other fields are
// decoded into the message that it was made with.
//
// It is a proto.Message that reflects that message, so interceptors can inspect
// it, and it behaves the same under the stock codec.
type Inbound struct {
	msg proto.Message
	// takesRecords and takesChunk say whether msg declares those fields.
	takesRecords, takesChunk bool
	// methods diverts proto.Unmarshal, which the stock codec calls, to receive.
	methods protoiface.Methods

	// buf is a copy of the message as it came, and records and chunk are parts of it. The next
	// message overwrites it, unless a Decoder has taken it.
	buf []byte
	// records runs from the next unread record to the end of the last, and may
	// have other fields in between.
	records []byte
	chunk   []byte
	isText  bool
	// gathered holds the fields that go to msg, when they are not all at the end of buf.
	gathered []byte
	// decode, which Receive sets, takes the place of proto.Unmarshal and reports its own errors.
	decode func(encoded []byte, into proto.Message)
}

// NewInbound returns an Inbound that decodes into msg, one of the streaming
// messages of RecordService.
func NewInbound(msg proto.Message) *Inbound {
	fields := msg.ProtoReflect().Descriptor().Fields()
	declares := func(number protoreflect.FieldNumber, name protoreflect.Name) bool {
		f := fields.ByNumber(number)
		return f != nil && f.Name() == name
	}
	in := &Inbound{
		msg:          msg,
		takesRecords: declares(recordsField, "records"),
		takesChunk:   declares(dataField, "data"),
	}
	in.methods.Unmarshal = func(input protoiface.UnmarshalInput) (protoiface.UnmarshalOutput, error) {
		err := in.receive(mem.BufferSlice{mem.SliceBuffer(input.Buf)})
		return protoiface.UnmarshalOutput{Flags: protoiface.UnmarshalInitialized}, err
	}
	return in
}

// Chunk returns the message's text or data, which is valid until the next
// RecvMsg. Text is not checked to be UTF-8.
func (in *Inbound) Chunk() []byte { return in.chunk }

// IsText reports whether the chunk came as text.
func (in *Inbound) IsText() bool { return in.isText }

// HasRecords reports whether the message has records that are still unread.
func (in *Inbound) HasRecords() bool { return len(in.records) > 0 }

// TakeRecords returns the unread records as they were encoded, without the
// fields between them, and their number. They are valid until the next RecvMsg.
//
// It moves the records together in place, which overwrites a chunk that lay between them.
// A caller that accepts both in one message must use the chunk first.
func (in *Inbound) TakeRecords() (encoded []byte, count int64) {
	encoded = in.records[:0]
	for len(in.records) > 0 {
		f, _ := nextField(in.records)
		if f.tag == recordTag {
			encoded = append(encoded, in.records[:f.end]...)
			count++
		}
		in.records = in.records[f.end:]
	}
	return encoded, count
}

// ProtoReflect implements proto.Message.
func (in *Inbound) ProtoReflect() protoreflect.Message {
	return reflection{Message: in.msg.ProtoReflect(), methods: &in.methods}
}

// A reflection is a message's own reflection with other methods, so that proto.Unmarshal
// calls a function of this package in place of the generated decoder.
type reflection struct {
	protoreflect.Message
	methods *protoiface.Methods
}

func (r reflection) ProtoMethods() *protoiface.Methods { return r.methods }

// receive copies a message out of gRPC's buffers and decodes all but its records and chunk.
func (in *Inbound) receive(data mem.BufferSlice) error {
	if size := data.Len(); size <= cap(in.buf) {
		in.buf = in.buf[:size]
		data.CopyTo(in.buf)
	} else {
		pieces := make([][]byte, len(data))
		for i, piece := range data {
			pieces[i] = piece.ReadOnlyData()
		}
		in.buf = bytes.Join(pieces, nil) // Unlike make, Join does not clear the memory first.
	}
	rest := in.split()
	if in.decode != nil {
		in.decode(rest, in.msg)
		return nil
	}
	if err := proto.Unmarshal(rest, in.msg); err != nil {
		return fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return nil
}

// split sets records and chunk, and returns the other fields. If buf is malformed,
// so is what it returns.
func (in *Inbound) split() (rest []byte) {
	in.records = nil
	in.chunk = nil
	in.gathered = in.gathered[:0]
	firstRecord := -1
	// pending is where the fields begin that are neither taken nor gathered yet.
	pending := 0
	for at := 0; at < len(in.buf); {
		p := in.buf[at:]
		f, ok := nextField(p)
		if !ok {
			break
		}
		switch {
		case f.tag == recordTag && in.takesRecords:
			if firstRecord < 0 {
				firstRecord = at
			}
			f.end += shortRecordsSize(p[f.end:])
			in.records = in.buf[firstRecord : at+f.end]
		case (f.tag == textTag || f.tag == dataTag) && in.takesChunk:
			in.chunk = p[f.start:f.end:f.end]
			in.isText = f.tag == textTag
		default:
			at += f.end
			continue
		}
		in.gather(in.buf[pending:at])
		at += f.end
		pending = at
	}
	if len(in.gathered) == 0 {
		return in.buf[pending:]
	}
	in.gather(in.buf[pending:])
	return in.gathered
}

// gather appends to gathered. It doubles the room when that runs out, since append's
// smaller steps would allocate five times the size of a message of tiny fields.
func (in *Inbound) gather(fields []byte) {
	if size := len(in.gathered) + len(fields); size > cap(in.gathered) {
		room := min(max(size, 2*cap(in.gathered)), len(in.buf))
		in.gathered = append(make([]byte, 0, room), in.gathered...)
	}
	in.gathered = append(in.gathered, fields...)
}

// shortRecordsSize returns the total size of the records under 16 KiB at the start of p.
func shortRecordsSize(p []byte) (size int) {
	for {
		_, end := shortDelimited(p[size:], recordTag)
		if end == 0 {
			return size
		}
		size += end
	}
}

// nextRecord locates the content of the first record in p, which is the unread
// part of an Inbound's records and so is well formed and ends with one.
func nextRecord(p []byte) (start, end int) {
	start, end = shortDelimited(p, recordTag)
	if end != 0 {
		return start, end
	}
	for {
		f, _ := nextField(p[end:])
		start = end + f.start
		end += f.end
		if f.tag == recordTag {
			return start, end
		}
	}
}
