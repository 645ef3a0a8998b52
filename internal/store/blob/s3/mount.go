package s3

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A Mount reads the files under a prefix, and refuses any path that could lead out of it.
type Mount struct{ Bucket *Bucket }

// Open opens a file. The revision changes when the file does.
func (m Mount) Open(ctx context.Context, path string) (_ io.ReadCloser, revision string, _ error) {
	// S3 takes dots as they are, but a gateway in front of files may not.
	if !fs.ValidPath(path) || path == "." || strings.Contains(path, `\`) {
		return nil, "", fault.New(fault.PathDenied,
			"%s: %s is not a relative path inside the mount", m.Bucket.label, record.Quote(path))
	}
	r, err := m.Bucket.open(ctx, path, 0)
	if errors.Is(err, fs.ErrNotExist) {
		err = fault.New(fault.FileNotFound, "%s: %s does not exist", m.Bucket.label, record.Quote(path))
	}
	if err != nil {
		return nil, "", err
	}
	return r, cmp.Or(aws.ToString(r.etag), "empty"), nil
}
