package rules

import (
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/keyset"
	"github.com/rowstream/rowstream/internal/spill/spool"
)

// maxTrialPasses bounds the passes over the records. Each follows one more link of a chain of
// records that are rejected because the record that they refer to was.
const maxTrialPasses = 64

// Two passes, counted from 0, let a rejection run down a chain of references to earlier rows at
// once, however long it is. Most sources need neither.
const (
	// countingPass counts the rows that have each value that may be referred to.
	countingPass = 3
	// shortcutPass knows from those counts when it has checked the last row that has a value.
	// From then on, it looks that value up among its own results, and not the previous pass's.
	shortcutPass = countingPass + 1
)

// resolveSelfReferences finds which keys a foreign key to the same table may refer to. A record
// may refer to a later one, which may be rejected in its turn, so one pass cannot tell.
//
// It spools the source to disk, and runs the rules over the spool without giving out anything,
// until the same records pass twice in a row. Each pass looks references up among the records
// that passed the one before. The stage then reads the spool from its start once more.
func (s *Stage) resolveSelfReferences(ctx context.Context) error {
	spooled := spool.New(s.Reader.Header(), s.budget)
	source := s.Reader
	s.Reader = spooledSource{Spool: spooled, source: source}
	if _, err := record.Each(ctx, source, spooled.Add); err != nil {
		return err
	}
	var previousHash uint64
	for pass := range maxTrialPasses {
		spooled.Rewind()
		s.keys.startPass(pass, s.budget)
		hash, err := s.runTrialPass(ctx)
		if err != nil {
			return err
		}
		for _, c := range s.keys.checkers {
			c.endPass(s.budget)
		}
		stable := pass > 0 && hash == previousHash
		// If rows may refer to rejected ones, the first pass has found all the keys.
		if stable || s.keys.mayReferToRejected {
			s.keys.stopCounting()
			spooled.Rewind()
			return nil
		}
		previousHash = hash
	}
	return fault.New(fault.LimitExceeded,
		"more than the limit of %d records each refer to a later one that is rejected; "+
			"stop at the first invalid record to see the cause", maxTrialPasses)
}

// A spooledSource stands in for a source that has been read into a spool, and closes both.
type spooledSource struct {
	*spool.Spool
	source record.Reader
}

func (s spooledSource) Close() error { return errors.Join(s.Spool.Close(), s.source.Close()) }

// runTrialPass applies the rules to all the rows, and returns a hash of the offsets of those that pass.
func (s *Stage) runTrialPass(ctx context.Context) (hash uint64, _ error) {
	const multiplier = 0x9e3779b97f4a7c15 // This is 2^64 over the golden ratio, which mixes bits well.
	for {
		b, err := s.checkNextBatch(ctx)
		if errors.Is(err, io.EOF) {
			return hash, nil
		}
		if err != nil {
			return 0, err
		}
		for _, offset := range b.Offsets {
			hash = (hash + uint64(offset) + 1) * multiplier
		}
	}
}

// startPass sets up the counters that a trial pass needs.
func (s *keyStep) startPass(pass int, budget *spill.Budget) {
	s.counted.Close()
	s.counted = nil
	if pass == countingPass || pass == shortcutPass {
		s.counted = keyset.New(budget)
	}
	for _, c := range s.checkers {
		c.startPass(pass, budget)
	}
}

func (s *keyStep) stopCounting() {
	s.counted.Close()
	s.counted = nil
	for _, c := range s.checkers {
		c.stopCounting()
	}
}

// countParents counts the values by which a row may be referred to, unless an earlier row has the
// same value in every key. Such a copy passes only if that row did, so nothing need wait for it.
// That keeps the shortcut working in a file that was pasted twice.
func (s *keyStep) countParents(b *record.Batch, row int) error {
	s.allKeys = s.allKeys[:0]
	for _, c := range s.checkers {
		s.allKeys = c.appendAllKeys(s.allKeys, b, row)
	}
	fingerprint := keyset.Shared(s.allKeys)
	isCopy, err := s.counted.Has(fingerprint)
	if isCopy || err != nil {
		return err
	}
	for _, c := range s.checkers {
		if err := c.countParentKeys(b, row); err != nil {
			return err
		}
	}
	return s.counted.Add(fingerprint)
}

// appendAllKeys appends every value of a row that the keys look at, each after its length.
func (c *keyChecker) appendAllKeys(dst []byte, b *record.Batch, row int) []byte {
	add := func(k *key, columns []int) {
		if !c.encode(k, b, row, columns) {
			c.encoded = c.encoded[:0] // Keys with a null are all alike, as none is checked.
		}
		dst = binary.AppendUvarint(dst, uint64(len(c.encoded)))
		dst = append(dst, c.encoded...)
	}
	for i := range c.unique {
		add(&c.unique[i], c.unique[i].columns)
	}
	for i := range c.references {
		r := &c.references[i]
		add(&r.key, r.columns)
		if r.isSelfReference() {
			add(&r.key, r.parents)
		}
	}
	return dst
}

func (c *keyChecker) startPass(pass int, budget *spill.Budget) {
	switch pass {
	case countingPass:
		c.seenParents = newKeyCounter(budget)
	case shortcutPass:
		c.allParents = c.seenParents
		c.seenParents = newKeyCounter(budget)
	default:
		c.stopCounting()
	}
}

// endPass makes the keys that were accepted in this pass those that self-references find.
func (c *keyChecker) endPass(budget *spill.Budget) {
	c.previousPass.Close()
	c.previousPass = c.accepted
	c.accepted = keyset.New(budget)
}

func (c *keyChecker) stopCounting() {
	c.seenParents.close()
	c.seenParents = nil
	c.allParents.close()
	c.allParents = nil
}
