package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// maxLinks bounds a chain of symbolic links.
const maxLinks = 40

// An output is a destination named on the command line. A regular file is
// written under a temporary name and renamed by commit, so it is whole or
// untouched. A pipe, a device or a standard stream is written directly.
type output struct {
	file *os.File
	// target is the name that commit gives the file; empty if it is written directly.
	target string
	// replaces says that target exists already. Then commit syncs before it renames, so that
	// a crash cannot lose both the old content and the new.
	replaces bool
}

// createOutput opens a destination. The caller must call discard, which does
// no harm after commit. The temporary file is also removed when ctx ends.
func createOutput(ctx context.Context, path string) (*output, error) {
	if stream := standardOutputAt(path); stream != nil {
		return &output{file: stream}, nil
	}
	existing, err := os.OpenFile(path, os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrNotExist) && path != "" {
		return createTemporary(ctx, path)
	}
	if err != nil {
		return nil, err
	}
	info, err := existing.Stat()
	if err == nil && !info.Mode().IsRegular() {
		return &output{file: existing}, nil
	}
	if err := errors.Join(err, existing.Close()); err != nil {
		return nil, err
	}
	return createReplacement(ctx, path, info.Mode().Perm())
}

// createReplacement opens a temporary file that will replace the one at path, with the same permissions.
func createReplacement(ctx context.Context, path string, permissions fs.FileMode) (*output, error) {
	out, err := createTemporary(ctx, path)
	if err != nil {
		return nil, err
	}
	out.replaces = true
	if err := out.file.Chmod(permissions); err != nil {
		out.discard()
		return nil, err
	}
	return out, nil
}

// standardOutputAt returns standard output or standard error if path leads to it.
func standardOutputAt(path string) *os.File {
	if path == standardStream {
		return os.Stdout
	}
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := stream.Stat(); err == nil && leadsTo(path, info) {
			return stream
		}
	}
	return nil
}

// leadsTo reports whether path names the file, directly or through links.
func leadsTo(path string, file fs.FileInfo) bool {
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, file)
}

// createTemporary opens a new file beside the one that path leads to, so that commit can rename it.
func createTemporary(ctx context.Context, path string) (*output, error) {
	target, err := followLinks(path)
	if err != nil {
		return nil, cannotWrite(path, err)
	}
	name := filepath.Join(filepath.Dir(target), ".rowstream-"+rand.Text()+".tmp")
	// Unlike os.CreateTemp, this leaves the mode to the umask.
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, cannotWrite(path, err)
	}
	out := &output{file: file, target: target}
	context.AfterFunc(ctx, out.discard)
	return out, nil
}

// cannotWrite returns an error that shows the name that the user gave, and not a temporary one.
func cannotWrite(path string, err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// followLinks returns the real name of the file at path, which need not exist.
func followLinks(path string) (string, error) {
	for range maxLinks {
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", err
		}
		path = filepath.Join(dir, name)
		link, err := os.Readlink(path)
		if err != nil {
			// The path is not a link, or does not exist yet.
			return filepath.Abs(path)
		}
		path = link
		if !filepath.IsAbs(link) {
			// Join would cancel ".." against the name before it, which is wrong if that is a link.
			path = dir + string(filepath.Separator) + link
		}
	}
	return "", errors.New("too many links")
}

// commit closes the temporary file and renames it to the target. It does nothing to an
// output that is written directly.
func (o *output) commit() error {
	if o.target == "" {
		return nil
	}
	if o.replaces {
		if err := o.file.Sync(); err != nil {
			return err
		}
	}
	if err := o.file.Close(); err != nil {
		return err
	}
	return os.Rename(o.file.Name(), o.target)
}

// discard drops whatever was not committed.
func (o *output) discard() {
	if o.file != os.Stdout && o.file != os.Stderr {
		_ = o.file.Close()
	}
	if o.target != "" {
		_ = os.Remove(o.file.Name())
	}
}
