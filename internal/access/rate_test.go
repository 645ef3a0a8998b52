package access

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestRates(t *testing.T) {
	// In each case, alice has first made all the calls that she may.
	cases := []struct {
		name, caller string
		after        time.Duration
		want         int
	}{
		{"at once", "alice", 0, 0},
		{"half a second later", "alice", time.Second / 2, 2},
		{"no more than a second's worth is saved up", "alice", time.Minute, 4},
		{"another caller", "bob", 0, 4},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				rates := NewRates(4)
				countAllowed(rates, "alice")
				time.Sleep(c.after) // The clock is synctest's.
				if got := countAllowed(rates, c.caller); got != c.want {
					t.Errorf("%d calls were allowed, want %d", got, c.want)
				}
			})
		})
	}
}

func countAllowed(rates *Rates, caller string) (allowed int) {
	for range 10 {
		if rates.Allow(caller) {
			allowed++
		}
	}
	return allowed
}
