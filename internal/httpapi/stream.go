package httpapi

import (
	"context"
	"net/http"
	"path"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// An httpStream makes a streaming call out of an HTTP exchange.
type httpStream struct {
	ctx context.Context
	// recv gives the next encoded request or io.EOF, and send takes an encoded response.
	recv func() ([]byte, error)
	send func([]byte) error

	// mu is held while recv or send runs. A call's handler can outlive the HTTP handler, and
	// net/http forbids the use of a request after that. So once over is set, neither is called.
	mu   sync.Mutex
	over bool
}

// invoke runs a streaming method of RecordService, inside the chain.
func (a *API) invoke(call *rpc.Call, w http.ResponseWriter, stream *httpStream) error {
	streams := pb.RecordService_ServiceDesc.Streams
	i := slices.IndexFunc(streams, func(d grpc.StreamDesc) bool { return d.StreamName == path.Base(call.Method) })
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Time{}) // From here the stall limit holds.
	err := a.Chain.RunStream(call, stream, func(stream grpc.ServerStream) error {
		return streams[i].Handler(a.NewService(call), stream)
	})
	if !stream.mu.TryLock() {
		// The call was ended while its handler waited for the client. The deadlines wake it.
		now := time.Now()
		_ = control.SetReadDeadline(now)
		_ = control.SetWriteDeadline(now.Add(rpc.CancelGrace))
		stream.mu.Lock()
	}
	stream.over = true
	stream.mu.Unlock()
	return err
}

// use calls do with a message, unless the HTTP exchange is over.
func (h *httpStream) use(m any, do func(proto.Message) error) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	message, ok := m.(proto.Message)
	if h.over || !ok {
		return context.Canceled
	}
	return do(message)
}

func (h *httpStream) RecvMsg(m any) error {
	return h.use(m, func(message proto.Message) error {
		encoded, err := h.recv()
		if err == nil && proto.Unmarshal(encoded, message) != nil {
			return fault.New(fault.InvalidRequest, "the request cannot be decoded")
		}
		return err
	})
}

func (h *httpStream) SendMsg(m any) error {
	return h.use(m, func(message proto.Message) error {
		if frame, ok := message.(*wire.Frame); ok {
			defer frame.Free()
			return h.send(frame.Bytes())
		}
		encoded, err := proto.Marshal(message)
		if err != nil {
			return err
		}
		return h.send(encoded)
	})
}

func (h *httpStream) Context() context.Context   { return h.ctx }
func (*httpStream) SetHeader(metadata.MD) error  { return nil }
func (*httpStream) SendHeader(metadata.MD) error { return nil }
func (*httpStream) SetTrailer(metadata.MD)       {}
