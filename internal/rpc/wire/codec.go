// Package wire moves records to and from ordinary protobuf bytes without building a
// struct for each row, as generated code would. A peer cannot tell the two apart.
//
// To send a message, fill a [Frame] and pass it to the stream's SendMsg. To receive one,
// pass an [Inbound] to RecvMsg, and then take its records as a batch ([RecordReader]),
// as strings ([Decoder]) or in place ([View]). Both types work under gRPC's stock codec.
// [ServerOptions] and [CallOption] install a codec that saves a copy of each message.
//
// [Receive] and [Cost] let a server refuse a request that would take too much memory,
// before it is decoded.
//
// The package assumes nothing about the bytes that it receives. It does assume that the
// cells of a batch lie within the batch's data, and that all streaming messages of
// rowstream.v1.RecordService use the same numbers for their records, text and data fields.
// The client imports it, so it must not import the engine.
package wire

import (
	"google.golang.org/grpc"
	"google.golang.org/grpc/encoding"
	stockproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/experimental"
	"google.golang.org/grpc/mem"
)

const (
	// A window is how much a peer may send on one stream before it is read, and so
	// what a stalled stream holds. A server has more streams than a client.
	serverWindow = 2 << 20
	clientWindow = 8 << 20
	// connWindow costs no memory, as gRPC renews it on arrival. It is set
	// because fixing one window stops both from growing.
	connWindow = 16 << 20
	// socketBuffer is the most that one system call reads or writes.
	socketBuffer = 256 << 10
)

// ServerOptions gives one server the codec, buffers and windows that suit
// streams of records.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.ForceServerCodecV2(newCodec()),
		experimental.BufferPool(&buffers),
		grpc.StaticStreamWindowSize(serverWindow),
		grpc.StaticConnWindowSize(connWindow),
		grpc.ReadBufferSize(socketBuffer),
		grpc.WriteBufferSize(socketBuffer),
	}
}

// DialOptions gives one connection the buffers and windows that suit streams of records.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		experimental.WithBufferPool(&buffers),
		grpc.WithStaticStreamWindowSize(clientWindow),
		grpc.WithStaticConnWindowSize(connWindow),
		grpc.WithReadBufferSize(socketBuffer),
		grpc.WithWriteBufferSize(socketBuffer),
	}
}

// CallOption gives one call the codec, on any connection.
func CallOption() grpc.CallOption { return grpc.ForceCodecV2(newCodec()) }

// codec spares a Frame or an Inbound the copy that the stock codec would make,
// and leaves every other message to it.
type codec struct{ encoding.CodecV2 }

func newCodec() codec { return codec{encoding.GetCodecV2(stockproto.Name)} }

func (c codec) Marshal(v any) (mem.BufferSlice, error) {
	if f, ok := v.(*Frame); ok {
		return mem.BufferSlice{f.release()}, nil
	}
	return c.CodecV2.Marshal(v)
}

func (c codec) Unmarshal(data mem.BufferSlice, v any) error {
	switch v := withPendingCheck(v).(type) {
	case *Inbound:
		return v.receive(data)
	case *checkedMessage:
		v.receive(data)
		return nil
	default:
		return c.CodecV2.Unmarshal(data, v)
	}
}
