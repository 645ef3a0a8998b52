package spill

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
)

type pair struct{ key, value []byte }

func (p pair) equal(other pair) bool {
	return bytes.Equal(p.key, other.key) && bytes.Equal(p.value, other.value)
}

// checkReleased checks that nothing of a budget is in use.
func checkReleased(t *testing.T, budget *Budget) {
	t.Helper()
	memory, _ := budget.Memory()
	disk, _ := budget.Disk()
	if memory != 0 || disk != 0 {
		t.Errorf("%d bytes of memory and %d of disk are still held", memory, disk)
	}
}

func sortedStably(pairs []pair) []pair {
	sorted := slices.Clone(pairs)
	slices.SortStableFunc(sorted, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
	return sorted
}

// shortPairs returns pairs whose keys often tie, and differ in their first word, their second,
// or beyond maxDepth. One of the values is large.
func shortPairs() []pair {
	rng := rand.New(rand.NewPCG(1, 1))
	prefixLengths := []int{0, 7, 100}
	pairs := make([]pair, 12_000)
	for i := range pairs {
		prefix := strings.Repeat("k", prefixLengths[rng.IntN(len(prefixLengths))])
		pairs[i] = pair{key: fmt.Appendf(nil, "%s%d\x00", prefix, rng.IntN(900)), value: fmt.Append(nil, i)}
	}
	pairs[77].value = bytes.Repeat([]byte("large"), 50_000)
	return pairs
}

func TestSortIsStableUnderAnyBudgetAndLimit(t *testing.T) {
	pairs := shortPairs()
	sorted := sortedStably(pairs)
	for _, memory := range []int64{20 << 10, 300 << 10, 64 << 20} {
		for _, limit := range []int64{0, 1, 50, 5000} {
			t.Run(fmt.Sprintf("memory %d, limit %d", memory, limit), func(t *testing.T) {
				dir := t.TempDir()
				budget := NewBudget(memory, dir, 1<<30)
				s := budget.NewSorter(limit)
				for _, p := range pairs {
					if !s.Wants(p.key) {
						continue
					}
					if err := s.Add(p.key, p.value); err != nil {
						t.Fatal(err)
					}
				}
				if limit > 0 {
					checkNextPairs(t, s, sorted[:limit])
				} else {
					checkNextPairs(t, s, sorted)
					checkEnd(t, s)
					if _, written := budget.Disk(); (written > 0) != (memory < mebibyte) {
						t.Errorf("%d bytes were spilled", written)
					}
				}
				if names, _ := os.ReadDir(dir); len(names) > 0 {
					t.Errorf("the spill files have names: %v", names)
				}
				s.Close()
				checkReleased(t, budget)
			})
		}
	}
}

func checkNextPairs(t *testing.T, s *Sorter, pairs []pair) {
	t.Helper()
	for i, want := range pairs {
		key, value, err := s.Next(t.Context())
		if err != nil {
			t.Fatalf("pair %d: %v", i, err)
		}
		if !want.equal(pair{key, value}) {
			t.Fatalf("pair %d is %q %.20q, want %q %.20q", i, key, value, want.key, want.value)
		}
	}
}

func checkEnd(t *testing.T, s *Sorter) {
	t.Helper()
	if _, _, err := s.Next(t.Context()); !errors.Is(err, io.EOF) {
		t.Fatalf("after the last pair came %v", err)
	}
}

func TestASortThatUsesUpTheSpillSpaceFailsWithStorageFull(t *testing.T) {
	s := NewBudget(16<<10, t.TempDir(), 100<<10).NewSorter(0)
	defer s.Close()
	var err error
	for i := 0; i < 1000 && err == nil; i++ {
		err = s.Add([]byte{1}, make([]byte, 1000))
	}
	if fault.ReasonOf(err) != fault.StorageFull {
		t.Error(err)
	}
}
