package dataset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/blob"
)

const (
	// sweepInterval is how often a dataset that is written to is cleaned up.
	sweepInterval = time.Hour
	// expiryMargin is how long data outlasts its retention. It covers a reader
	// that is about to take a lease, and clocks that differ.
	expiryMargin = time.Minute
)

// Sweep frees, in every dataset, what no readable version and no running call
// needs. Any number of processes may sweep at once.
func (s *Store) Sweep(ctx context.Context) error {
	s.bucket.Prune("")
	names, err := s.names(ctx)
	for _, name := range names {
		d, openErr := s.open(name)
		if openErr == nil {
			openErr = d.sweep(ctx)
			s.bucket.Prune(d.prefix + "receipts")
			s.bucket.Prune(d.prefix)
		}
		if openErr != nil {
			err = errors.Join(err, fmt.Errorf("dataset %q: %w", name, openErr))
		}
	}
	return err
}

// tidy sweeps in passing. What it fails to free waits for the next sweep.
func (d directory) tidy(ctx context.Context) { _ = d.sweep(ctx) }

// tidyIfDue keeps a store clean that no server watches.
func (d directory) tidyIfDue(ctx context.Context) {
	text, _ := blob.Get(ctx, d.bucket, d.prefix+"swept") // Without it, a sweep is due.
	if last, err := time.Parse(time.RFC3339, string(text)); err != nil || d.now().Sub(last).Abs() > sweepInterval {
		d.tidy(ctx)
	}
}

// sweep looks at files, versions, leases and versions again, in that order. A
// writer has its lease before its files and its version before it lets go; a
// reader has its lease before it checks that its version lives. So nothing in
// use is missed.
func (d directory) sweep(ctx context.Context) error {
	if err := d.settleJournals(ctx); err != nil {
		return err
	}
	var files []string
	for entry, err := range d.bucket.List(ctx, d.prefix+"data") {
		if err != nil {
			return err
		}
		files = append(files, entry.Name)
	}
	needed := map[string]bool{}
	head, expired, err := d.markVersions(ctx, needed)
	if err != nil {
		return err
	}
	if err := d.markLeases(ctx, needed); err != nil {
		return err
	}
	for number := head + 1; ; number++ {
		m, err := d.load(ctx, number)
		if errors.Is(err, fs.ErrNotExist) {
			break
		}
		if err != nil {
			return err
		}
		mark(needed, m.files())
	}
	for _, file := range files {
		writer, _, _ := strings.Cut(file, "-")
		if !needed[writer] && !needed[strings.TrimSuffix(file, path.Ext(file))] {
			err = errors.Join(err, d.bucket.Delete(ctx, d.dataKey(file)))
		}
	}
	for _, number := range expired {
		if err == nil {
			err = d.bucket.Delete(ctx, d.versionKey(number))
		}
	}
	return errors.Join(err, d.bucket.Put(ctx, d.prefix+"swept", d.now().UTC().AppendFormat(nil, time.RFC3339)))
}

func mark(needed map[string]bool, names []string) {
	for _, name := range names {
		needed[name] = true
	}
}

// markVersions marks the files of the readable versions. It returns the newest
// version, and the manifests that can go, oldest first.
func (d directory) markVersions(ctx context.Context, needed map[string]bool) (head int64, expired []int64, err error) {
	numbers, err := d.numbers(ctx)
	if err != nil || len(numbers) == 0 {
		return 0, nil, err
	}
	var newest, successor *manifest
	for i, number := range slices.Backward(numbers) {
		var age time.Duration
		if successor != nil {
			age = d.now().Sub(successor.Updated)
		}
		dead := successor != nil && (number < newest.First || age > d.retention+expiryMargin)
		if dead && age > manifestLife {
			return newest.Number, numbers[:i+1], nil
		}
		m, err := d.load(ctx, number)
		if err != nil && dead {
			continue // It is damaged, or another sweep has taken it.
		}
		if successor = m; err != nil {
			return 0, nil, err
		}
		if newest == nil {
			newest = successor
		}
		if !dead {
			mark(needed, successor.files())
		}
	}
	return newest.Number, nil, nil
}

// markLeases marks what the leases hold, and removes those that have lapsed.
func (d directory) markLeases(ctx context.Context, needed map[string]bool) error {
	for entry, err := range d.bucket.List(ctx, d.prefix+"leases") {
		if err != nil {
			return err
		}
		key := d.prefix + "leases/" + entry.Name
		if d.now().Sub(entry.Modified) > leaseLife {
			err = d.bucket.Delete(ctx, key)
		} else {
			var text []byte
			text, err = blob.Get(ctx, d.bucket, key)
			mark(needed, append(strings.Fields(string(text)), entry.Name))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
