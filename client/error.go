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

// Is lets [errors.Is] match the codes Canceled and DeadlineExceeded to the context
// errors of those names.
func (e *Error) Is(target error) bool {
	switch e.Code {
	case codes.Canceled:
		return target == context.Canceled
	case codes.DeadlineExceeded:
		return target == context.DeadlineExceeded
	default:
		return false
	}
}

// fromStatus turns an error from gRPC into an *Error. It returns any other error, and
// nil, unchanged.
func fromStatus(err error) error {
	if err == nil {
		return nil
	}
	if _, converted := errors.AsType[*Error](err); converted {
		return err
	}
	st, ok := status.FromError(err)
	if !ok {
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

// reasonOf returns the reason of the *Error in err. It is unspecified if there is none.
func reasonOf(err error) pb.ErrorReason {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return pb.ErrorReason_ERROR_REASON_UNSPECIFIED
}

// invalidArgument returns the error for a mistake that the client finds without asking the server.
func invalidArgument(reason pb.ErrorReason, message string) error {
	return &Error{Code: codes.InvalidArgument, Reason: reason, Message: message}
}
