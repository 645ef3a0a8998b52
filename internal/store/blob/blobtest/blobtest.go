// Package blobtest holds the tests that every blob.Bucket must pass.
package blobtest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rowstream/rowstream/internal/store/blob"
)

// Run tests the empty buckets that open returns.
func Run(t *testing.T, open func(*testing.T) blob.Bucket) {
	for name, test := range map[string]func(*testing.T, blob.Bucket){
		"write and read":  writeAndRead,
		"abort":           abort,
		"race":            race,
		"list and delete": listAndDelete,
	} {
		t.Run(name, func(t *testing.T) { test(t, open(t)) })
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeAndRead(t *testing.T, b blob.Bucket) {
	data := bytes.Repeat([]byte("0123456789"), 2<<20) // On S3 this takes several parts.
	check(t, blob.Write(t.Context(), b, "a/b/c", data))
	for _, offset := range []int{0, 7, len(data) - 1, len(data), len(data) + 5} {
		r, err := b.Open(t.Context(), "a/b/c", int64(offset))
		check(t, err)
		got, err := io.ReadAll(r)
		check(t, errors.Join(err, r.Close()))
		if !bytes.Equal(got, data[min(offset, len(data)):]) {
			t.Errorf("from %d: got %d bytes of %d", offset, len(got), len(data))
		}
	}
	for _, text := range []string{"old", "new", ""} {
		check(t, b.Put(t.Context(), "hint", []byte(text)))
		got, err := blob.Get(t.Context(), b, "hint")
		check(t, err)
		if string(got) != text {
			t.Errorf("got %q, want %q", got, text)
		}
	}
}

func abort(t *testing.T, b blob.Bucket) {
	w, err := b.Create(t.Context(), "a/b")
	check(t, err)
	_, err = w.Write(make([]byte, 12<<20)) // On S3 this sends a part.
	check(t, err)
	w.Abort()
	if _, err := blob.Get(t.Context(), b, "a/b"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an aborted blob gave %v", err)
	}
}

func race(t *testing.T, b blob.Bucket) {
	for round := range 10 {
		key := fmt.Sprint("race/", round)
		errs := make([]error, 8)
		var group sync.WaitGroup
		for i := range errs {
			group.Go(func() { errs[i] = b.PutIfAbsent(t.Context(), key, []byte{byte(i)}) })
		}
		group.Wait()
		winner, err := blob.Get(t.Context(), b, key)
		check(t, err)
		for i, err := range errs {
			want := fs.ErrExist
			if i == int(winner[0]) {
				want = nil
			}
			if !errors.Is(err, want) {
				t.Errorf("%d won, and %d got %v", winner[0], i, err)
			}
		}
	}
}

func listAndDelete(t *testing.T, b blob.Bucket) {
	names := func(dir string) (list []string) {
		for entry, err := range b.List(t.Context(), dir) {
			check(t, err)
			if entry.Dir {
				entry.Name += "/"
			} else if time.Since(entry.Modified).Abs() > time.Hour {
				t.Errorf("%s was modified at %v", entry.Name, entry.Modified)
			}
			list = append(list, entry.Name)
		}
		slices.Sort(list)
		return list
	}
	const many = 1100 // more than a page
	for i := range many {
		check(t, b.Put(t.Context(), fmt.Sprint("d/sub/", i), nil))
	}
	check(t, b.Put(t.Context(), "d/one", nil))
	check(t, b.Put(t.Context(), "d/two", nil))
	check(t, b.Put(t.Context(), "dd/other", nil))
	check(t, b.Delete(t.Context(), "d/two"))
	check(t, b.Delete(t.Context(), "d/two"))
	if got := names("d"); !slices.Equal(got, []string{"one", "sub/"}) {
		t.Errorf("d has %q", got)
	}
	if got := len(names("d/sub")); got != many {
		t.Errorf("d/sub has %d entries, want %d", got, many)
	}
	if got := names("none"); got != nil {
		t.Errorf("a missing directory has %q", got)
	}
}
