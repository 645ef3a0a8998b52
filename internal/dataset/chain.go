package dataset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/blob"
	"github.com/rowstream/rowstream/internal/fault"
)

const (
	// commitTries bounds how often a commit may lose its race.
	commitTries = 1000
	// manifestLife is the least time for which a manifest outlives its version.
	// Its name stays taken for a commit that was slow to claim it.
	manifestLife = time.Hour
)

func (d directory) versionKey(number int64) string {
	return fmt.Sprintf("%sversions/%020d.json", d.prefix, number)
}

func (d directory) load(ctx context.Context, number int64) (*manifest, error) {
	data, err := blob.Get(ctx, d.bucket, d.versionKey(number))
	if err != nil {
		return nil, err
	}
	m := &manifest{}
	if !unseal(data, m) || m.Number != number {
		return nil, &damagedManifest{d.corrupt(d.versionKey(number), "fails its checksum; restore it from a backup, or delete the dataset"), number}
	}
	return m, nil
}

// A damagedManifest is the error of a manifest that cannot be read.
type damagedManifest struct {
	error
	number int64
}

func (e *damagedManifest) Unwrap() error { return e.error }

// numbers lists the manifests that are there, in order.
func (d directory) numbers(ctx context.Context) ([]int64, error) {
	var numbers []int64
	for entry, err := range d.bucket.List(ctx, d.prefix+"versions") {
		if err != nil {
			return nil, err
		}
		if n, err := strconv.ParseInt(strings.TrimSuffix(entry.Name, ".json"), 10, 64); err == nil {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers, nil
}

// hint returns a recent version's number, or 0.
func (d directory) hint(ctx context.Context) (int64, error) {
	text, err := blob.Get(ctx, d.bucket, d.prefix+"latest")
	number, _ := strconv.ParseInt(string(text), 10, 64) // Without it, the manifests are listed.
	return number, err
}

// head returns the newest manifest. Manifests are removed oldest first, so it
// can be reached by counting up from any that is there.
func (d directory) head(ctx context.Context) (*manifest, error) {
	var m *manifest
	number, err := d.hint(ctx)
	if err == nil {
		m, err = d.load(ctx, number)
	}
	if err == nil {
		m, err = d.countUp(ctx, m)
	}
	if err != nil && fault.ReasonOf(err) != fault.BackendUnavailable {
		numbers, listErr := d.numbers(ctx)
		if listErr != nil || len(numbers) == 0 {
			return &manifest{First: 1}, listErr
		}
		if m, err = d.load(ctx, numbers[len(numbers)-1]); err == nil {
			return d.countUp(ctx, m)
		}
	}
	return m, err
}

func (d directory) countUp(ctx context.Context, m *manifest) (*manifest, error) {
	for {
		next, err := d.load(ctx, m.Number+1)
		if errors.Is(err, fs.ErrNotExist) && d.now().Sub(m.Updated) > manifestLife/2 {
			return d.load(ctx, m.Number) // A sweep may just have taken both.
		}
		if errors.Is(err, fs.ErrNotExist) {
			return m, nil
		}
		if err != nil {
			return nil, err
		}
		m = next
	}
}

// find returns a version that may be read; number 0 is the newest.
func (s *Store) find(ctx context.Context, name string, number int64) (directory, *manifest, error) {
	d, err := s.open(name)
	if err != nil {
		return d, nil, err
	}
	head, err := d.head(ctx)
	switch {
	case err != nil:
		return d, nil, err
	case !head.exists():
		return d, nil, d.notFound()
	case number == 0 || number == head.Number:
		return d, head, nil
	}
	if number >= head.First && number < head.Number {
		successor, err := d.load(ctx, number+1)
		if err == nil && s.now().Sub(successor.Updated) < s.retention {
			var m *manifest
			if m, err = d.load(ctx, number); err == nil {
				return d, m, nil
			}
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return d, nil, err
		}
	}
	why := "has no"
	if number < head.Number {
		why = "no longer has"
	}
	return d, nil, fault.New(fault.VersionNotFound, "dataset %q %s version %d; its newest is %d", name, why, number, head.Number).With("dataset", name)
}

// errUncertain marks a commit that may have taken effect.
var errUncertain = errors.New("the commit's outcome is unknown")

// commit adds the manifest that build makes from the newest, again and again
// until no other commit comes between. A nil one ends it with the newest.
func (d directory) commit(ctx context.Context, build func(head *manifest) (*manifest, error)) (*manifest, error) {
	endTurn, err := d.turns.take(ctx, d.name)
	if err != nil {
		return nil, err
	}
	defer endTurn()
	for try := range commitTries {
		began := d.now()
		head, err := d.head(ctx)
		if err != nil {
			return nil, err
		}
		m, err := build(head)
		if m == nil || err != nil {
			return head, err
		}
		m.Number, m.Updated = head.Number+1, d.now().UTC()
		if !m.Deleted && m.Created.IsZero() {
			m.Created = m.Updated
		}
		data, err := seal(m)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		if d.now().Sub(began) > manifestLife/2 {
			continue
		}
		// A caller that leaves now must not keep us from learning the outcome.
		switch err := d.bucket.PutIfAbsent(context.WithoutCancel(ctx), d.versionKey(m.Number), data); {
		case err == nil:
			_ = d.bucket.Put(ctx, d.prefix+"latest", strconv.AppendInt(nil, m.Number, 10)) // It is only a hint.
			return m, nil
		case !errors.Is(err, fs.ErrExist):
			return nil, fmt.Errorf("%w%.0w", err, errUncertain)
		}
		time.Sleep(rand.N(time.Duration(min(try, 50)+1) * time.Millisecond)) //nolint:gosec // Jitter needs no secrecy.
	}
	return nil, fault.New(fault.DatasetChanged, "dataset %q is being changed too fast to commit to", d.name)
}
