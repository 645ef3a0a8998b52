package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rowstream/rowstream/client"
)

func TestUploadsAreWholeOrAbsentAfterRandomKills(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	random := rand.New(rand.NewPCG(1, 2))
	// acknowledged maps the name of each upload that was begun to whether the server confirmed it.
	var acknowledged sync.Map
	for round := range 12 {
		delay := time.Duration(random.IntN(60_000)) * time.Microsecond
		killDuringUploads(t, dir, round, delay, &acknowledged)
	}

	// What a crash leaves is kept while its lease could be a living process's, so age the leases.
	for _, file := range must(filepath.Glob(dir + "/datasets/d/leases/*")) {
		check(os.Chtimes(file, time.Time{}, time.Now().Add(-2*time.Hour)))
	}
	c := must(client.Dial(serve(t, "--data", dir).addr))
	defer c.Close()
	counts, version, err := countByName(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	if version != int64(len(counts)) {
		t.Fatalf("version %d has %d uploads", version, len(counts))
	}
	// An upload that was in flight may have been stored before its answer was lost.
	for name, confirmed := range acknowledged.Range {
		rows := counts[name.(string)]
		rightlyAbsent := rows == 0 && !confirmed.(bool)
		if rows != rowsEach && !rightlyAbsent {
			t.Errorf("upload %s has %d rows; acknowledged: %v", name, rows, confirmed)
		}
	}
	awaitCleanUp(t, dir+"/datasets/d")
}

// killDuringUploads starts a server and several writers, and kills the server when delay has
// passed since the first upload ended. Every second writer gives its uploads an id.
func killDuringUploads(t *testing.T, dir string, round int, delay time.Duration, acknowledged *sync.Map) {
	const writers, uploadsEach = 4, 200
	srv := serve(t, "--data", dir)
	c := must(client.Dial(srv.addr, client.WithRetries(0)))
	defer c.Close()
	firstEnded := make(chan struct{}, writers)
	var group sync.WaitGroup
	for writer := range writers {
		group.Go(func() {
			for i := range uploadsEach {
				name := fmt.Sprint(round, "-", writer, "-", i)
				id := ""
				if writer%2 == 1 {
					id = name
				}
				err := appendNamed(t.Context(), c, name, id)
				if i == 0 {
					firstEnded <- struct{}{}
				}
				acknowledged.Store(name, err == nil)
				if err != nil {
					return
				}
			}
		})
	}
	<-firstEnded
	time.Sleep(delay)
	srv.kill()
	group.Wait()
}

// awaitCleanUp waits until the dataset has no data file that none of its versions names.
func awaitCleanUp(t *testing.T, datasetDir string) {
	var manifests string
	for _, file := range must(filepath.Glob(datasetDir + "/versions/*.json")) {
		manifests += string(must(os.ReadFile(file)))
	}
	for _, file := range must(filepath.Glob(datasetDir + "/data/*")) {
		id := strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
		if !strings.Contains(manifests, `"`+id+`"`) {
			awaitRemoval(t, file)
		}
	}
}

func awaitRemoval(t *testing.T, file string) {
	for range 2000 {
		if _, err := os.Stat(file); err != nil {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Fatalf("%s was not cleaned up", file)
}
