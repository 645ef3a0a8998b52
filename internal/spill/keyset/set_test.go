package keyset

import (
	"fmt"
	"testing"

	"github.com/rowstream/rowstream/internal/spill"
)

func TestASetIsTheSameUnderAnyBudget(t *testing.T) {
	const count = 20_000
	key := func(i int) Fingerprint { return Unique(fmt.Append(nil, i)) }
	for name, c := range map[string]struct {
		memory int64
		spills bool
	}{
		"no memory":     {memory: 0, spills: true},
		"little memory": {memory: 100 << 10, spills: true},
		"ample memory":  {memory: 64 << 20, spills: false},
	} {
		t.Run(name, func(t *testing.T) {
			budget := spill.NewBudget(c.memory, t.TempDir(), 1<<30)
			set := New(budget)
			// Each even number below count is added twice.
			for i := range count {
				if err := set.Add(key(2 * (i % (count / 2)))); err != nil {
					t.Fatal(err)
				}
			}
			for i := range count {
				has, err := set.Has(key(i))
				if err != nil || has != (i%2 == 0) {
					t.Fatalf("Has(%d) = %v, %v", i, has, err)
				}
			}
			if got := countInOrder(t, set); got != count/2 {
				t.Errorf("All gave %d fingerprints, want %d", got, count/2)
			}
			if runs := len(set.runs); runs > 8 || (runs > 0) != c.spills {
				t.Errorf("the set has %d runs", runs)
			}
			set.Close()
			memory, _ := budget.Memory()
			disk, _ := budget.Disk()
			if memory != 0 || disk != 0 {
				t.Errorf("the set left %d bytes of memory and %d of disk", memory, disk)
			}
		})
	}
}

// countInOrder counts a set's fingerprints, and checks that each is greater than the last.
func countInOrder(t *testing.T, set *Set) int {
	t.Helper()
	var last Fingerprint
	count := 0
	for p, err := range set.All() {
		if err != nil {
			t.Fatal(err)
		}
		if p.compare(last) <= 0 {
			t.Fatalf("%v follows %v", p, last)
		}
		last = p
		count++
	}
	return count
}
