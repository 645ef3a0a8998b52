//go:build integration

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rowstream/rowstream/client"
	"github.com/rowstream/rowstream/internal/store/blob/s3/s3test"
)

// TestIntegrationReplicas kills replicas in turn, each of which sweeps as it
// starts, while a tenth of the store's requests fail.
func TestIntegrationReplicas(t *testing.T) {
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(3, 4))
	faults := []s3test.Fault{s3test.Refuse, s3test.LoseReply, s3test.CutBody}
	s3test.Proxy(t, func(*http.Request) s3test.Fault {
		mu.Lock()
		defer mu.Unlock()
		if n := random.IntN(10 * len(faults)); n < len(faults) {
			return faults[n]
		}
		return s3test.None
	})
	data := s3test.Location()
	replicas := []process{serve(t, "--data", data), serve(t, "--data", data), serve(t, "--data", data)}
	c := must(client.Dial(replicas[0].addr + "," + replicas[1].addr + "," + replicas[2].addr))
	defer c.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	check(appendNamed(ctx, c, "first", "first"))

	const writers, uploadsEach = 4, 12
	var writing, reading sync.WaitGroup
	var done atomic.Bool
	for writer := range writers {
		writing.Go(func() {
			for i := range uploadsEach {
				if t.Failed() {
					return
				}
				name := fmt.Sprint(writer, "-", i)
				if err := appendNamed(ctx, c, name, name); err != nil {
					t.Errorf("upload %s: %v", name, err)
				}
			}
		})
	}
	// wantWhole checks that the newest version holds only whole uploads, and returns its number.
	wantWhole := func() int64 {
		counts, version, err := countByName(ctx, c)
		if err != nil || version != int64(len(counts)) {
			t.Errorf("version %d has %d uploads: %v", version, len(counts), err)
		}
		for name, n := range counts {
			if n != rowsEach {
				t.Errorf("version %d has %d rows of upload %s", version, n, name)
			}
		}
		return version
	}
	for range 2 {
		reading.Go(func() {
			for !done.Load() && !t.Failed() {
				wantWhole()
			}
		})
	}
	go func() {
		writing.Wait()
		done.Store(true)
	}()
	kills := 0
	for ; !done.Load() && kills < 300; kills++ {
		time.Sleep(700 * time.Millisecond)
		// The third replica is never killed.
		victim := &replicas[kills%2]
		victim.kill()
		*victim = serve(t, "--data", data, "--listen", victim.addr)
	}
	writing.Wait()
	reading.Wait()
	if version := wantWhole(); version != 1+writers*uploadsEach {
		t.Errorf("%d of the uploads are there", version)
	}
	if resp := must(c.VerifyDataset(ctx, "d", 0)); len(resp.GetDamagedFiles()) > 0 {
		t.Error(resp)
	}
	t.Logf("%d kills", kills)
}

// TestIntegrationSweepsAgainstRecreation has one replica delete and recreate a
// dataset while others read it, and so sweep it.
func TestIntegrationSweepsAgainstRecreation(t *testing.T) {
	s3test.Proxy(t, func(*http.Request) s3test.Fault { return s3test.None })
	data, ctx := s3test.Location(), t.Context()
	var readers sync.WaitGroup
	var done atomic.Bool
	for range 2 {
		c := must(client.Dial(serve(t, "--data", data).addr))
		defer c.Close()
		readers.Go(func() {
			for i := 0; i < 100_000 && !done.Load(); i++ {
				counts, _, err := countByName(ctx, c)
				whole := err == nil && counts["x"] == rowsEach
				absent := err != nil && strings.Contains(err.Error(), "there is no dataset")
				if !whole && !absent {
					t.Errorf("read %v, %v", counts, err)
				}
			}
		})
	}
	defer readers.Wait()
	defer done.Store(true)
	c := must(client.Dial(serve(t, "--data", data).addr))
	defer c.Close()
	for range 25 {
		check(appendNamed(ctx, c, "x", ""))
		if resp := must(c.VerifyDataset(ctx, "d", 0)); len(resp.GetDamagedFiles()) > 0 {
			t.Fatal(resp)
		}
		check(c.DeleteDataset(ctx, "d"))
	}
}
