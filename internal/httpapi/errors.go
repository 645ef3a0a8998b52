package httpapi

import (
	"cmp"
	"net/http"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc"
)

// statusClientClosedRequest is not in any RFC, but is what google.rpc.Code maps CANCELLED to.
const statusClientClosedRequest = 499

// httpStatuses is the mapping of google.rpc.Code. A code that it lacks is 500.
var httpStatuses = map[codes.Code]int{
	codes.OK:                 http.StatusOK,
	codes.Canceled:           statusClientClosedRequest,
	codes.InvalidArgument:    http.StatusBadRequest,
	codes.DeadlineExceeded:   http.StatusGatewayTimeout,
	codes.NotFound:           http.StatusNotFound,
	codes.AlreadyExists:      http.StatusConflict,
	codes.PermissionDenied:   http.StatusForbidden,
	codes.Unauthenticated:    http.StatusUnauthorized,
	codes.ResourceExhausted:  http.StatusTooManyRequests,
	codes.FailedPrecondition: http.StatusBadRequest,
	codes.Aborted:            http.StatusConflict,
	codes.OutOfRange:         http.StatusBadRequest,
	codes.Unimplemented:      http.StatusNotImplemented,
	codes.Unavailable:        http.StatusServiceUnavailable,
}

func writeError(w http.ResponseWriter, r *http.Request, st *status.Status) {
	code := cmp.Or(httpStatuses[st.Code()], http.StatusInternalServerError)
	reason := rpc.ReasonOfStatus(st)
	switch {
	case st.Code() == codes.Unauthenticated:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case reason == fault.StorageFull && r.Pattern == uploadRoute, reason == fault.StorageUnwritable:
		code = http.StatusInsufficientStorage
	case st.Code() == codes.ResourceExhausted, st.Code() == codes.Unavailable:
		w.Header().Set("Retry-After", "1")
	}
	writeJSON(w, code, st.Proto())
}

func writeJSON(w http.ResponseWriter, code int, m proto.Message) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_, _ = w.Write([]byte(protojson.Format(m) + "\n")) // Nobody is left to tell.
}
