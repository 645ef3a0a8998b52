package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// maxFileNameBytes is the longest name that common file systems allow.
const maxFileNameBytes = 255

// The extensions of the files in a dataset's data directory.
const (
	segmentExt    = ".csv"
	indexExt      = ".idx"
	keysExt       = ".key"
	rejectionsExt = ".rej"
)

var (
	validName      = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$`)
	capital        = regexp.MustCompile(`[A-Z]`)
	escapedCapital = regexp.MustCompile(`\^[a-z]`)
)

// A directory is the part of a store that holds one dataset, which need not exist.
type directory struct {
	*Store
	name string
	// prefix starts each of the dataset's keys, and ends in a slash.
	prefix string
}

// directoryOf checks a dataset's name. It reads nothing.
func (s *Store) directoryOf(name string) (directory, error) {
	escaped := escapeName(name)
	if !validName.MatchString(name) || len(escaped) > maxFileNameBytes {
		return directory{}, fault.New(fault.InvalidRequest,
			`%s is not a dataset name: use up to 128 ASCII letters, digits, "_", "-" and ".", `+
				"starting with a letter or a digit", record.Quote(name))
	}
	return directory{Store: s, name: name, prefix: "datasets/" + escaped + "/"}, nil
}

// escapeName turns "People" into "^people", so that a file system that ignores case keeps it
// apart from "people".
func escapeName(name string) string {
	return capital.ReplaceAllStringFunc(name, func(letter string) string { return "^" + strings.ToLower(letter) })
}

func unescapeName(escaped string) string {
	return escapedCapital.ReplaceAllStringFunc(escaped, func(pair string) string { return strings.ToUpper(pair[1:]) })
}

func (d directory) dataKey(file string) string { return d.prefix + "data/" + file }

func (d directory) notFound() error {
	return fault.New(fault.DatasetNotFound, "there is no dataset %q", d.name).With("dataset", d.name)
}

// notStored refuses an upload because of what has happened to the dataset, such as "was deleted".
func (d directory) notStored(reason fault.Reason, event string) *fault.Error {
	return fault.New(reason, "dataset %q %s, so nothing was stored", d.name, event).With("dataset", d.name)
}

// corrupt reports damage to the blob at key.
func (d directory) corrupt(key, format string, args ...any) *fault.Error {
	return fault.New(fault.DataCorrupt, "dataset %q: %s %s", d.name, key, fmt.Sprintf(format, args...)).
		With("dataset", d.name).
		With("file", key)
}

// explainRead is for a blob that must be there. If err says that it is missing, short or
// damaged, explainRead returns a fault.DataCorrupt that names it, and otherwise err.
func (d directory) explainRead(key string, err error) error {
	switch {
	case isMissing(err):
		return d.corrupt(key, "is missing")
	case errors.Is(err, keyset.ErrDamaged):
		return d.corrupt(key, "fails its checksum")
	case isCutShort(err):
		return d.corrupt(key, "is cut short")
	}
	return err
}

func isMissing(err error) bool { return errors.Is(err, fs.ErrNotExist) }

func isDamaged(err error) bool { return fault.ReasonOf(err) == fault.DataCorrupt }

// isMissingOrDamaged tells the errors that are facts about a file from those that may pass,
// such as a store that cannot be reached.
func isMissingOrDamaged(err error) bool { return isMissing(err) || isDamaged(err) }

func isCutShort(err error) bool {
	return err == io.EOF || errors.Is(err, io.ErrUnexpectedEOF) //nolint:errorlint // Readers return io.EOF as it is.
}
