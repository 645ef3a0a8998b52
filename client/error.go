package client

import (
	"context"
	"errors"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// errorDomain marks the google.rpc.ErrorInfo that rowstream itself sent.
const errorDomain = "rowstream"

// ErrIncomplete reports a stream that ended without its summary, so that what
// it delivered may be only a part.
var ErrIncomplete = errors.New("the stream ended without a summary and is incomplete")

// An Error is a call's gRPC status with its details decoded. With the code
// Canceled or DeadlineExceeded, [errors.Is] matches it to the context error of
// that name.
type Error struct {
	Code codes.Code
	// Reason is unspecified when the failure is not rowstream's own, as when the
	// connection is lost, or is newer than this package.
	Reason pb.ErrorReason
	// Message is for people, and may change.
	Message string
	// Metadata repeats the facts of the message for programs.
	Metadata map[string]string
	// Rejections holds the faults of the record that failed the call, if one did.
	Rejections []*pb.Rejection
	// RetryAfter is how long a server that is overloaded asks to be left alone.
	RetryAfter time.Duration

	status *status.Status
}

// Error returns the message, or the name of the code if there is none.
func (e *Error) Error() string {
	if e.Message == "" {
		return e.Code.String()
	}
	return e.Message
}

// GRPCStatus returns the status as it was received, with all its details.
func (e *Error) GRPCStatus() *status.Status {
	if e.status == nil {
		return status.New(e.Code, e.Message)
	}
	return e.status
}

// Is serves [errors.Is].
func (e *Error) Is(target error) bool {
	return e.Code == codes.Canceled && target == context.Canceled ||
		e.Code == codes.DeadlineExceeded && target == context.DeadlineExceeded
}

// fromStatus turns an error from gRPC into an *Error. Others, and nil, pass.
func fromStatus(err error) error {
	st, ok := status.FromError(err)
	if _, converted := errors.AsType[*Error](err); err == nil || !ok || converted {
		return err
	}
	e := &Error{Code: st.Code(), Message: st.Message(), status: st}
	for _, detail := range st.Details() {
		switch detail := detail.(type) {
		case *errdetails.ErrorInfo:
			if detail.GetDomain() == errorDomain {
				e.Reason = pb.ErrorReason(pb.ErrorReason_value["ERROR_REASON_"+detail.GetReason()])
				e.Metadata = detail.GetMetadata()
			}
		case *errdetails.RetryInfo:
			e.RetryAfter = detail.GetRetryDelay().AsDuration()
		case *pb.Rejection:
			e.Rejections = append(e.Rejections, detail)
		}
	}
	return e
}

// refuse returns the error for a request that is not worth sending.
func refuse(reason pb.ErrorReason, message string) error {
	return &Error{Code: codes.InvalidArgument, Reason: reason, Message: message}
}
