// Package file has the sources that are files: one in a mount, and one inside the request.
// It also has the mount that is a directory. Paths come from callers, and are not trusted.
package file

import (
	"context"
	"errors"
	"io"
	"path"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/source"
)

// A Mount holds files that an operator offers: a directory, a base URL or an S3 prefix.
type Mount interface {
	// Open opens a file by a path that must not leave the mount. The revision changes when
	// the file does, and is empty if the mount cannot tell.
	Open(ctx context.Context, path string) (content io.ReadCloser, revision string, err error)
}

// Mounted is the source.File that a request names by mount and path.
type Mounted struct {
	Mounts  map[string]Mount
	Request *pb.FileSource
	Parser  Parser
}

var _ source.File = Mounted{}

// Describe implements source.Source.
func (m Mounted) Describe() source.Description {
	resource := access.Resource{Kind: access.Mount, Name: m.Request.GetMount()}
	name := path.Base("/" + m.Request.GetPath())
	return source.Description{
		Resource: resource,
		Label:    resource.ItemLabel(m.Request.GetPath()),
		FileStem: strings.TrimSuffix(name, path.Ext(name)),
	}
}

// Open implements source.Source.
func (m Mounted) Open(ctx context.Context, opts source.Options) (source.Opened, error) {
	content, revision, err := m.open(ctx)
	if err != nil {
		return source.Opened{}, err
	}
	if opts.Revision != "" && opts.Revision != revision {
		changed := fault.New(fault.SourceChanged, "mount %q: %s has changed since the read began",
			m.Request.GetMount(), record.Quote(m.Request.GetPath()))
		return source.Opened{}, errors.Join(changed, content.Close())
	}
	opened, err := m.Parser.Parse(ctx, content, opts)
	opened.Revision = revision
	opened.ReadAhead = true
	return opened, err
}

// OpenContent implements source.File.
func (m Mounted) OpenContent(ctx context.Context) (io.ReadCloser, error) {
	content, _, err := m.open(ctx)
	if err != nil {
		return nil, err
	}
	return m.Parser.filter(content)
}

func (m Mounted) open(ctx context.Context) (content io.ReadCloser, revision string, err error) {
	name := m.Request.GetMount()
	mount := m.Mounts[name]
	if mount == nil {
		return nil, "", fault.New(fault.MountNotFound, "there is no mount %s", record.Quote(name)).With("mount", name)
	}
	return mount.Open(ctx, m.Request.GetPath())
}
