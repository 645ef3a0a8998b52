package spill

import (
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

func TestSortIsStableUnderAnyBudgetAndLimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	pairs := make([][2]string, 12_000)
	for i := range pairs {
		pairs[i] = [2]string{fmt.Sprintf("%s%d\x00", strings.Repeat("k", []int{0, 7, 100}[rng.IntN(3)]), rng.IntN(900)), fmt.Sprint(i)}
	}
	pairs[77][1] = strings.Repeat("large", 50_000)
	want := slices.Clone(pairs)
	slices.SortStableFunc(want, func(a, b [2]string) int { return strings.Compare(a[0], b[0]) })
	for _, memory := range []int64{20 << 10, 300 << 10, 64 << 20} {
		for _, limit := range []int64{0, 1, 50, 5000} {
			dir := t.TempDir()
			budget := NewBudget(memory, dir, 1<<30)
			s := budget.NewSorter(limit)
			for _, pair := range pairs {
				if s.Wants([]byte(pair[0])) {
					if err := s.Add([]byte(pair[0]), []byte(pair[1])); err != nil {
						t.Fatal(err)
					}
				}
			}
			for i := 0; limit == 0 || int64(i) < limit; i++ {
				key, value, err := s.Next(t.Context())
				if errors.Is(err, io.EOF) && i == len(want) {
					break
				}
				if err != nil || want[i] != [2]string{string(key), string(value)} {
					t.Fatalf("budget %d, limit %d: pair %d is %q %.20q, %v", memory, limit, i, key, value, err)
				}
			}
			names, _ := os.ReadDir(dir)
			s.Close()
			held, _ := budget.Memory()
			if disk, written := budget.Disk(); held+disk != 0 || len(names) > 0 || limit == 0 && (written > 0) != (memory < 1<<20) {
				t.Errorf("budget %d, limit %d: wrote %d, and left %d of memory, %d of disk and %v", memory, limit, written, held, disk, names)
			}
		}
	}
}

func TestFullSpillSpace(t *testing.T) {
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
