package keyset

import (
	"io"
	"iter"

	"github.com/rowstream/rowstream/internal/spill"
)

// A Set holds fingerprints in memory while the budget allows, and then in runs on
// disk. It is for one goroutine, which closes it.
type Set struct {
	budget *spill.Budget
	table  table
	// runs holds the oldest and largest first.
	runs []*spilledRun
}

type spilledRun struct {
	Run
	file *spill.File
}

func (r *spilledRun) all() iter.Seq2[Fingerprint, error] {
	return Read(io.NewSectionReader(r.file, 0, r.Bytes()), r.Shape)
}

// New returns an empty set.
func New(budget *spill.Budget) *Set { return &Set{budget: budget} }

// Has reports whether the set has a fingerprint.
func (s *Set) Has(p Fingerprint) (bool, error) {
	if _, found := s.table.find(p); found {
		return true, nil
	}
	for _, run := range s.runs {
		found, err := run.Has(p)
		if found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// Add adds a fingerprint.
func (s *Set) Add(p Fingerprint) error {
	for !s.table.insert(p) {
		if err := s.makeRoom(); err != nil {
			return err
		}
	}
	return nil
}

// makeRoom doubles the table or, if the budget has no room for that, empties it into a run.
func (s *Set) makeRoom() error {
	larger := table{homes: max(2*s.table.homes, firstHomes), grant: s.budget.Grant()}
	granted := larger.grant.Grow(larger.bytes())
	// The first table is taken even if the budget has no room for it.
	if !granted && s.table.memory != nil {
		return s.spill()
	}
	if err := larger.allocate(); err != nil {
		larger.grant.Release()
		return err
	}
	for _, p := range s.table.slots {
		if p != (Fingerprint{}) {
			larger.insert(p) // What fitted in the smaller table fits in this one.
		}
	}
	s.table.free()
	s.table = larger
	return nil
}

// spill empties the table into a new run. It merges into that the latest runs that are at most
// twice as large, so that the runs stay few, and a lookup has few pages to read.
func (s *Set) spill() error {
	count := s.table.count
	keep := len(s.runs)
	for keep > 0 && s.runs[keep-1].Fingerprints <= 2*count {
		keep--
		count += s.runs[keep].Fingerprints
	}
	file, err := s.budget.CreateFile()
	if err != nil {
		return err
	}
	shape, err := Write(file, count, s.mergeFrom(keep))
	if err != nil {
		file.Discard()
		return err
	}
	for _, merged := range s.runs[keep:] {
		merged.file.Discard()
	}
	s.runs = append(s.runs[:keep], &spilledRun{Run: Run{Shape: shape, File: file}, file: file})
	clear(s.table.slots)
	s.table.count = 0
	return nil
}

// mergeFrom yields the table's fingerprints and those of the runs from first on.
func (s *Set) mergeFrom(first int) iter.Seq2[Fingerprint, error] {
	sequences := []iter.Seq2[Fingerprint, error]{s.table.all}
	for _, run := range s.runs[first:] {
		sequences = append(sequences, run.all())
	}
	return Merge(sequences...)
}

// All yields the fingerprints in order, each once. The set must not change meanwhile.
func (s *Set) All() iter.Seq2[Fingerprint, error] { return s.mergeFrom(0) }

// Count returns the number of fingerprints, or a little more if some were added twice.
func (s *Set) Count() int64 {
	count := s.table.count
	for _, run := range s.runs {
		count += run.Fingerprints
	}
	return count
}

// Close frees the set's memory and files. The set is then empty, and may be used again. It does
// nothing if s is nil.
func (s *Set) Close() {
	if s == nil {
		return
	}
	s.table.free()
	for _, run := range s.runs {
		run.file.Discard()
	}
	s.runs = nil
}
