package s3

import (
	"context"
	"errors"
	"io/fs"
	"net/http"
	"strings"

	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/smithy-go"

	"github.com/rowstream/rowstream/internal/fault"
)

// answer returns the HTTP status and the error code of a failure, or 0 if there was no answer.
func answer(err error) (status int, code string) {
	if response, ok := errors.AsType[*awshttp.ResponseError](err); ok {
		status = response.HTTPStatusCode()
	}
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		code = api.ErrorCode()
	}
	return status, code
}

// explain turns an error of the SDK into one for callers, which shows neither the endpoint nor
// the credentials. ctx is the caller's own, without a deadline that this package has added.
func (b *Bucket) explain(ctx context.Context, err error) error {
	status, code := answer(err)
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case status == http.StatusNotFound && (code == "NoSuchKey" || code == "NotFound"):
		return fs.ErrNotExist
	case code != "":
		return fault.New(fault.BackendUnavailable, "%s answered %d %s", b.label, status, code)
	case strings.Contains(err.Error(), "get identity"): // The SDK has no type for this error.
		return fault.New(fault.BackendUnavailable, "the server has no credentials for %s", b.label)
	}
	return fault.New(fault.BackendUnavailable, "%s cannot be reached, or gave only a part of its answer", b.label)
}
