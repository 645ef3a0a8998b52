// Package fault gives errors a stable reason, which the server turns into a
// gRPC status. An error without one is reported as internal.
//
// It imports only the standard library, so that every package can use it. It assumes that
// whoever makes an [Error] has written a message that is fit for the caller to see.
package fault

import (
	"errors"
	"fmt"
)

// A Reason is the name of a value of rowstream.v1.ErrorReason without its
// prefix. The proto says what each means.
type Reason string

// These are all the reasons.
const (
	InvalidRequest     Reason = "INVALID_REQUEST"
	InvalidDialect     Reason = "INVALID_DIALECT"
	InvalidSchema      Reason = "INVALID_SCHEMA"
	InvalidExpression  Reason = "INVALID_EXPRESSION"
	UnknownColumn      Reason = "UNKNOWN_COLUMN"
	ColumnMismatch     Reason = "COLUMN_MISMATCH"
	MalformedInput     Reason = "MALFORMED_INPUT"
	RecordRejected     Reason = "RECORD_REJECTED"
	LimitExceeded      Reason = "LIMIT_EXCEEDED"
	UploadUnfinished   Reason = "UPLOAD_UNFINISHED"
	DatasetNotFound    Reason = "DATASET_NOT_FOUND"
	VersionNotFound    Reason = "VERSION_NOT_FOUND"
	MountNotFound      Reason = "MOUNT_NOT_FOUND"
	FileNotFound       Reason = "FILE_NOT_FOUND"
	PathDenied         Reason = "PATH_DENIED"
	DatasetExists      Reason = "DATASET_EXISTS"
	DatasetChanged     Reason = "DATASET_CHANGED"
	StorageFull        Reason = "STORAGE_FULL"
	StoreTooNew        Reason = "STORE_TOO_NEW"
	DataCorrupt        Reason = "DATA_CORRUPT"
	Internal           Reason = "INTERNAL"
	UnwritableValue    Reason = "UNWRITABLE_VALUE"
	Overloaded         Reason = "OVERLOADED"
	TooManyRejections  Reason = "TOO_MANY_REJECTIONS"
	UploadMismatch     Reason = "UPLOAD_MISMATCH"
	UploadNotFound     Reason = "UPLOAD_NOT_FOUND"
	UploadOvertaken    Reason = "UPLOAD_OVERTAKEN"
	ChecksumMismatch   Reason = "CHECKSUM_MISMATCH"
	VersionMismatch    Reason = "VERSION_MISMATCH"
	SourceChanged      Reason = "SOURCE_CHANGED"
	ConnectionNotFound Reason = "CONNECTION_NOT_FOUND"
	TableNotFound      Reason = "TABLE_NOT_FOUND"
	TableReadOnly      Reason = "TABLE_READ_ONLY"
	BackendUnavailable Reason = "BACKEND_UNAVAILABLE"
	BackendRefused     Reason = "BACKEND_REFUSED"
	Unauthenticated    Reason = "UNAUTHENTICATED"
	AccessDenied       Reason = "ACCESS_DENIED"
	Stalled            Reason = "STALLED"
	ShuttingDown       Reason = "SHUTTING_DOWN"
	NotConfigured      Reason = "NOT_CONFIGURED"
	TableReferenced    Reason = "TABLE_REFERENCED"
	StorageUnwritable  Reason = "STORAGE_UNWRITABLE"
	AmbiguousSpelling  Reason = "AMBIGUOUS_SPELLING"
)

// An Error is a failure whose message is meant for the caller: it names the
// cause and the place, and holds no path or secret of the server's.
type Error struct {
	Reason Reason
	// Metadata repeats the facts of the message for programs.
	Metadata map[string]string

	err error
}

// New formats an error as fmt.Errorf does.
func New(reason Reason, format string, args ...any) *Error {
	return &Error{Reason: reason, err: fmt.Errorf(format, args...)}
}

// With adds a fact to the metadata and returns e.
func (e *Error) With(key, value string) *Error {
	if e.Metadata == nil {
		e.Metadata = map[string]string{}
	}
	e.Metadata[key] = value
	return e
}

func (e *Error) Error() string { return e.err.Error() }
func (e *Error) Unwrap() error { return e.err }

// ReasonOf returns the reason of the first Error in err's chain, or "".
func ReasonOf(err error) Reason {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return ""
}
