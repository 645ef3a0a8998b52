package spill

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

// longPairs returns pairs that are shorter and longer than a cursor's buffer. Their keys are
// equal, or differ only near their ends.
func longPairs() []pair {
	rng := rand.New(rand.NewPCG(2, 2))
	const room = runBuffer - itemHeader
	sizes := []int{0, 9, room - 3, room - 2, room - 1, 3 * runBuffer}
	pairs := make([]pair, 200)
	for i := range pairs {
		key := bytes.Repeat([]byte{'k'}, sizes[rng.IntN(len(sizes))])
		value := bytes.Repeat([]byte{'v'}, sizes[rng.IntN(len(sizes))])
		pairs[i] = pair{append(key, byte('a'+rng.IntN(3)), 0), fmt.Append(value, i)}
	}
	return pairs
}

func sorterOf(t *testing.T, budget *Budget, pairs []pair) *Sorter {
	t.Helper()
	s := budget.NewSorter(0)
	t.Cleanup(s.Close)
	for _, p := range pairs {
		if err := s.Add(p.key, p.value); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func TestLongPairsSortStablyUnderAnyBudget(t *testing.T) {
	pairs := longPairs()
	sorted := sortedStably(pairs)
	for _, memory := range []int64{0, mebibyte, 8 * mebibyte, 64 * mebibyte} {
		t.Run(fmt.Sprint("memory ", memory), func(t *testing.T) {
			budget := NewBudget(memory, t.TempDir(), 1<<30)
			s := sorterOf(t, budget, pairs)
			for i, want := range sorted {
				got := pair{key: want.key} // AppendNext gives no key.
				var err error
				if i%2 == 0 {
					got.key, got.value, err = s.Next(t.Context())
				} else {
					got.value, err = s.AppendNext(t.Context(), nil)
				}
				if err != nil || !got.equal(want) {
					t.Fatalf("pair %d is wrong: %v", i, err)
				}
			}
			// Reaching the end frees everything, without Close.
			checkEnd(t, s)
			checkReleased(t, budget)
		})
	}
}

func TestMergeAllocatesLessThanOneLongPair(t *testing.T) {
	long := make([]byte, 2*mebibyte)
	s := sorterOf(t, NewBudget(mebibyte, t.TempDir(), 1<<30), slices.Repeat([]pair{{long, long}}, 6))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range 6 {
		if _, err := s.AppendNext(t.Context(), long[:0]); err != nil {
			t.Fatal(err)
		}
	}
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > mebibyte {
		t.Errorf("the merge allocated %d bytes", allocated)
	}
}
