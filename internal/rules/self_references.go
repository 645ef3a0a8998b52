package rules

import (
	"context"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// maxTrialPasses bounds the passes over the records. Each follows one more link of a chain of
// records that are rejected because the record that they refer to was.
const maxTrialPasses = 64

// guessingPass is the pass, counted from 0, that follows long chains at once by a guess; see
// keyChecker.rejected. The passes after it correct it, so it is never the last.
const guessingPass = 3

// resolveSelfReferences finds which keys a foreign key to the same table may refer to. A record
// may refer to a later one, which may be rejected in its turn, so one pass cannot tell.
//
// It spools the source to disk, and runs the rules over the spool without giving out anything,
// until the same records pass twice in a row. Each pass looks references up among the records
// that passed the one before. The stage then reads the spool from its start once more.
func (s *Stage) resolveSelfReferences(ctx context.Context) error {
	spooled, err := newSpool(ctx, s.Reader, s.budget)
	if err != nil {
		return err
	}
	s.Reader = spooled
	var previousHash uint64
	for pass := range maxTrialPasses {
		spooled.rewind()
		hash, err := s.runTrialPass(ctx)
		if err != nil {
			return err
		}
		for _, c := range s.keys.checkers {
			c.startNextPass(s.budget)
		}
		stable := pass > 0 && pass != guessingPass && hash == previousHash
		// If rows may refer to rejected ones, the first pass has found all the keys.
		if stable || s.keys.mayReferToRejected {
			spooled.rewind()
			return nil
		}
		if pass+1 == guessingPass {
			for _, c := range s.keys.checkers {
				c.rejected = keyset.New(s.budget)
			}
		}
		previousHash = hash
	}
	return fault.New(fault.LimitExceeded,
		"more than the limit of %d records each refer to a later one that is rejected; "+
			"stop at the first invalid record to see the cause", maxTrialPasses)
}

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

// startNextPass makes the keys that were accepted in this pass those that self-references find.
func (c *keyChecker) startNextPass(budget *spill.Budget) {
	c.previousPass.Close()
	c.previousPass = c.accepted
	c.accepted = keyset.New(budget)
	c.rejected.Close()
	c.rejected = nil
}
