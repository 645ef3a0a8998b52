//go:build integration

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rowstream/rowstream/client"
)

// TestIntegrationBackupScript runs examples/backup while clients append, and then
// sends every upload again to a server on each backup.
func TestIntegrationBackupScript(t *testing.T) {
	ctx, store := t.Context(), t.TempDir()
	c := must(client.Dial(serve(t, "--data", store).addr))
	defer c.Close()
	check(appendNamed(ctx, c, "0", "0"))

	var begun, acknowledged atomic.Int64
	var done atomic.Bool
	var writers sync.WaitGroup
	for range 3 {
		writers.Go(func() {
			for !done.Load() && begun.Load() < 1000 {
				name := fmt.Sprint(begun.Add(1))
				check(appendNamed(ctx, c, name, name))
				acknowledged.Add(1)
			}
		})
	}
	type backup struct {
		dir string
		// acknowledgedBefore counts the writers' uploads that were stored when the backup began.
		acknowledgedBefore int64
		// lastBegun is the number of the last upload that was begun when it ended.
		lastBegun int64
	}
	var backups []backup
	for range 3 {
		b := backup{dir: filepath.Join(t.TempDir(), "backup"), acknowledgedBefore: acknowledged.Load()}
		if out, err := exec.Command("../../examples/backup", store, b.dir).CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, out)
		}
		b.lastBegun = begun.Load()
		backups = append(backups, b)
	}
	done.Store(true)
	writers.Wait()

	for _, b := range backups {
		restored := must(client.Dial(serve(t, "--data", b.dir).addr))
		defer restored.Close()
		counts, _, err := countByName(ctx, restored)
		if err != nil {
			t.Fatal(err)
		}
		// The upload that made the dataset counts too.
		if want := b.acknowledgedBefore + 1; int64(len(counts)) < want {
			t.Fatalf("the backup has %d uploads, and %d were acknowledged before it", len(counts), want)
		}
		for number := range b.lastBegun + 1 {
			check(appendNamed(ctx, restored, fmt.Sprint(number), fmt.Sprint(number)))
		}
		counts, _, err = countByName(ctx, restored)
		for number := range b.lastBegun + 1 {
			if got := counts[fmt.Sprint(number)]; got != rowsEach {
				t.Fatalf("upload %d has %d rows, want %d: %v", number, got, rowsEach, err)
			}
		}
	}
}
