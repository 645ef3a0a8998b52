package store

import (
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// A keyRun names a file that holds the fingerprints of keys, in order. With these files an
// append can check its own keys without reading the stored records.
type keyRun struct {
	Name string `json:"name"`
	keyset.Shape
}

func (u *Upload) writeKeys(
	ctx context.Context, count int64, fingerprints iter.Seq2[keyset.Fingerprint, error],
) (keyRun, error) {
	run := keyRun{Name: u.newName(keysExt)}
	file, err := u.dir.bucket.Create(ctx, u.dir.dataKey(run.Name+keysExt))
	if err != nil {
		return run, err
	}
	defer file.Abort()
	run.Shape, err = keyset.Write(file, count, fingerprints)
	if err != nil {
		return run, err
	}
	return run, file.Commit()
}

func (d directory) readKeys(ctx context.Context, run keyRun) iter.Seq2[keyset.Fingerprint, error] {
	return func(yield func(keyset.Fingerprint, error) bool) {
		key := d.dataKey(run.Name + keysExt)
		file, err := d.bucket.Open(ctx, key, 0)
		if err != nil {
			yield(keyset.Fingerprint{}, d.explainRead(key, err))
			return
		}
		defer file.Close()
		for p, err := range keyset.Read(file, run.Shape) {
			if !yield(p, d.explainRead(key, err)) {
				return
			}
		}
	}
}

func (u *Upload) mergeKeys(ctx context.Context, runs []keyRun) (keyRun, error) {
	var count int64
	var sequences []iter.Seq2[keyset.Fingerprint, error]
	for _, run := range runs {
		count += run.Fingerprints
		sequences = append(sequences, u.dir.readKeys(ctx, run))
	}
	return u.writeKeys(ctx, count, keyset.Merge(sequences...))
}

// checkKeys refuses keys that another upload has stored since this one began.
func (u *Upload) checkKeys(ctx context.Context, head *manifest, keys *keyset.Set) error {
	if u.appendsTo(u.base) && head.Origin != u.base.Origin {
		return u.dir.notStored(fault.DatasetChanged, "was replaced during the upload")
	}
	for _, run := range head.Keys {
		if slices.Contains(u.base.Keys, run) {
			continue // The upload's records were checked against it as they came.
		}
		shared, err := u.dir.sharesUniqueKey(ctx, run, keys)
		if shared {
			return fault.New(fault.DatasetChanged,
				"another upload stored one of this one's unique keys in dataset %q, so nothing was stored; "+
					"send it again to see which", u.dir.name).With("dataset", u.dir.name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// sharesUniqueKey reports whether a run and a set both have a key that may occur only once.
func (d directory) sharesUniqueKey(ctx context.Context, run keyRun, keys *keyset.Set) (bool, error) {
	for p, err := range d.readKeys(ctx, run) {
		if err != nil {
			return false, err
		}
		if !p.IsUnique() {
			continue
		}
		found, err := keys.Has(p)
		if found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// StoredKeys are the keys of one version.
type StoredKeys struct {
	lease *lease
	runs  []keyset.Run
	files []*keyFile
}

func (d directory) openKeys(ctx context.Context, m *manifest) (*StoredKeys, error) {
	held, err := d.leaseVersion(ctx, m)
	if err != nil {
		return nil, err
	}
	keys := &StoredKeys{lease: held}
	for _, run := range m.Keys {
		file := &keyFile{
			ctx:         ctx,
			dir:         d,
			key:         d.dataKey(run.Name + keysExt),
			fetchesLeft: run.Pages/pagesPerFetch + minFetches,
		}
		keys.files = append(keys.files, file)
		keys.runs = append(keys.runs, keyset.Run{Shape: run.Shape, File: file})
	}
	return keys, nil
}

// Has reports whether some record has a key.
func (k *StoredKeys) Has(p keyset.Fingerprint) (bool, error) {
	for i := range k.runs {
		found, err := k.runs[i].Has(p)
		if found || err != nil {
			file := k.files[i]
			return found, file.dir.explainRead(file.key, err)
		}
	}
	return false, nil
}

func (k *StoredKeys) close() {
	for _, file := range k.files {
		file.close()
	}
	k.files = nil
	k.lease.release()
}

const (
	// pagesPerFetch is how many pages can be copied from an object store for the cost of one request.
	pagesPerFetch = 256
	// minFetches is how many pages are fetched singly even from the smallest file.
	minFetches = 2
)

// A keyFile reads a run's pages. On a disk it reads them in place. From an object store it fetches
// them one by one until that would cost more than copying them all.
type keyFile struct {
	ctx context.Context
	dir directory
	key string
	// fetchesLeft is how many more pages may be fetched singly.
	fetchesLeft int64

	// pages, once it is set, reads either opened, which is the file itself, or copied.
	pages  io.ReaderAt
	opened io.Closer
	copied *spill.File
}

func (f *keyFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.pages != nil {
		return f.pages.ReadAt(p, offset)
	}
	f.fetchesLeft--
	if f.fetchesLeft < 0 {
		return f.copyAndRead(p, offset)
	}
	file, err := f.dir.bucket.Open(f.ctx, f.key, offset)
	if err != nil {
		return 0, err
	}
	if pages, ok := file.(io.ReaderAt); ok {
		f.pages = pages
		f.opened = file
		return pages.ReadAt(p, offset)
	}
	defer file.Close()
	return io.ReadFull(file, p)
}

func (f *keyFile) copyAndRead(p []byte, offset int64) (int, error) {
	file, err := f.dir.bucket.Open(f.ctx, f.key, 0)
	if err != nil {
		return 0, err
	}
	f.copied, err = f.dir.budget.CreateFile()
	if err == nil {
		_, err = io.Copy(f.copied, file)
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return 0, err
	}
	f.pages = f.copied
	return f.pages.ReadAt(p, offset)
}

func (f *keyFile) close() {
	f.copied.Discard()
	if f.opened != nil {
		_ = f.opened.Close() // It was only read.
	}
}
