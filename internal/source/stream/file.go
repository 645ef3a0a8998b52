package stream

import (
	"context"
	"io"
)

// A File is a Source whose content is known to be a file.
type File struct{ Source }

// OpenContent implements source.File.
func (f File) OpenContent(ctx context.Context) (io.ReadCloser, error) {
	content, err := f.Parser.Filter(&chunkReader{ctx: ctx, next: f.Next}, f.Parser.Dialect)
	if err != nil {
		return nil, err
	}
	return io.NopCloser(content), nil
}
