package store

import (
	"context"
	"errors"
	"io/fs"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
)

// A Result is what a named upload was answered.
type Result struct {
	Version Version
	Summary *pb.Summary
	Content Content
}

// A storedResult is the file receipts/ID. It outlives the upload's manifest, which
// it holds without its files.
type storedResult struct {
	Options  string   `json:"options"`
	Manifest manifest `json:"manifest"`
}

// unknownOptions is in a receipt that was made from a manifest alone. An upload
// that is sent again is then compared by its content only.
const unknownOptions = ""

func (j *Journal) resultKey() string { return j.dir.prefix + "receipts/" + j.id }

// find loads the journal's opening and any result, or fails with fs.ErrNotExist.
// It returns the newest manifest either way.
func (j *Journal) find(ctx context.Context) (*manifest, error) {
	h, err := j.dir.history(ctx)
	if err != nil {
		return nil, err
	}
	head, err := h.head()
	if err != nil {
		return nil, err
	}
	if err := j.dir.catchUp(ctx, h); err != nil {
		return nil, err
	}
	// The opening is read first, since it goes only after the result is there.
	openErr := getSealed(ctx, j.dir, j.key("start"), &j.opening)
	if err := j.readReceipt(ctx, head); err != nil || j.Result != nil {
		return head, err
	}
	if openErr != nil {
		return head, openErr
	}
	j.searched = j.opening.Base
	if err := j.findTwin(ctx, head); err != nil || j.Result != nil {
		return head, err
	}
	if j.opening.predatesDelete(head) {
		// The delete was interrupted before it removed this journal.
		if err := j.Forget(ctx); err != nil {
			return head, err
		}
		return head, fs.ErrNotExist
	}
	return head, nil
}

// readReceipt sets the result if the upload has a receipt that holds true. It
// removes one that does not, so that the upload can be stored again.
func (j *Journal) readReceipt(ctx context.Context, head *manifest) error {
	var stored storedResult
	err := getSealed(ctx, j.dir, j.resultKey(), &stored)
	if isMissing(err) {
		return nil
	}
	if isDamaged(err) {
		return j.dir.damagedReceipt(j.resultKey())
	}
	if err != nil {
		return err
	}
	holds, err := j.madeVersion(ctx, head, stored.Manifest.Number)
	if err != nil {
		return err
	}
	if !holds {
		return j.dir.bucket.Delete(ctx, j.resultKey())
	}
	j.opening.Options = stored.Options
	return j.setResult(&stored.Manifest)
}

func (d directory) damagedReceipt(key string) *fault.Error {
	return d.corrupt(key, "fails its checksum; restore it from a backup, or remove it so that its upload id counts as new")
}

// madeVersion checks a receipt's claim that this upload made a version which the
// dataset has built on since.
func (j *Journal) madeVersion(ctx context.Context, head *manifest, number int64) (bool, error) {
	if number > head.Number {
		// Either it has been committed just now, or its manifest is lost.
		h, err := j.dir.survey(ctx, allRecords)
		if err != nil {
			return false, err
		}
		if head, err = h.head(); err != nil {
			return false, err
		}
	}
	if number < head.First || number > head.Number || head.discards(number) {
		return false, nil
	}
	m, err := j.dir.load(ctx, number)
	if isMissing(err) || isDamaged(err) {
		return true, nil // Later versions were built on it.
	}
	if err != nil {
		return false, err
	}
	// After a loss that went unnoticed, another upload may have taken the number.
	return m.Upload.ID == j.id, nil
}

func (j *Journal) setResult(m *manifest) error {
	summary, err := decodeSummary(m.Upload.Summary)
	j.Result = &Result{Version: m.describe(j.dir.name), Summary: summary, Content: m.Upload.Content}
	return err
}

// findTwin looks, up to head, for a version that another call with this id made.
func (j *Journal) findTwin(ctx context.Context, head *manifest) error {
	j.searched = max(j.searched, head.First-1)
	for j.searched < head.Number && j.Result == nil {
		number := head.nextKept(j.searched)
		m, err := j.dir.load(ctx, number)
		switch {
		case isMissing(err), isDamaged(err) && head.acceptsLossOf(number):
			// A sweep writes an upload's receipt before it removes its manifest.
			err = j.readReceipt(ctx, head)
		case err == nil && m.Upload.ID == j.id:
			err = errors.Join(j.setResult(m), j.settle(ctx, m, nil))
		}
		if err != nil {
			return err
		}
		j.searched = number
	}
	return nil
}

// settle replaces the journal of a stored upload with its receipt.
func (j *Journal) settle(ctx context.Context, m *manifest, first []*pb.Rejection) error {
	if err := j.writeReceipt(ctx, m, first); err != nil {
		return err
	}
	return j.Forget(ctx)
}

func (j *Journal) writeReceipt(ctx context.Context, m *manifest, first []*pb.Rejection) error {
	summary, err := withFirstRejections(m.Upload.Summary, first)
	if err != nil {
		return err
	}
	version := m.describe(j.dir.name)
	stored := storedResult{Options: j.opening.Options, Manifest: *m}
	stored.Manifest.Segments = []segment{{Records: version.Records, Bytes: version.Bytes}}
	stored.Manifest.Keys = nil
	stored.Manifest.Upload.Summary = summary
	if err := putSealed(ctx, j.dir.bucket, j.resultKey(), &stored); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// restoreReceipt makes sure that the upload which made a version is known to be
// stored. A backup lacks both its journal and its receipt if it ran between the
// copying of those and that of the manifests.
func (j *Journal) restoreReceipt(ctx context.Context, m *manifest) error {
	var started opening
	err := getSealed(ctx, j.dir, j.key("start"), &started)
	if err == nil {
		return nil // The version is found from there.
	}
	if !isMissing(err) && !isDamaged(err) {
		return err
	}
	var stored storedResult
	err = getSealed(ctx, j.dir, j.resultKey(), &stored)
	switch {
	case err == nil && stored.Manifest.Number == m.Number:
		return nil
	case err == nil && stored.Manifest.Number > m.Number && j.dir.isIntact(ctx, stored.Manifest.Number):
		return nil // The dataset was deleted just now, and the id has been used again.
	case err == nil, isDamaged(err):
		// It is of no use, or names a version that was deleted or is lost.
		err = j.dir.bucket.Delete(ctx, j.resultKey())
	case isMissing(err):
		err = nil
	}
	if err != nil {
		return err
	}
	j.opening.Options = unknownOptions
	return j.writeReceipt(ctx, m, nil)
}

// removeOldReceipts is for a dataset that is deleted. The name may be in use again
// at any moment, so each receipt is looked at.
func (d directory) removeOldReceipts(ctx context.Context, head *manifest) error {
	for entry, err := range d.bucket.List(ctx, d.prefix+"receipts") {
		if err != nil {
			return err
		}
		var stored storedResult
		key := d.journal(entry.Name).resultKey()
		err := getSealed(ctx, d, key, &stored)
		if isDamaged(err) || err == nil && stored.Manifest.Number < head.First {
			err = d.bucket.Delete(ctx, key)
		}
		if err != nil && !isMissing(err) {
			return err
		}
	}
	return nil
}
