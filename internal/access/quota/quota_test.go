package quota_test

import (
	"testing"

	"github.com/rowstream/rowstream/internal/access/quota"
)

func TestShare(t *testing.T) {
	cases := []struct {
		name, caller string
		limit, want  int64
	}{
		{"nine tenths", "alice", 100, 90},
		{"rounded down", "alice", 15, 13},
		{"one of two is kept for others", "alice", 2, 1},
		{"at least one", "alice", 1, 1},
		{"without authentication", quota.Everyone, 100, 100},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if got := quota.New(c.limit).Share(c.caller); got != c.want {
				t.Errorf("got %d, want %d", got, c.want)
			}
		})
	}
}

func TestTake(t *testing.T) {
	// In each case the limit is 100, and alice holds 50 already.
	cases := []struct {
		name, caller string
		n, spare     int64
		want         quota.Verdict
	}{
		{"up to the share", "alice", 40, 0, quota.Granted},
		{"past the share", "alice", 41, 0, quota.OverShare},
		{"past both the share and the limit", "alice", 51, 0, quota.OverShare},
		{"up to the limit", "bob", 50, 0, quota.Granted},
		{"past the limit", "bob", 51, 0, quota.OverLimit},
		{"leaving just enough spare", "alice", 30, 10, quota.Granted},
		{"too little spare of the share", "alice", 31, 10, quota.OverShare},
		{"too little spare of the limit", "bob", 41, 10, quota.OverLimit},
		{"everyone has no share to exceed", quota.Everyone, 101, 0, quota.OverLimit},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			q := quota.New(100)
			q.Take("alice", 50, 0)
			if got := q.Take(c.caller, c.n, c.spare); got != c.want {
				t.Errorf("got the verdict %d, want %d", got, c.want)
			}
			wantInUse := int64(50)
			if c.want == quota.Granted {
				wantInUse += c.n
			}
			if q.InUse() != wantInUse {
				t.Errorf("%d is in use, want %d", q.InUse(), wantInUse)
			}
		})
	}
}

func TestGiveForgetsACallerThatHoldsNothing(t *testing.T) {
	q := quota.New(100)
	q.Take("alice", 90, 0)
	q.Take("bob", 10, 0)
	q.Give("alice", 89)
	q.Give("bob", 10)
	if q.InUse() != 1 {
		t.Errorf("%d is in use, want 1", q.InUse())
	}
	if q.Holders() != 1 {
		t.Errorf("there are %d holders, want 1", q.Holders())
	}
	if q.Take("alice", 89, 0) != quota.Granted {
		t.Error("what was given back cannot be taken again")
	}
}
