package store

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"
)

// A fileSet stands for files in a dataset's data directory. It holds their names
// without extension, or the name of a writer, which stands for all of its files.
type fileSet map[string]bool

func (s fileSet) add(names ...string) {
	for _, name := range names {
		s[name] = true
	}
}

func (s fileSet) has(file string) bool {
	writer, _, _ := strings.Cut(file, "-")
	return s[writer] || s[withoutExt(file)]
}

func withoutExt(file string) string { return strings.TrimSuffix(file, path.Ext(file)) }

// without returns the files that are not in the set.
func (s fileSet) without(files []string) []string {
	return slices.DeleteFunc(slices.Clone(files), s.has)
}

// dataFiles lists the data directory.
func (d directory) dataFiles(ctx context.Context) ([]string, error) {
	var files []string
	for entry, err := range d.bucket.List(ctx, d.prefix+"data") {
		if err != nil {
			return nil, err
		}
		files = append(files, entry.Name)
	}
	return files, nil
}

// removeFiles removes data files, and goes on past those that it cannot remove.
func (d directory) removeFiles(ctx context.Context, files []string) (err error) {
	for _, file := range files {
		err = errors.Join(err, d.bucket.Delete(ctx, d.dataKey(file)))
	}
	return err
}

// hasUnknownFiles is for a dataset that does not exist. It reports whether any data
// file belongs to no call, running or abandoned.
func (d directory) hasUnknownFiles(ctx context.Context) (bool, error) {
	files, err := d.dataFiles(ctx)
	if err != nil {
		return false, err
	}
	leases, err := d.readLeases(ctx)
	if err != nil {
		return false, err
	}
	return d.anyExists(ctx, leases.lapsed.without(leases.held.without(files)))
}

// anyExists reports whether any of the data files is still there. They were listed before the
// leases were read. An upload that failed in between has removed first its files and then its
// lease, and without this second look its files would seem to belong to nobody.
func (d directory) anyExists(ctx context.Context, files []string) (bool, error) {
	for _, name := range files {
		file, err := d.bucket.Open(ctx, d.dataKey(name), 0)
		if err == nil {
			return true, file.Close()
		}
		if !isMissing(err) {
			return false, err
		}
	}
	return false, nil
}
