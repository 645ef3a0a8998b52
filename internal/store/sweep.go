package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rowstream/rowstream/internal/store/blob"
)

const (
	// sweepInterval is how often a dataset that is written to is cleaned up.
	sweepInterval = time.Hour
	// expiryMargin is how long data outlasts its retention. It covers a reader
	// that is about to take a lease, and clocks that differ.
	expiryMargin = time.Minute
)

// Sweep frees, in every dataset, what no readable version and no running call
// needs. Any number of processes may sweep at once. It goes on past a dataset that
// it cannot clean, or must leave alone, and then returns SweepErrors.
func (s *Store) Sweep(ctx context.Context) error {
	s.bucket.Prune("")
	names, err := s.names(ctx)
	if err != nil {
		return err
	}
	failures := SweepErrors{}
	for _, name := range names {
		d, err := s.directoryOf(name)
		if err != nil {
			failures[name] = err
			continue
		}
		if err := d.sweep(ctx, delayStrays); err != nil {
			failures[name] = err
		}
		s.bucket.Prune(d.prefix + "receipts")
		s.bucket.Prune(d.prefix)
	}
	if len(failures) > 0 {
		return failures
	}
	return nil
}

// SweepErrors says, for the name of each dataset that was not cleaned up, why not.
type SweepErrors map[string]error

func (e SweepErrors) Error() string { return fmt.Sprint("not cleaned up: ", map[string]error(e)) }

var errNoManifest = errors.New("it has data files but no manifest, and no lease shows that they are an abandoned " +
	"upload's; restore its versions directory, or delete the dataset")

// trySweep is a sweep whose failure does not concern the caller. What it fails to free waits for the next.
func (d directory) trySweep(ctx context.Context) { _ = d.sweep(ctx, delayStrays) }

func (d directory) sweptKey() string { return d.prefix + "swept" }

// sweepIfDue follows each upload. It keeps a store clean that no server sweeps on a timer.
func (d directory) sweepIfDue(ctx context.Context) {
	text, _ := blob.Get(ctx, d.bucket, d.sweptKey()) // Without it, a sweep is due.
	last, err := time.Parse(time.RFC3339, string(text))
	if err != nil || d.now().Sub(last).Abs() > sweepInterval {
		d.trySweep(ctx)
	}
}

// A strayPolicy says what a sweep does with the files that nothing accounts for.
type strayPolicy int

const (
	// delayStrays keeps them for one period of retention.
	delayStrays strayPolicy = iota
	// removeStrays removes them at once. It is for a dataset that has just been deleted.
	removeStrays
)

// sweep frees what one dataset no longer needs. If versions are lost, it changes nothing.
//
// It takes no lock, and is safe because of the order in which it looks:
//
//  1. It lists the data files. Only those can be removed, so a file that is created later is safe.
//  2. It reads the manifests, and decides which versions are still readable.
//  3. It reads the leases. A writer has its lease before its files, so a listed file of a running
//     upload is covered. A reader has its lease before it checks that its version lives.
//  4. It reads the manifests that have been added since step 2. A writer commits before it releases
//     its lease, so an upload whose lease was gone in step 3 is found here.
//
// A file that is not needed is removed at once if its version is no longer readable, or if its
// writer's lease has lapsed. Any other is a stray, and waits.
func (d directory) sweep(ctx context.Context, policy strayPolicy) error {
	files, err := d.dataFiles(ctx)
	if err != nil {
		return err
	}
	h, err := d.survey(ctx, depthRecentReceipts)
	if err != nil {
		return err
	}
	if _, err := h.head(); err != nil {
		return err
	}
	plan, err := d.planSweep(ctx, h, files)
	if err != nil {
		return err
	}
	if policy == removeStrays {
		plan.files = append(plan.files, plan.strays...)
		plan.strays = nil
	}
	// The next three may write, which fails on a full disk. Data is freed all the same.
	overdue, straysErr := d.overdueStrays(ctx, plan.strays)
	plan.files = append(plan.files, overdue...)
	receiptsErr := errors.Join(d.advanceHint(ctx, h), d.sweepJournals(ctx, h.newest))
	if receiptsErr != nil {
		plan.manifests = nil // They may be all that says that an upload was stored.
	}
	if err := errors.Join(straysErr, receiptsErr, d.applySweep(ctx, plan)); err != nil {
		return err
	}
	return d.bucket.Put(ctx, d.sweptKey(), d.now().UTC().AppendFormat(nil, time.RFC3339))
}

// A sweepPlan lists what is to be removed.
type sweepPlan struct {
	// files are those of versions that are no longer readable, and of uploads that were abandoned.
	files []string
	// strays are the other files that nothing needs.
	strays []string
	// leases are the lapsed ones. They go after the files, which they show to be abandoned.
	leases fileSet
	// manifests are the expired ones, oldest first.
	manifests []int64
}

// planSweep decides what becomes of the files, which were listed before the history was read.
func (d directory) planSweep(ctx context.Context, h *history, files []string) (sweepPlan, error) {
	versions, err := d.classifyVersions(ctx, h)
	if err != nil {
		return sweepPlan{}, err
	}
	leases, err := d.readLeases(ctx)
	if err != nil {
		return sweepPlan{}, err
	}
	newest, err := d.addFilesAfter(ctx, h.newest.Number, versions.needed)
	if err != nil {
		return sweepPlan{}, err
	}
	unused := leases.held.without(versions.needed.without(files))
	plan := sweepPlan{leases: leases.lapsed, manifests: versions.expired}
	for _, file := range unused {
		if versions.obsolete.has(file) || leases.lapsed.has(file) {
			plan.files = append(plan.files, file)
		} else {
			plan.strays = append(plan.strays, file)
		}
	}
	if newest > 0 {
		return plan, nil
	}
	// Without any manifest, strays may be all that is left of a dataset.
	unknown, err := d.anyExists(ctx, plan.strays)
	if err == nil && unknown {
		err = errNoManifest
	}
	return plan, err
}

// addFilesAfter adds to a set the files of the versions after a number, and returns the newest's number.
func (d directory) addFilesAfter(ctx context.Context, number int64, files fileSet) (int64, error) {
	for {
		m, err := d.load(ctx, number+1)
		if isMissing(err) {
			return number, nil
		}
		if err != nil {
			return 0, err
		}
		files.add(m.files()...)
		number = m.Number
	}
}

// applySweep removes the files before the leases and manifests that account for them. So if it
// is interrupted, the next sweep still knows that the rest can go.
func (d directory) applySweep(ctx context.Context, plan sweepPlan) error {
	if err := d.removeFiles(ctx, plan.files); err != nil {
		return err
	}
	for name := range plan.leases {
		if err := d.bucket.Delete(ctx, d.leaseKey(name)); err != nil {
			return err
		}
	}
	for _, number := range plan.manifests {
		if err := d.bucket.Delete(ctx, d.versionKey(number)); err != nil {
			return err
		}
	}
	return nil
}

// retainsPredecessor reports whether the files of the version before this one must be kept.
func (d directory) retainsPredecessor(successor *manifest) bool {
	return d.now().Sub(successor.Updated) <= d.retention+expiryMargin
}

// predecessorExpired reports whether the manifest before this one has expired, and may be removed.
func (d directory) predecessorExpired(successor *manifest) bool {
	return !d.retainsPredecessor(successor) && d.now().Sub(successor.Updated) > manifestLife
}

// classifiedVersions divides a dataset's versions into those that stay and those that go.
type classifiedVersions struct {
	// needed has the files of the readable versions, and obsolete those of the others.
	needed, obsolete fileSet
	// expired lists the manifests that can go, oldest first.
	expired []int64
}

// classifyVersions goes from the newest version back, since a version's age counts from when its
// successor was stored. Once one has expired, so have all before it.
func (d directory) classifyVersions(ctx context.Context, h *history) (classifiedVersions, error) {
	versions := classifiedVersions{needed: fileSet{}, obsolete: fileSet{}}
	if h.newest.Number == 0 {
		return versions, nil
	}
	versions.needed.add(h.newest.files()...)
	successor := h.newest
	newestAt := slices.Index(h.numbers, h.newest.Number)
	for i, number := range slices.Backward(h.numbers[:newestAt]) {
		readable := false
		if versions.expired == nil {
			deleted := number < h.newest.First
			readable = !deleted && d.retainsPredecessor(successor)
			if !readable && d.now().Sub(successor.Updated) > manifestLife {
				versions.expired = h.numbers[:i+1]
			}
		}
		m, err := d.load(ctx, number)
		dispensable := !readable || h.newest.acceptsLossOf(number)
		if isMissingOrDamaged(err) && dispensable {
			continue // Another sweep has taken it, or it no longer matters.
		}
		if err != nil {
			return versions, err
		}
		if readable {
			versions.needed.add(m.files()...)
		} else {
			versions.obsolete.add(m.files()...)
		}
		successor = m
	}
	return versions, nil
}
