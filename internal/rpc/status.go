package rpc

import (
	"context"
	"errors"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/protoadapt"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/record"
)

const errorDomain = "rowstream"

// A status travels in trailers, which many clients limit to 8 KiB. The message
// goes twice, once percent-encoded, and the details go in base64.
const (
	messageBytes   = 640
	metadataBytes  = 128
	rejectionBytes = 2800
)

// statusCodes holds every reason that is not INVALID_ARGUMENT.
var statusCodes = map[fault.Reason]codes.Code{
	fault.DatasetNotFound:    codes.NotFound,
	fault.VersionNotFound:    codes.NotFound,
	fault.MountNotFound:      codes.NotFound,
	fault.FileNotFound:       codes.NotFound,
	fault.PathDenied:         codes.PermissionDenied,
	fault.DatasetExists:      codes.AlreadyExists,
	fault.DatasetChanged:     codes.Aborted,
	fault.StorageFull:        codes.ResourceExhausted,
	fault.Overloaded:         codes.ResourceExhausted,
	fault.UploadMismatch:     codes.FailedPrecondition,
	fault.UploadNotFound:     codes.NotFound,
	fault.UploadOvertaken:    codes.Aborted,
	fault.VersionMismatch:    codes.FailedPrecondition,
	fault.SourceChanged:      codes.FailedPrecondition,
	fault.ConnectionNotFound: codes.NotFound,
	fault.TableNotFound:      codes.NotFound,
	fault.TableReadOnly:      codes.PermissionDenied,
	fault.BackendUnavailable: codes.Unavailable,
	fault.StoreTooNew:        codes.FailedPrecondition,
	fault.DataCorrupt:        codes.DataLoss,
	fault.Unauthenticated:    codes.Unauthenticated,
	fault.AccessDenied:       codes.PermissionDenied,
	fault.Stalled:            codes.Aborted,
	fault.ShuttingDown:       codes.Unavailable,
	fault.NotConfigured:      codes.FailedPrecondition,
	fault.TableReferenced:    codes.FailedPrecondition,
	fault.StorageUnwritable:  codes.FailedPrecondition,
	fault.AmbiguousSpelling:  codes.InvalidArgument,
	fault.Internal:           codes.Internal,
}

// ToStatus is the one place where errors become gRPC statuses.
func ToStatus(err error) *status.Status {
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return faultStatus(known, err)
	}
	if IsContextError(err) {
		return status.FromContextError(err)
	}
	if st, ok := status.FromError(err); ok {
		if st.Code() == codes.InvalidArgument {
			// Request validation is the only source of these.
			return ToStatus(fault.New(fault.InvalidRequest, "%s", st.Message()))
		}
		return st
	}
	return ToStatus(fault.New(fault.Internal, "internal error; the server's log has the cause"))
}

// ReasonOfStatus returns the reason that ToStatus put in a status, or "".
func ReasonOfStatus(st *status.Status) fault.Reason {
	for _, detail := range st.Details() {
		if info, ok := detail.(*errdetails.ErrorInfo); ok && info.GetDomain() == errorDomain {
			return fault.Reason(info.GetReason())
		}
	}
	return ""
}

// IsContextError reports whether an error is the end of a context.
func IsContextError(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// faultStatus takes the reason from known, and the message from err, which may
// add the place.
func faultStatus(known *fault.Error, err error) *status.Status {
	code, ok := statusCodes[known.Reason]
	if !ok {
		code = codes.InvalidArgument
	}
	info := &errdetails.ErrorInfo{Domain: errorDomain, Reason: string(known.Reason), Metadata: map[string]string{}}
	for key, value := range known.Metadata {
		info.Metadata[key] = record.Clip(record.Printable(value), metadataBytes)
	}
	details := []protoadapt.MessageV1{info}
	if known.Reason == fault.Overloaded {
		details = append(details, &errdetails.RetryInfo{RetryDelay: durationpb.New(time.Second)})
	}
	if rejected, ok := errors.AsType[*account.RejectedError](err); ok {
		details = append(details, rejectionDetails(rejected.Rejections)...)
	}
	st := status.New(code, record.Clip(record.Printable(err.Error()), messageBytes))
	if detailed, err := st.WithDetails(details...); err == nil {
		return detailed
	}
	return st
}

// rejectionDetails returns as many of one record's faults as fit. Where they
// cannot all carry the whole row, the first has it and the others leave it out.
func rejectionDetails(faults []record.Rejection) []protoadapt.MessageV1 {
	const (
		wrapperBytes = 56 // the Any around each
		leastBytes   = 512
	)
	var details []protoadapt.MessageV1
	room := rejectionBytes
	for i, r := range faults {
		limit := room
		if len(faults) > 1 {
			limit = max(room*2/3, leastBytes)
		}
		m := account.Fit(r, limit)
		if i > 0 && (proto.Size(m)+wrapperBytes)*(len(faults)-i) > room {
			m.Fields = nil
			m.Nulls = nil
			m.Truncated = true
		}
		room -= proto.Size(m) + wrapperBytes
		if room < 0 && i > 0 {
			break
		}
		details = append(details, m)
	}
	return details
}
