package store

import (
	"context"
	"errors"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// Commit makes the upload durable and visible, with its summary. The keys, which may be nil,
// are those of its records under the dataset's schema.
//
// Other writes may have been committed since Begin. An append goes after them, unless they have
// deleted the dataset, changed its columns or schema, or stored one of this upload's unique keys.
// If the store fails at the very last step, the version may exist although Commit returns an
// error. A named upload learns which when it is sent again.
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
	upload, err := u.finishInfo(summary)
	if err != nil {
		return Version{}, err
	}
	m, err := u.dir.commit(ctx, func(h *history) (*manifest, error) {
		head, err := h.head()
		if err != nil {
			return nil, err
		}
		return u.nextManifest(ctx, head, upload, keys)
	})
	u.uncertain = errors.Is(err, errUncertain)
	if err != nil {
		return Version{}, err
	}
	kept := m.files()
	u.files = slices.DeleteFunc(u.files, func(file string) bool { return slices.Contains(kept, withoutExt(file)) })
	if journal := u.target.Journal; journal != nil {
		// If this fails, the manifest still has the upload's id, and a later call writes the receipt.
		_ = journal.replaceWithReceipt(context.WithoutCancel(ctx), m, summary.GetFirstRejections())
	}
	u.dir.sweepIfDue(ctx)
	return m.describe(u.dir.name), nil
}

// finishInfo makes the rejections durable, and returns what the manifest is to say of the upload.
func (u *Upload) finishInfo(summary *pb.Summary) (uploadInfo, error) {
	upload, err := u.rejections.finish()
	if err != nil {
		return upload, err
	}
	if upload.Rejections != "" {
		upload.Found = locale(u.found)
	}
	if journal := u.target.Journal; journal != nil {
		upload.ID = journal.id
		upload.Content = journal.content()
	}
	upload.Summary, err = encodeTotals(summary)
	return upload, err
}

// nextManifest returns the manifest that puts the upload after head. It checks the lease last,
// so that as little time as possible passes between that check and the commit.
func (u *Upload) nextManifest(
	ctx context.Context, head *manifest, upload uploadInfo, keys *keyset.Set,
) (*manifest, error) {
	if journal := u.target.Journal; journal != nil {
		if err := journal.checkNotCommitted(ctx, head); err != nil {
			return nil, err
		}
		if err := journal.checkOpen(ctx); err != nil {
			return nil, err
		}
	}
	if err := u.checkHead(head); err != nil {
		return nil, err
	}
	m := &manifest{
		First:      head.First,
		Origin:     head.Number + 1,
		Created:    head.Created,
		Header:     storedHeader(u.header),
		Schema:     u.schema,
		Locale:     locale(u.locale),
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
	m.Locale = head.Locale
	m.Segments = u.mergeSmallSegments(ctx, slices.Concat(head.Segments, u.segments))
	m.Keys = u.mergeSmallKeyRuns(ctx, slices.Concat(head.Keys, u.keys))
	return m, u.lease.check()
}
