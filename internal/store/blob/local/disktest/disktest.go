// Package disktest is a disk that fails on demand, and knows what would be left
// of it after a power cut.
package disktest

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rowstream/rowstream/internal/store/blob/local"
)

// A Disk works on real files under a directory, and never syncs them.
type Disk struct {
	root string
	// before is told of each operation, and may fail it.
	before func(op string) error

	mu sync.Mutex
	// names holds what is there, and durable what a sync of its directory has seen.
	names, durable map[string]*node
}

// A node is a file or a directory. Hard links share one.
type node struct {
	dir             bool
	written, synced []byte
}

// New returns a disk whose root exists. What is in it already counts as synced.
func New(root string, before func(op string) error) *Disk {
	d := &Disk{root: root, before: before, names: map[string]*node{}}
	err := filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == root {
			return err
		}
		found := &node{dir: entry.IsDir()}
		if !found.dir {
			found.written, err = os.ReadFile(name)
			found.synced = found.written
		}
		d.names[name] = found
		return err
	})
	if err != nil {
		panic(err)
	}
	d.durable = maps.Clone(d.names)
	return d
}

// do runs an operation unless before fails it. act changes the real files, and if that succeeds,
// note makes the same change in the model.
func (d *Disk) do(op string, act func() error, note func()) error {
	if err := d.before(op); err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	err := act()
	if err == nil {
		note()
	}
	return err
}

func nothing() error { return nil }

// Create implements local.Disk.
func (d *Disk) Create(name string) (local.File, error) {
	f := &file{disk: d, node: &node{}}
	create := func() (err error) {
		f.File, err = local.OS{}.Create(name)
		return err
	}
	err := d.do("create", create, func() { d.names[name] = f.node })
	return f, err
}

// MkdirAll implements local.Disk.
func (d *Disk) MkdirAll(dir string) error {
	return d.do("mkdir", func() error { return local.OS{}.MkdirAll(dir) }, func() {
		for ; dir != d.root; dir = filepath.Dir(dir) {
			d.names[dir] = &node{dir: true}
		}
	})
}

// Link implements local.Disk.
func (d *Disk) Link(from, to string) error {
	return d.do("link", func() error { return os.Link(from, to) }, func() { d.names[to] = d.names[from] })
}

// Rename implements local.Disk.
func (d *Disk) Rename(from, to string) error {
	return d.do("rename", func() error { return os.Rename(from, to) }, func() {
		d.names[to] = d.names[from]
		delete(d.names, from)
	})
}

// Remove implements local.Disk.
func (d *Disk) Remove(name string) error {
	return d.do("remove", func() error { return os.Remove(name) }, func() { delete(d.names, name) })
}

// SyncDir implements local.Disk.
func (d *Disk) SyncDir(dir string) error {
	return d.do("sync directory", nothing, func() {
		maps.DeleteFunc(d.durable, func(name string, _ *node) bool { return filepath.Dir(name) == dir })
		for name, n := range d.names {
			if filepath.Dir(name) == dir {
				d.durable[name] = n
			}
		}
	})
}

type file struct {
	local.File
	disk *Disk
	node *node
}

// Write writes half of p if it fails.
func (f *file) Write(p []byte) (int, error) {
	failure := f.disk.before("write")
	if failure != nil {
		p = p[:len(p)/2]
	}
	f.disk.mu.Lock()
	defer f.disk.mu.Unlock()
	f.node.written = append(f.node.written, p...)
	n, err := f.File.Write(p)
	return n, errors.Join(failure, err)
}

func (f *file) Sync() error {
	return f.disk.do("sync", nothing, func() { f.node.synced = f.node.written })
}

// A Loss says what a power cut takes besides the bytes that were not synced.
type Loss int

const (
	// NoNames leaves every directory as it is now.
	NoNames Loss = iota
	// UnsyncedNames leaves every directory as it was when it was last synced.
	UnsyncedNames
)

// CutPower writes to another directory what would be left now.
func (d *Disk) CutPower(into string, loss Loss) (err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	left := d.names
	if loss == UnsyncedNames {
		left = d.durable
	}
	for _, name := range slices.Sorted(maps.Keys(left)) {
		var failure error
		to := into + strings.TrimPrefix(name, d.root)
		if left[name].dir {
			failure = os.Mkdir(to, 0o700)
		} else {
			failure = os.WriteFile(to, left[name].synced, 0o600)
		}
		// A file whose directory was lost is lost with it, which is no failure.
		if !errors.Is(failure, os.ErrNotExist) {
			err = errors.Join(err, failure)
		}
	}
	return err
}
