package dataset

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// journalLife is how long an unfinished upload is kept after it was last tried.
const journalLife = 24 * time.Hour

// A Result is what a named upload was answered.
type Result struct {
	Version Version
	Summary *pb.Summary
	Content Content
}

// A storedResult outlives the upload's manifest, which it holds without its files.
type storedResult struct {
	Options  string   `json:"options"`
	Manifest manifest `json:"manifest"`
}

func (j *Journal) resultKey() string { return j.dir.prefix + "receipts/" + j.id }

// find loads the journal's opening and any result, or fails with fs.ErrNotExist.
// It returns the newest manifest either way.
func (j *Journal) find(ctx context.Context) (*manifest, error) {
	head, err := j.dir.head(ctx)
	if err != nil {
		return nil, err
	}
	// The opening is read first, since it goes only after the result is there.
	openErr := getSealed(ctx, j.dir, j.key("start"), &j.opening)
	var stored storedResult
	switch err := getSealed(ctx, j.dir, j.resultKey(), &stored); {
	case err == nil && stored.Manifest.Number >= head.First:
		j.opening.Options = stored.Options
		return head, j.setResult(&stored.Manifest)
	case err == nil:
		if err := j.dir.bucket.Delete(ctx, j.resultKey()); err != nil { // It is a deleted dataset's.
			return head, err
		}
	case !errors.Is(err, fs.ErrNotExist):
		return head, err
	}
	if j.searched = j.opening.Base; openErr != nil {
		return head, openErr
	}
	return head, j.findTwin(ctx, head)
}

func (j *Journal) setResult(m *manifest) error {
	j.Result = &Result{Version: m.describe(j.dir.name), Summary: &pb.Summary{}, Content: m.Upload.Content}
	return proto.Unmarshal(m.Upload.Summary, j.Result.Summary)
}

// findTwin looks, up to head, for a version that another call with this id made.
func (j *Journal) findTwin(ctx context.Context, head *manifest) error {
	for j.searched = max(j.searched, head.First-1); j.searched < head.Number && j.Result == nil; j.searched++ {
		m, err := j.dir.load(ctx, j.searched+1)
		if errors.Is(err, fs.ErrNotExist) {
			// A sweep writes an upload's result before it removes its manifest.
			var stored storedResult
			err, m = getSealed(ctx, j.dir, j.resultKey(), &stored), &stored.Manifest
		}
		if err == nil && m.Upload.ID == j.id {
			err = errors.Join(j.setResult(m), j.settle(ctx, m, nil))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// settle replaces the journal of a stored upload with its result.
func (j *Journal) settle(ctx context.Context, m *manifest, first []*pb.Rejection) (err error) {
	version, stored := m.describe(j.dir.name), storedResult{Options: j.opening.Options, Manifest: *m}
	stored.Manifest.Segments, stored.Manifest.Keys = []segment{{Records: version.Records, Bytes: version.Bytes}}, nil
	// Joining two encodings merges their messages.
	if stored.Manifest.Upload.Summary, err = (proto.MarshalOptions{}).MarshalAppend(slices.Clip(m.Upload.Summary), &pb.Summary{FirstRejections: first}); err != nil {
		return err
	}
	if err := putSealed(ctx, j.dir.bucket, j.resultKey(), &stored); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return j.Forget(ctx)
}

// list returns the names of the parts in order, and when the upload was last tried.
func (j *Journal) list(ctx context.Context) (parts []string, tried time.Time, _ error) {
	for entry, err := range j.dir.bucket.List(ctx, j.dir.prefix+"uploads/"+j.id) {
		if err != nil {
			return nil, tried, err
		}
		if entry.Name[0] == '0' {
			parts = append(parts, entry.Name)
		}
		if entry.Modified.After(tried) {
			tried = entry.Modified
		}
	}
	slices.Sort(parts)
	return parts, tried, nil
}

// Forget removes the journal, from its end, so that what is left is always whole.
func (j *Journal) Forget(ctx context.Context) error {
	j.pending = nil
	parts, _, err := j.list(ctx)
	for _, name := range slices.Backward(append([]string{"start", "tried"}, parts...)) {
		if err == nil {
			err = j.dir.bucket.Delete(ctx, j.key(name))
		}
	}
	j.dir.bucket.Prune(j.key(""))
	return err
}

// settleJournals removes the journals of uploads that are stored or abandoned,
// and the results of a deleted dataset's.
func (d directory) settleJournals(ctx context.Context) error {
	for entry, err := range d.bucket.List(ctx, d.prefix+"uploads") {
		if err != nil {
			return err
		}
		j := d.journal(entry.Name)
		_, tried, err := j.list(ctx)
		if err == nil {
			_, err = j.find(ctx)
		}
		if (err == nil || errors.Is(err, fs.ErrNotExist)) && (j.Result != nil || d.now().Sub(tried) > journalLife) {
			err = j.Forget(ctx)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if head, err := d.head(ctx); err != nil || !head.Deleted {
		return err
	}
	for entry, err := range d.bucket.List(ctx, d.prefix+"receipts") {
		if err == nil {
			_, err = d.journal(entry.Name).find(ctx)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
