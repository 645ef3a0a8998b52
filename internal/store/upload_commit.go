package store

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// Commit makes the upload durable and visible, with its summary. The keys, which
// may be nil, are those of its records under the dataset's schema.
func (u *Upload) Commit(ctx context.Context, summary *pb.Summary, keys *keyset.Set) (Version, error) {
	if err := u.finishSegment(ctx); err != nil {
		return Version{}, err
	}
	if keys != nil && keys.Count() > 0 && u.schema != "" {
		run, err := u.writeKeys(ctx, keys.Count(), keys.All())
		if err != nil {
			return Version{}, err
		}
		u.keys = []keyRun{run}
	}
	upload, err := u.receipt(summary)
	if err != nil {
		return Version{}, err
	}
	m, err := u.dir.commit(ctx, func(h *history) (*manifest, error) {
		head, err := h.head()
		if err != nil {
			return nil, err
		}
		return u.follow(ctx, head, upload, keys)
	})
	u.uncertain = errors.Is(err, errUncertain)
	if err != nil {
		return Version{}, err
	}
	kept := m.files()
	u.files = slices.DeleteFunc(u.files, func(file string) bool { return slices.Contains(kept, strings.TrimSuffix(file, path.Ext(file))) })
	if journal := u.target.Journal; journal != nil {
		_ = journal.settle(context.WithoutCancel(ctx), m, summary.GetFirstRejections()) // The manifest says as much.
	}
	u.dir.tidyIfDue(ctx)
	return m.describe(u.dir.name), nil
}

func (u *Upload) receipt(summary *pb.Summary) (receipt, error) {
	upload, err := u.rejections.finish()
	if err != nil {
		return upload, err
	}
	if journal := u.target.Journal; journal != nil {
		upload.ID, upload.Content = journal.id, journal.content()
	}
	upload.Summary, err = encodeTotals(summary)
	return upload, err
}

// follow returns the manifest that puts the upload after head.
func (u *Upload) follow(ctx context.Context, head *manifest, upload receipt, keys *keyset.Set) (*manifest, error) {
	if journal := u.target.Journal; journal != nil {
		if err := journal.findTwin(ctx, head); err != nil {
			return nil, err
		}
		if journal.Result != nil {
			return nil, journal.overtaken()
		}
		if err := journal.checkOpen(ctx); err != nil {
			return nil, err
		}
	}
	if err := u.admit(head); err != nil {
		return nil, err
	}
	m := &manifest{
		First:      head.First,
		Origin:     head.Number + 1,
		Created:    head.Created,
		Header:     storedHeader(u.header),
		Schema:     u.schema,
		Segments:   u.segments,
		Keys:       u.keys,
		Upload:     upload,
		Recoveries: head.Recoveries,
	}
	if !u.appendsTo(head) {
		return m, u.lease.check()
	}
	if head.Number != u.base.Number && u.schema != "" && keys != nil {
		if err := u.checkKeys(ctx, head, keys); err != nil {
			return nil, err
		}
	}
	m.Origin = head.Origin
	m.Segments, m.Keys = slices.Concat(head.Segments, u.segments), slices.Concat(head.Keys, u.keys)
	// Merging only tidies, so an append does not fail with it.
	if n := mergeable(m.Segments, func(s segment) int64 { return s.Bytes }, mergeBelow); n > 0 {
		if merged, err := u.merge(ctx, m.Segments[len(m.Segments)-n:]); err == nil {
			m.Segments = append(m.Segments[:len(m.Segments)-n], merged)
		}
	}
	if n := mergeable(m.Keys, keyRun.Bytes, mergeKeysBelow); n > 0 {
		if merged, err := u.mergeKeys(ctx, m.Keys[len(m.Keys)-n:]); err == nil {
			m.Keys = append(m.Keys[:len(m.Keys)-n], merged)
		}
	}
	return m, u.lease.check()
}
