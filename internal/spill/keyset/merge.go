package keyset

import (
	"iter"
	"slices"
)

// A cursor is a place in a sequence of fingerprints.
type cursor struct {
	next func() (Fingerprint, error, bool)
	// head is the fingerprint that next gave last. It is zero at the start.
	head Fingerprint
}

// Merge yields the fingerprints of several sequences in order. Each sequence must be in order, without
// repeats. A fingerprint that is in several of them is yielded once. Merge ends after the first error.
func Merge(sequences ...iter.Seq2[Fingerprint, error]) iter.Seq2[Fingerprint, error] {
	if len(sequences) == 1 {
		return sequences[0]
	}
	return func(yield func(Fingerprint, error) bool) {
		cursors := make([]cursor, len(sequences))
		for i, sequence := range sequences {
			next, stop := iter.Pull2(sequence)
			defer stop()
			cursors[i].next = next
		}
		var least Fingerprint // Zero makes the first round advance every cursor.
		for {
			var err error
			cursors, err = advancePast(cursors, least)
			if err != nil {
				yield(Fingerprint{}, err)
				return
			}
			if len(cursors) == 0 {
				return
			}
			least = slices.MinFunc(cursors, func(a, b cursor) int { return a.head.compare(b.head) }).head
			if !yield(least, nil) {
				return
			}
		}
	}
}

// advancePast advances the cursors that are at p, and removes those whose sequences have ended.
func advancePast(cursors []cursor, p Fingerprint) ([]cursor, error) {
	for i := len(cursors) - 1; i >= 0; i-- {
		if cursors[i].head != p {
			continue
		}
		head, err, ok := cursors[i].next()
		if err != nil {
			return nil, err
		}
		cursors[i].head = head
		if !ok {
			cursors = slices.Delete(cursors, i, i+1)
		}
	}
	return cursors, nil
}
