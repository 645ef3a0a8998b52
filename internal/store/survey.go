package store

import (
	"context"
	"slices"
	"time"
)

// A depth says how far a survey looks for signs of versions beyond the manifests.
type depth int

const (
	// depthManifests goes by the manifests and the hint.
	depthManifests depth = iota
	// depthRecentReceipts also reads the journals, and the receipts that are not older
	// than the newest manifest.
	depthRecentReceipts
	// depthAllReceipts reads every receipt, whatever its file's time says.
	depthAllReceipts
)

// A surveyor gathers the evidence for one history.
type surveyor struct {
	*history
	// evidence names what shows that the highest version existed, such as a receipt's key.
	evidence string
	// damaged lists the manifests after the newest intact one.
	damaged []int64
}

// survey lists a dataset's manifests and looks for evidence that some are lost:
//
//   - a hint, a receipt or a journal that names a version after the newest manifest,
//     or such a version that this process has seen;
//   - a newest manifest that is damaged;
//   - a hole between manifests, unless its versions have expired or been deleted.
//
// Data files that no manifest names are no evidence, since crashes leave those.
//
// It looks deeper than it is asked to if this process has not yet surveyed the
// dataset, or has found losses in it, or if the hint is gone.
func (d directory) survey(ctx context.Context, depth depth) (*history, error) {
	known := d.surveys.get(d.name)
	hint, err := d.readHint(ctx)
	if err != nil {
		return nil, err
	}
	if known.state == hasLosses {
		depth = depthAllReceipts
	} else if known.state == notSurveyed || hint == 0 {
		depth = max(depth, depthRecentReceipts)
	}
	s := &surveyor{history: &history{dir: d, newest: &manifest{First: 1}, hint: hint}}
	s.noteVersion(hint, d.hintKey())
	s.noteVersion(known.seen, "what this server has read before")
	if err := s.run(ctx, depth); err != nil {
		return nil, err
	}
	// A store that has vanished would look empty or damaged, and is neither.
	mayHaveVanished := s.newest.Number == 0 || len(s.losses) > 0
	if mayHaveVanished || !d.formatSeen.Load() {
		if err := d.Check(ctx); err != nil {
			return nil, err
		}
	}
	d.surveys.remember(d.name, s.history)
	return s.history, nil
}

// noteVersion takes evidence that a version existed.
func (s *surveyor) noteVersion(number int64, evidence string) {
	if number > s.highest {
		s.highest = number
		s.evidence = evidence
	}
}

func (s *surveyor) run(ctx context.Context, depth depth) error {
	numbers, modified, err := s.dir.listManifests(ctx)
	if err != nil {
		return err
	}
	s.numbers = numbers
	if err := s.findNewest(ctx); err != nil {
		return err
	}
	if depth > depthManifests {
		if err := s.readReceipts(ctx, s.receiptsSince(modified, depth)); err != nil {
			return err
		}
		if err := s.readJournals(ctx); err != nil {
			return err
		}
	}
	// Evidence is written after its manifest. So a version that was committed
	// during the survey is found by looking for manifests last.
	if s.highest > s.newest.Number {
		if err := s.addNewerManifests(ctx); err != nil {
			return err
		}
	}
	s.highest = max(s.highest, s.newest.Number)
	if err := s.findHoles(ctx); err != nil {
		return err
	}
	s.addLossesAfterNewest()
	return nil
}

// findNewest finds the newest listed manifest that is intact, and notes the damaged ones after it.
func (s *surveyor) findNewest(ctx context.Context) error {
	for _, number := range slices.Backward(s.numbers) {
		m, err := s.dir.load(ctx, number)
		switch {
		case err == nil:
			s.newest = m
			return nil
		case isDamaged(err):
			s.damaged = slices.Insert(s.damaged, 0, number)
			s.noteVersion(number, s.dir.versionKey(number))
		case !isMissing(err):
			return err
		}
	}
	return nil
}

// addNewerManifests adds the manifests that were created after the listing.
func (s *surveyor) addNewerManifests(ctx context.Context) error {
	newest, err := s.dir.lastConsecutive(ctx, s.newest)
	if err != nil && !isDamaged(err) {
		return err
	}
	for number := s.newest.Number + 1; number <= newest.Number; number++ {
		s.addNumber(number)
	}
	s.newest = newest
	return nil
}

func (s *surveyor) addNumber(number int64) {
	if i, found := slices.BinarySearch(s.numbers, number); !found {
		s.numbers = slices.Insert(s.numbers, i, number)
	}
}

// receiptsSince returns the time from which receipts are worth reading. One whose file is older
// cannot name a version after the newest manifest, whose own file has the given time. That holds
// after a restore too, since copying a file keeps its time or makes it later.
func (s *surveyor) receiptsSince(modified time.Time, depth depth) time.Time {
	if depth == depthAllReceipts || s.newest.Number == 0 {
		return time.Time{}
	}
	if s.newest.Updated.Before(modified) {
		modified = s.newest.Updated
	}
	return modified.Add(-expiryMargin)
}

// readReceipts notes the versions that receipts name. A damaged receipt is no evidence.
func (s *surveyor) readReceipts(ctx context.Context, since time.Time) error {
	d := s.dir
	for entry, err := range d.bucket.List(ctx, d.prefix+"receipts") {
		if err != nil {
			return err
		}
		if entry.Dir || entry.Modified.Before(since) {
			continue
		}
		var stored receipt
		key := d.journal(entry.Name).receiptKey()
		err := getSealed(ctx, d, key, &stored)
		switch {
		case err == nil:
			s.noteVersion(stored.Manifest.Number, key)
		case isDamaged(err):
			s.damagedReceipts = append(s.damagedReceipts, key)
		case !isMissing(err):
			return err
		}
	}
	return nil
}

// readJournals notes the versions at which unfinished uploads began. A damaged journal is no evidence.
func (s *surveyor) readJournals(ctx context.Context) error {
	journals, err := s.dir.journals(ctx)
	if err != nil {
		return err
	}
	for _, j := range journals {
		key := j.key(startFile)
		err := getSealed(ctx, s.dir, key, &j.start)
		if err != nil && !isMissingOrDamaged(err) {
			return err
		}
		s.noteVersion(j.start.Base, key)
	}
	return nil
}

// findHoles looks at each gap in the listing, up to the newest intact manifest.
func (s *surveyor) findHoles(ctx context.Context) error {
	listed := slices.Clone(s.numbers)
	for i := 1; i < len(listed) && listed[i] <= s.newest.Number; i++ {
		hole := loss{from: listed[i-1] + 1, to: listed[i] - 1}
		if hole.from > hole.to || s.newest.acceptsLossOf(hole.to) {
			continue
		}
		if err := s.checkHole(ctx, hole, listed[i:]); err != nil {
			return err
		}
	}
	return nil
}

// checkHole adds a hole to the losses, unless it comes from a race with a commit or a sweep, or
// its versions have expired. later lists the manifests after it.
func (s *surveyor) checkHole(ctx context.Context, hole loss, later []int64) error {
	d := s.dir
	// A listing may miss manifests that are created while it runs.
	for ; hole.to >= hole.from; hole.to-- {
		_, err := d.load(ctx, hole.to)
		if isMissing(err) {
			break
		}
		if err != nil && !isDamaged(err) {
			return err
		}
		s.addNumber(hole.to)
	}
	if hole.to < hole.from {
		return nil
	}
	// A sweep removes manifests oldest first, and may have passed the listing.
	if _, err := d.load(ctx, hole.from-1); isMissing(err) {
		return nil
	}
	successor, err := d.firstIntact(ctx, later)
	if err != nil {
		return err
	}
	if successor == nil || !d.predecessorExpired(successor) {
		hole.evidence = "earlier and later manifests are there"
		s.losses = append(s.losses, hole)
	}
	return nil
}

// addLossesAfterNewest accounts for each version after the newest intact one.
func (s *surveyor) addLossesAfterNewest() {
	next := s.newest.Number + 1
	if s.newest.Number == 0 {
		// The earlier ones may have expired long ago.
		next = max(s.highest, 1)
		if len(s.damaged) > 0 {
			next = s.damaged[0]
		}
	}
	addMissing := func(to int64) {
		if next <= to {
			evidence := s.evidence + " shows that there was a version " + formatNumber(s.highest)
			s.losses = append(s.losses, loss{from: next, to: to, evidence: evidence})
		}
	}
	for _, number := range s.damaged {
		addMissing(number - 1)
		s.losses = append(s.losses, loss{from: number, to: number, damaged: true})
		next = number + 1
	}
	addMissing(s.highest)
}
