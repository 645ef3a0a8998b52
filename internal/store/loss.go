package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
)

// A loss is a run of versions whose manifests are missing, or one whose manifest
// is damaged.
type loss struct {
	from, to int64
	damaged  bool
	// evidence says why the missing ones should be there.
	evidence string
}

func (d directory) describeLoss(l loss) *fault.Error {
	key := d.versionKey(l.from)
	switch {
	case l.damaged:
		return d.corrupt(key, "fails its checksum, so version %d is lost", l.from)
	case l.from == l.to:
		return d.corrupt(key, "is missing, so version %d is lost (%s)", l.from, l.evidence)
	}
	return d.corrupt(key, "and the manifests after it are missing, so versions %d to %d are lost (%s)",
		l.from, l.to, l.evidence)
}

// lossError names the latest loss, and the ways out.
func (h *history) lossError() error {
	latest := h.dir.describeLoss(h.losses[len(h.losses)-1])
	outcome := fmt.Sprintf("go on from version %d", h.newest.Number)
	if !h.newest.exists() {
		outcome = "give up all its records"
	}
	err := fault.New(fault.DataCorrupt, "%v%s; restore from a backup, or %s with `rowstream verify --accept-loss %s`",
		latest, alsoLost(h.losses[:len(h.losses)-1]), outcome, h.dir.name)
	err.Metadata = latest.Metadata
	return err
}

// alsoLost returns a clause with the numbers of the last few losses, or "" if there are none.
func alsoLost(losses []loss) string {
	const maxListed = 8
	var numbers []string
	if len(losses) > maxListed {
		numbers = append(numbers, "...")
		losses = losses[len(losses)-maxListed:]
	}
	for _, l := range losses {
		if l.from == l.to {
			numbers = append(numbers, formatNumber(l.from))
		} else {
			numbers = append(numbers, fmt.Sprintf("%d to %d", l.from, l.to))
		}
	}
	if len(numbers) == 0 {
		return ""
	}
	return "; also lost: " + strings.Join(numbers, ", ")
}

// allLosses describes the losses of a survey. It adds the earlier manifests that
// are damaged, which harm only their own versions and take reading them all to find.
func (d directory) allLosses(ctx context.Context, h *history) ([]*fault.Error, error) {
	losses := slices.Clone(h.losses)
	successor := h.newest
	for _, number := range slices.Backward(h.numbers) {
		if number >= h.newest.Number {
			continue
		}
		if h.newest.acceptsLossOf(number) || d.predecessorExpired(successor) {
			break
		}
		m, err := d.load(ctx, number)
		switch {
		case err == nil:
			successor = m
		case isDamaged(err):
			losses = append(losses, loss{from: number, to: number, damaged: true})
		case !isMissing(err):
			return nil, err
		}
	}
	slices.SortFunc(losses, func(a, b loss) int { return cmp.Compare(a.from, b.from) })
	described := make([]*fault.Error, len(losses))
	for i, l := range losses {
		described[i] = d.describeLoss(l)
	}
	return described, nil
}

// An Acceptance is what AcceptLoss did.
type Acceptance struct {
	// Lost describes what was given up. If it is empty, nothing was changed.
	Lost []*fault.Error
	// Kept is the version whose records the dataset now has, and Version its
	// newest. Both are zero if no version was left, and the dataset is deleted.
	Kept    int64
	Version Version
}

// AcceptLoss lets a dataset go on without its lost versions. It adds a version that equals the
// newest intact one, with a number after those of the lost ones, so that no number ever names two
// versions. A named upload whose records went with the lost versions then counts as not stored,
// and can be sent again. If no intact version is left, the dataset is deleted.
func (s *Store) AcceptLoss(ctx context.Context, name string) (Acceptance, error) {
	d, err := s.directoryOf(name)
	if err != nil {
		return Acceptance{}, err
	}
	var result Acceptance
	var kept *manifest
	added, err := d.commit(ctx, func(current *history) (*manifest, error) {
		h, err := d.survey(ctx, depthAllReceipts)
		if err != nil {
			return nil, err
		}
		*current = *h // The commit takes its number from this.
		kept = h.newest
		result.Lost, err = d.allLosses(ctx, h)
		if err != nil || len(result.Lost) == 0 {
			return nil, err
		}
		if err := d.checkFilesExist(ctx, kept); err != nil {
			return nil, err
		}
		if err := d.restoreReceipts(ctx, kept, h.numbers); err != nil {
			return nil, err
		}
		return recoveryManifest(h), nil
	})
	switch {
	case err != nil:
		return Acceptance{}, err
	case !kept.exists() && added == nil:
		return Acceptance{}, d.notFound()
	case !kept.exists():
		return result, nil
	case added == nil:
		added = kept // Nothing was lost.
	}
	result.Kept = kept.Number
	result.Version = added.describe(name)
	return result, nil
}

// checkFilesExist keeps a dataset from going on from a version that cannot be read,
// such as one whose files were freed after a lost version had replaced it.
func (d directory) checkFilesExist(ctx context.Context, m *manifest) error {
	files, err := d.dataFiles(ctx)
	if err != nil {
		return err
	}
	var needed []string
	for _, s := range m.Segments {
		needed = append(needed, s.Name+segmentExt, s.Name+indexExt)
	}
	for _, run := range m.Keys {
		needed = append(needed, run.Name+keysExt)
	}
	slices.Sort(files)
	for _, file := range needed {
		if _, found := slices.BinarySearch(files, file); !found {
			return d.corrupt(d.dataKey(file), "is missing too, so the dataset cannot go on from version %d; "+
				"restore from a backup, or delete the dataset", m.Number)
		}
	}
	return nil
}

// recoveryManifest returns the manifest that follows an accepted loss.
func recoveryManifest(h *history) *manifest {
	if !h.newest.exists() {
		return tombstone(h)
	}
	m := *h.newest
	m.Upload = uploadInfo{}
	m.Recoveries = append(slices.Clone(m.Recoveries), recovery{Kept: h.newest.Number, Number: h.nextNumber()})
	return &m
}
