package store

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const (
	// journalLife is how long an unfinished upload is kept after it was last tried.
	journalLife = 24 * time.Hour
	// hashedIDPrefix, with the SHA-256 of an upload's id, stands for that id where
	// the journal does not have it.
	hashedIDPrefix = "sha256:"
)

var journalName = regexp.MustCompile(`^[0-9a-f]{64}$`)

// An Unfinished upload has an id, and has been started but not stored.
type Unfinished struct {
	Dataset, ID string
	// Bytes is the size of its durable content.
	Bytes int64
	// Tried is when it was last started, or last made content durable.
	Tried, Expires time.Time
}

// Unfinished lists up to limit uploads of the visible datasets, by dataset. If
// there may be more, next is to be given as after.
func (s *Store) Unfinished(
	ctx context.Context, after string, limit int, visible func(name string) bool,
) (page []Unfinished, next string, _ error) {
	names, err := s.names(ctx)
	if err != nil {
		return nil, "", err
	}
	afterName, afterJournal, _ := strings.Cut(after, "/")
	for _, name := range names {
		if name < afterName || !visible(name) {
			continue
		}
		d, err := s.directoryOf(name)
		if err != nil {
			return nil, "", err
		}
		journals, err := d.journals(ctx)
		if err != nil {
			return nil, "", err
		}
		for _, j := range journals {
			if name == afterName && j.id <= afterJournal {
				continue
			}
			if len(page) == limit {
				return page, next, nil
			}
			upload, err := j.describe(ctx)
			if isMissing(err) {
				continue
			}
			if err != nil {
				return nil, "", err
			}
			page = append(page, upload)
			next = name + "/" + j.id
		}
	}
	return page, "", nil
}

// describe fails with fs.ErrNotExist if the upload is stored or gone. Damage does
// not hide an upload, since it still takes space.
func (j *Journal) describe(ctx context.Context) (Unfinished, error) {
	_, err := j.find(ctx)
	if j.Result != nil {
		return Unfinished{}, fs.ErrNotExist
	}
	if err != nil && !isMissingOrDamaged(err) {
		return Unfinished{}, err
	}
	parts, tried, err := j.list(ctx)
	if err != nil {
		return Unfinished{}, err
	}
	if tried.IsZero() {
		return Unfinished{}, fs.ErrNotExist
	}
	upload := Unfinished{
		Dataset: j.dir.name,
		ID:      cmp.Or(j.start.UploadID, hashedIDPrefix+j.id),
		Tried:   tried,
		Expires: tried.Add(journalLife),
	}
	if len(parts) == 0 {
		return upload, nil
	}
	header, _, err := j.readPart(ctx, j.key(parts[len(parts)-1]))
	if err != nil && !isDamaged(err) {
		return Unfinished{}, err
	}
	upload.Bytes = header.Through.Bytes
	return upload, nil
}

// Abandon removes what an unfinished upload has sent. If it is running, it fails.
// Its id can then be used for anything.
func (s *Store) Abandon(ctx context.Context, name, id string) error {
	d, err := s.directoryOf(name)
	if err != nil {
		return err
	}
	j := d.journal(hashID(id))
	err = j.abandon(ctx)
	hash, hashed := strings.CutPrefix(id, hashedIDPrefix)
	if isMissing(err) && hashed && journalName.MatchString(hash) {
		j = d.journal(hash)
		err = j.abandon(ctx)
	}
	if j.Result != nil {
		return fault.New(fault.UploadNotFound, "upload %s is not unfinished: it is stored as version %d of dataset %q",
			record.Quote(id), j.Result.Version.Number, name)
	}
	if isMissing(err) {
		return d.uploadNotFound(id)
	}
	return err
}

// abandon removes the journal, or fails with fs.ErrNotExist if there is none. If
// the upload turns out to be stored, it sets the result instead.
func (j *Journal) abandon(ctx context.Context) error {
	if err := j.lookUp(ctx); err != nil || j.Result != nil {
		return err
	}
	_, tried, err := j.list(ctx)
	if err != nil {
		return err
	}
	if tried.IsZero() {
		return fs.ErrNotExist
	}
	return j.Remove(ctx)
}

// lookUp is find for a caller that means to remove the journal. It tolerates a start that is
// missing or damaged, but fails unless it knows whether the upload was stored.
func (j *Journal) lookUp(ctx context.Context) error {
	head, err := j.find(ctx)
	if isDamaged(err) && head != nil {
		return j.findCommitted(ctx, head)
	}
	if isMissing(err) {
		return nil
	}
	return err
}

// journals returns the dataset's journals, unread and in the order of their names.
func (d directory) journals(ctx context.Context) ([]*Journal, error) {
	var journals []*Journal
	for entry, err := range d.bucket.List(ctx, d.prefix+"uploads") {
		if err != nil {
			return nil, err
		}
		if entry.Dir {
			journals = append(journals, d.journal(entry.Name))
		}
	}
	slices.SortFunc(journals, func(a, b *Journal) int { return strings.Compare(a.id, b.id) })
	return journals, nil
}

// list returns the names of the parts in order, and when the upload was last
// tried. That time is zero if the journal has no files.
func (j *Journal) list(ctx context.Context) (parts []string, tried time.Time, _ error) {
	for entry, err := range j.dir.bucket.List(ctx, j.dir.prefix+"uploads/"+j.id) {
		if err != nil {
			return nil, tried, err
		}
		if entry.Name[0] == '0' { // A part's name is a number that is padded with zeros.
			parts = append(parts, entry.Name)
		}
		if entry.Modified.After(tried) {
			tried = entry.Modified
		}
	}
	slices.Sort(parts)
	return parts, tried, nil
}

// Remove removes the journal.
func (j *Journal) Remove(ctx context.Context) error {
	j.pending = nil
	parts, _, err := j.list(ctx)
	if err == nil {
		err = j.remove(ctx, append([]string{startFile, triedFile}, parts...))
	}
	j.dir.bucket.Prune(j.key(""))
	return err
}

// remove deletes files of the journal, the last first, so that a crash never leaves a gap between parts.
func (j *Journal) remove(ctx context.Context, names []string) error {
	for _, name := range slices.Backward(names) {
		if err := j.dir.bucket.Delete(ctx, j.key(name)); err != nil {
			return err
		}
	}
	return nil
}

// sweepJournals removes the journals of uploads that are stored or have expired,
// and the journals and receipts of a deleted dataset.
func (d directory) sweepJournals(ctx context.Context, head *manifest) error {
	journals, err := d.journals(ctx)
	for _, j := range journals {
		err = errors.Join(err, j.removeIfFinished(ctx, head))
	}
	if head.Deleted {
		err = errors.Join(err, d.removeOldReceipts(ctx, head))
	}
	return err
}

func (j *Journal) removeIfFinished(ctx context.Context, head *manifest) error {
	_, tried, err := j.list(ctx)
	if err != nil {
		return err
	}
	if tried.IsZero() {
		// It has no files. A crash left the directory, or an upload is just starting.
		j.dir.bucket.Prune(j.key(""))
		return nil
	}
	if err := j.lookUp(ctx); err != nil {
		return err
	}
	// lookUp has removed a journal that predates a delete, unless its start cannot be read.
	// Such a journal is judged by the time of its files.
	unreadable := j.start == journalStart{}
	deleted := unreadable && head.Deleted && tried.Before(head.Updated)
	expired := j.dir.now().Sub(tried) > journalLife
	if j.Result != nil || deleted || expired {
		return j.Remove(ctx)
	}
	return nil
}
