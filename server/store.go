package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store"
	"github.com/rowstream/rowstream/internal/store/blob"
	"github.com/rowstream/rowstream/internal/store/blob/local"
	"github.com/rowstream/rowstream/internal/store/blob/s3"
)

// sweepInterval is how often Maintain cleans up.
const sweepInterval = 10 * time.Minute

// openStore opens the store, and checks that this release can use it.
func (s *Server) openStore(ctx context.Context) error {
	bucket, err := s.openBucket(ctx)
	if err != nil {
		return err
	}
	s.store = store.New(bucket, s.settings.Retention, s.budget)
	if s.settings.clock != nil {
		s.store.SetClock(s.settings.clock)
	}
	err = s.store.Check(ctx)
	if err == nil && s.bucket != nil {
		err = s.bucket.Probe(ctx)
	}
	if err != nil {
		return fmt.Errorf("the store in %s: %w", s.settings.Data, err)
	}
	s.warnIfUnwritable(ctx, bucket)
	return nil
}

// openBucket returns where the store keeps its files. For S3 it also sets s.bucket.
func (s *Server) openBucket(ctx context.Context) (_ blob.Bucket, err error) {
	cfg := s.settings
	switch {
	case cfg.bucket != nil:
		return cfg.bucket, nil
	case s3.IsURL(cfg.Data):
		s.bucket, err = s3.New(ctx, "the object store", cfg.Data, s3.Config(cfg.S3))
		return s.bucket, err
	case strings.Contains(cfg.Data, "://"):
		return nil, errors.New("the data must be in a directory or under s3://BUCKET/PREFIX")
	default:
		return local.New(cfg.Data), nil
	}
}

// warnIfUnwritable tries the data and spill directories. The server starts all the
// same, since it can serve most reads without writing.
func (s *Server) warnIfUnwritable(ctx context.Context, bucket blob.Bucket) {
	logger := s.settings.logger
	if !logger.Enabled(ctx, slog.LevelWarn) {
		return // Nobody would hear of it, so nothing is written to find out.
	}
	if dir, ok := bucket.(*local.Bucket); ok {
		if err := dir.Probe(); err != nil {
			logger.WarnContext(ctx, "datasets can be read but not stored", "data", s.settings.Data, "error", err)
		}
	}
	if err := s.budget.Probe(); err != nil {
		logger.WarnContext(ctx, "calls that outgrow the memory budget will fail",
			"spill_dir", cmp.Or(s.settings.SpillDir, os.TempDir()), "error", err)
	}
}

// Maintain frees expired versions and what crashes left behind, now and every
// ten minutes, until ctx ends or the server is closed. Run it on a goroutine of its
// own; without it, a dataset is cleaned only when written to.
func (s *Server) Maintain(ctx context.Context) { s.admission.RunBackground(ctx, s.maintain) }

func (s *Server) maintain(ctx context.Context) {
	ticks := time.Tick(sweepInterval)
	for {
		s.sweep(ctx)
		select {
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
}

// sweep cleans up once, and logs each dataset that it could not clean.
func (s *Server) sweep(ctx context.Context) {
	logger := s.settings.logger
	err := fault.Catch(func() error { return s.store.Sweep(ctx) })
	if err == nil || ctx.Err() != nil {
		return
	}
	skipped, ok := errors.AsType[store.SweepErrors](err)
	if !ok {
		logger.WarnContext(ctx, "clean-up failed", "error", err)
	}
	for name, why := range skipped {
		// A store that is read-only has had its warning at start-up.
		if fault.ReasonOf(why) != fault.StorageUnwritable {
			logger.WarnContext(ctx, "clean-up left a dataset alone", "dataset", name, "error", why)
		}
	}
}
