package store

import (
	"context"
	"errors"
	"io/fs"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
)

// A Result is the answer to a named upload that has been stored.
type Result struct {
	Version Version
	Summary *pb.Summary
	Content Content
}

// A receipt is the file receipts/ID. It makes sure that a named upload is stored once: a later
// try with the same id is given the first one's answer.
//
// A commit cannot write its manifest and its receipt in one step. So the manifest has the
// upload's id too, and the journal is removed only after the receipt is there. While there is a
// journal and no receipt, the manifests since the upload began are searched for the id. A sweep
// writes the missing receipts before it removes any manifest.
type receipt struct {
	// Options is the digest from the journal's start, or unknownOptions.
	Options string `json:"options"`
	// Manifest is a copy of the version's, which the receipt outlives. It names no segment or
	// keys: one nameless segment holds the totals. Its summary has the first rejections too.
	Manifest manifest `json:"manifest"`
}

// unknownOptions is in a receipt that was made from a manifest alone. An upload
// that is sent again is then compared by its content only.
const unknownOptions = ""

func (j *Journal) receiptKey() string { return j.dir.prefix + "receipts/" + j.id }

// find looks the upload up. If it is stored, find sets Result. If it is unfinished, find loads
// its start. If it is neither, find fails with fs.ErrNotExist. It returns the newest manifest
// whenever it could read that, also with an error.
func (j *Journal) find(ctx context.Context) (*manifest, error) {
	h, err := j.dir.history(ctx)
	if err != nil {
		return nil, err
	}
	head, err := h.head()
	if err != nil {
		return nil, err
	}
	if err := j.dir.advanceHint(ctx, h); err != nil {
		return nil, err
	}
	// The start is read first, since it is removed only after the receipt is there.
	startErr := getSealed(ctx, j.dir, j.key(startFile), &j.start)
	if err := j.readReceipt(ctx, head); err != nil || j.Result != nil {
		return head, err
	}
	if startErr != nil {
		return head, startErr
	}
	j.searched = j.start.Base
	if err := j.findCommitted(ctx, head); err != nil || j.Result != nil {
		return head, err
	}
	if j.start.predatesDelete(head) {
		// The delete was interrupted before it removed this journal.
		if err := j.Remove(ctx); err != nil {
			return head, err
		}
		return head, fs.ErrNotExist
	}
	return head, nil
}

// readReceipt sets the result if the upload has a receipt that holds true. It
// removes one that does not, so that the upload can be stored again.
func (j *Journal) readReceipt(ctx context.Context, head *manifest) error {
	var stored receipt
	err := getSealed(ctx, j.dir, j.receiptKey(), &stored)
	if isMissing(err) {
		return nil
	}
	if isDamaged(err) {
		return j.dir.damagedReceipt(j.receiptKey())
	}
	if err != nil {
		return err
	}
	holds, err := j.madeVersion(ctx, head, stored.Manifest.Number)
	if err != nil {
		return err
	}
	if !holds {
		return j.dir.bucket.Delete(ctx, j.receiptKey())
	}
	j.start.Options = stored.Options
	return j.setResult(&stored.Manifest)
}

func (d directory) damagedReceipt(key string) *fault.Error {
	return d.corrupt(key,
		"fails its checksum; restore it from a backup, or remove it so that its upload id counts as new")
}

// madeVersion checks a receipt's claim that this upload made a version which the
// dataset has built on since.
func (j *Journal) madeVersion(ctx context.Context, head *manifest, number int64) (bool, error) {
	if number > head.Number {
		// Either it has been committed just now, or its manifest is lost.
		h, err := j.dir.survey(ctx, depthAllReceipts)
		if err != nil {
			return false, err
		}
		head, err = h.head()
		if err != nil {
			return false, err
		}
	}
	inChain := head.First <= number && number <= head.Number
	if !inChain || head.discards(number) {
		return false, nil
	}
	m, err := j.dir.load(ctx, number)
	if isMissingOrDamaged(err) {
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

// findCommitted searches the versions up to head for one that another try of this upload has made.
// If there is one, it sets Result. Each call goes on from where the last one stopped.
func (j *Journal) findCommitted(ctx context.Context, head *manifest) error {
	j.searched = max(j.searched, head.First-1)
	for j.searched < head.Number && j.Result == nil {
		number := head.nextKept(j.searched)
		m, err := j.dir.load(ctx, number)
		switch {
		case isMissing(err), isDamaged(err) && head.acceptsLossOf(number):
			// A sweep writes an upload's receipt before it removes its manifest.
			err = j.readReceipt(ctx, head)
		case err == nil && m.Upload.ID == j.id:
			err = errors.Join(j.setResult(m), j.replaceWithReceipt(ctx, m, nil))
		}
		if err != nil {
			return err
		}
		j.searched = number
	}
	return nil
}

// checkNotCommitted fails if another try of this upload has made one of the versions up to head.
func (j *Journal) checkNotCommitted(ctx context.Context, head *manifest) error {
	if err := j.findCommitted(ctx, head); err != nil {
		return err
	}
	if j.Result != nil {
		return j.overtaken()
	}
	return nil
}

// replaceWithReceipt writes the receipt of a stored upload, and only then removes its journal.
func (j *Journal) replaceWithReceipt(ctx context.Context, m *manifest, first []*pb.Rejection) error {
	if err := j.writeReceipt(ctx, m, first); err != nil {
		return err
	}
	return j.Remove(ctx)
}

// writeReceipt writes the receipt for the version that the upload made, unless it has one.
func (j *Journal) writeReceipt(ctx context.Context, m *manifest, first []*pb.Rejection) error {
	summary, err := withFirstRejections(m.Upload.Summary, first)
	if err != nil {
		return err
	}
	version := m.describe(j.dir.name)
	stored := receipt{Options: j.start.Options, Manifest: *m}
	stored.Manifest.Segments = []segment{{Records: version.Records, Bytes: version.Bytes}}
	stored.Manifest.Keys = nil
	stored.Manifest.Upload.Summary = summary
	err = createSealed(ctx, j.dir.bucket, j.receiptKey(), &stored)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
}

// restoreReceipt makes sure that the upload which made a version is known to be
// stored. A backup lacks both its journal and its receipt if it ran between the
// copying of those and that of the manifests.
func (j *Journal) restoreReceipt(ctx context.Context, m *manifest) error {
	var started journalStart
	err := getSealed(ctx, j.dir, j.key(startFile), &started)
	if err == nil {
		return nil // The journal is there, so findCommitted will find the version.
	}
	if !isMissingOrDamaged(err) {
		return err
	}
	var stored receipt
	err = getSealed(ctx, j.dir, j.receiptKey(), &stored)
	switch {
	case err == nil && stored.Manifest.Number == m.Number:
		return nil
	case err == nil && stored.Manifest.Number > m.Number && j.dir.isIntact(ctx, stored.Manifest.Number):
		return nil // The dataset was deleted just now, and the id has been used again.
	case err == nil, isDamaged(err):
		// It is of no use, or names a version that was deleted or is lost.
		err = j.dir.bucket.Delete(ctx, j.receiptKey())
	case isMissing(err):
		err = nil
	}
	if err != nil {
		return err
	}
	j.start.Options = unknownOptions
	return j.writeReceipt(ctx, m, nil)
}

// removeOldReceipts is for a dataset that is deleted. The name may be in use again
// at any moment, so each receipt is looked at.
func (d directory) removeOldReceipts(ctx context.Context, head *manifest) error {
	for entry, err := range d.bucket.List(ctx, d.prefix+"receipts") {
		if err != nil {
			return err
		}
		var stored receipt
		key := d.journal(entry.Name).receiptKey()
		err := getSealed(ctx, d, key, &stored)
		predatesDelete := err == nil && stored.Manifest.Number < head.First
		if predatesDelete || isDamaged(err) {
			err = d.bucket.Delete(ctx, key)
		}
		if err != nil && !isMissing(err) {
			return err
		}
	}
	return nil
}
