package file

import (
	"bytes"
	"context"
	"io"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/source"
)

// Inline is the source.File that a request carries within it.
type Inline struct {
	Request *pb.InlineSource
	Parser  Parser
}

var _ source.File = Inline{}

// Describe implements source.Source.
func (Inline) Describe() source.Description { return source.Description{Label: "inline"} }

// Open implements source.Source. There is only one revision, since a resume token is
// tied to its request.
func (i Inline) Open(ctx context.Context, opts source.Options) (source.Opened, error) {
	content, err := i.open()
	if err != nil {
		return source.Opened{}, err
	}
	opened, err := i.Parser.Parse(ctx, content, opts)
	opened.Revision = "inline"
	return opened, err
}

// OpenContent implements source.File.
func (i Inline) OpenContent(context.Context) (io.ReadCloser, error) {
	content, err := i.open()
	if err != nil {
		return nil, err
	}
	return i.Parser.filter(content)
}

func (i Inline) open() (io.ReadCloser, error) {
	if data := i.Request.GetData(); data != nil {
		return io.NopCloser(bytes.NewReader(data)), nil
	}
	if err := CheckTextDialect(i.Parser.Dialect); err != nil {
		return nil, err
	}
	return io.NopCloser(strings.NewReader(i.Request.GetText())), nil
}
