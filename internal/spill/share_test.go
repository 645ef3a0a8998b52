package spill

import (
	"fmt"
	"testing"

	"github.com/rowstream/rowstream/internal/access/quota"
	"github.com/rowstream/rowstream/internal/fault"
)

const mebibyte = 1 << 20

// hasReason reports whether err has a reason, or is nil if that is empty.
func hasReason(err error, reason fault.Reason) bool {
	if reason == "" {
		return err == nil
	}
	return fault.ReasonOf(err) == reason
}

func TestCallerHoldsNineTenthsOfMemory(t *testing.T) {
	budget := NewBudget(100*mebibyte, t.TempDir(), 0)
	require := func(caller string, mebibytes int64, want fault.Reason) *Grant {
		t.Helper()
		grant := budget.For(caller).NonSpillingGrant()
		err := grant.Require(mebibytes*mebibyte, "the window")
		if !hasReason(err, want) {
			t.Fatalf("%q asked for %d MiB: got %v, want %q", caller, mebibytes, err, want)
		}
		return &grant
	}
	require("ann", 91, fault.LimitExceeded)
	require(quota.Everyone, 100, "").Release()
	first := require("ann", 45, "")
	require("ann", 45, "")
	require("ann", 2, fault.Overloaded)
	require("bob", 10, "")
	require("cy", 2, fault.Overloaded)
	first.Release()
	require("ann", 45, "")
}

func TestCallersSortsLeaveRoomForItsWindow(t *testing.T) {
	budget := NewBudget(100*mebibyte, t.TempDir(), 0).For("ann")
	sort := budget.Grant()
	for sort.Used() < 100*mebibyte && sort.Grow(mebibyte) {
		continue
	}
	window := budget.NonSpillingGrant()
	if err := window.Require(6*mebibyte, "the window"); err != nil {
		t.Error(err)
	}
	if used, _ := budget.Memory(); used > 90*mebibyte {
		t.Errorf("one caller holds %d bytes", used)
	}
}

func TestCallerHoldsNineTenthsOfSpillSpace(t *testing.T) {
	budget := NewBudget(0, t.TempDir(), 1000)
	for _, step := range []struct {
		name   string
		caller string
		bytes  int
		want   fault.Reason
	}{
		{"within the share", "ann", 500, ""},
		{"a byte over the share", "ann", 401, fault.StorageFull},
		{"the rest of the share", "ann", 400, ""},
		{"a byte over the limit", "bob", 101, fault.StorageFull},
		{"the rest of the limit", "bob", 100, ""},
	} {
		file, err := budget.For(step.caller).CreateFile()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(file.Discard)
		_, err = file.Write(make([]byte, step.bytes))
		if !hasReason(err, step.want) {
			t.Fatalf("%s: got %v, want %q", step.name, err, step.want)
		}
	}
}

func TestCallerWhoHoldsNothingIsForgotten(t *testing.T) {
	budget := NewBudget(mebibyte, t.TempDir(), 1<<30)
	for i := range 20 {
		s := budget.For(fmt.Sprint("caller ", i)).NewSorter(0)
		for range 3 {
			if err := s.Add([]byte{1}, make([]byte, mebibyte/2)); err != nil {
				t.Fatal(err)
			}
		}
		s.Close()
	}
	if budget.memory.Holders()+budget.disk.Holders() > 0 {
		t.Errorf("still listed: %v and %v", budget.memory.Holders(), budget.disk.Holders())
	}
}
