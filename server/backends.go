package server

import (
	"context"
	"fmt"
	"strings"

	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/source/file"
	"github.com/rowstream/rowstream/internal/source/file/web"
	"github.com/rowstream/rowstream/internal/source/search"
	"github.com/rowstream/rowstream/internal/sqldb"
	"github.com/rowstream/rowstream/internal/store/blob/s3"
)

// backends are what the operator has connected. None is reached before a call needs it.
type backends struct {
	mounts    map[string]file.Mount
	databases source.Connections[sqldb.DB]
	clusters  source.Connections[search.Cluster]
	closers   []func()
}

func (b *backends) connect(ctx context.Context, cfg Config) error {
	for name, location := range cfg.Mounts {
		if err := b.mount(ctx, name, location, cfg.S3); err != nil {
			return err
		}
	}
	for name, connection := range cfg.SQL {
		db, err := sqldb.New(name, sqldb.Config(connection), cfg.Limits.Stall)
		if err != nil {
			return err
		}
		register(&b.databases, name, db)
		b.closers = append(b.closers, db.Close)
	}
	for name, connection := range cfg.Search {
		cluster, err := search.New(name, search.Config(connection), cfg.Limits.Stall)
		if err != nil {
			return err
		}
		register(&b.clusters, name, cluster)
		b.closers = append(b.closers, cluster.Close)
	}
	return nil
}

func (b *backends) mount(ctx context.Context, name, location string, service S3) error {
	if name == "" || strings.ContainsAny(name, `/\`) {
		return fmt.Errorf("mount name %q is empty or holds a slash", name)
	}
	mount, err := b.newMount(ctx, name, location, service)
	if err != nil {
		return err
	}
	register(&b.mounts, name, mount)
	return nil
}

// newMount returns the mount for an S3 prefix, a base URL or a directory.
func (b *backends) newMount(ctx context.Context, name, location string, service S3) (file.Mount, error) {
	switch {
	case s3.IsURL(location):
		bucket, err := s3.New(ctx, fmt.Sprintf("mount %q", name), location, s3.Config(service))
		return s3.Mount{Bucket: bucket}, err
	case strings.Contains(location, "://"):
		remote, err := web.NewMount(name, location)
		if err != nil {
			return nil, err
		}
		b.closers = append(b.closers, remote.Close)
		return remote, nil
	default:
		return file.NewDirectory(name, location)
	}
}

func (b *backends) close() {
	for _, closeOne := range b.closers {
		closeOne()
	}
	b.closers = nil
}
