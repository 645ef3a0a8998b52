package server

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"iter"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/rowstream/rowstream/client"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/store"
	"github.com/rowstream/rowstream/internal/store/blob"
	"github.com/rowstream/rowstream/internal/store/blob/local"
	"github.com/rowstream/rowstream/internal/store/blob/local/disktest"
)

// `make soak` raises these.
var (
	soakCrashes = flag.Int("soak.crashes", 40, "how often a server in this process loses its disk")
	soakKills   = flag.Int("soak.kills", 0, "how often the real binary is killed")
	soakBinary  = flag.String("soak.binary", "", "the path of that binary")
	soakSeed    = flag.Uint64("soak.seed", 1, "the seed of the work and of the crashes")
)

// A soak crashes a server again and again while clients work on one store. Each
// client has a dataset of its own, and so knows just what that must hold.
type soak struct {
	random  *rand.Rand
	dir     string
	workers []*soakWorker
	// skew is how far the servers' clock is ahead.
	skew     time.Duration
	sweeping atomic.Bool
	// interrupted counts the crashes by the work that they interrupted.
	interrupted map[string]int
}

func TestCrashesLoseAndDoubleNothing(t *testing.T) {
	t.Parallel()
	t.Logf("-soak.seed %d", *soakSeed)
	t.Run("simulated", func(t *testing.T) { runSoak(t, *soakCrashes, (*soak).loseDisk) })
	if *soakKills > 0 {
		t.Run("killed", func(t *testing.T) { runSoak(t, *soakKills, (*soak).kill) })
	}
}

// runSoak calls runUntilCrash so many times on one store, and then checks the store with a healthy server.
func runSoak(t *testing.T, crashes int, runUntilCrash func(s *soak, t *testing.T)) {
	s := &soak{
		random:      rand.New(rand.NewPCG(*soakSeed, 0)),
		dir:         t.TempDir() + "/store",
		interrupted: map[string]int{},
	}
	check(os.Mkdir(s.dir, 0o777))
	for i, name := range []string{"a", "b"} {
		random := rand.New(rand.NewPCG(*soakSeed, uint64(i+1)))
		s.workers = append(s.workers, &soakWorker{dataset: name, random: random})
	}
	for crash := range crashes {
		if s.random.IntN(4) == 0 {
			s.expireLeases()
		}
		runUntilCrash(s, t)
		if t.Failed() {
			t.Fatalf("at crash %d", crash)
		}
	}

	s.expireLeases()
	r := start(t, s.clock(), inBucket(skewedBucket{local.New(s.dir), s.skew}))
	acknowledged := 0
	for _, w := range s.workers {
		check(w.checkAfterCrash(t.Context(), r.Client))
		acknowledged += w.acknowledged
		_ = r.DeleteDataset(t.Context(), w.dataset) // It may be deleted already.
	}
	r.wantNoLeftovers(s.dir)
	t.Logf("%d crashes, %d acknowledged writes; under way at a crash: %v", crashes, acknowledged, s.interrupted)
}

// expireLeases lets the crashed servers' leases run out, so that what they held is cleaned up.
func (s *soak) expireLeases() {
	for _, file := range filesIn(s.dir) {
		if strings.Contains(file, "leases") {
			check(os.Chtimes(file, time.Time{}, time.Now().Add(-time.Hour)))
		}
	}
}

func (s *soak) clock() Option {
	skew := s.skew
	return optionFunc(func(settings *settings) { settings.clock = func() time.Time { return time.Now().Add(skew) } })
}

// startWorkers runs the clients until they fail. Only a crash excuses a failure, and nothing excuses wrong records.
func (s *soak) startWorkers(t *testing.T, addr string, crashed *atomic.Bool) (wait func()) {
	c := must(client.Dial(addr, client.WithRetries(0)))
	var group sync.WaitGroup
	for _, w := range s.workers {
		group.Go(func() {
			err := w.run(t.Context(), c, crashed)
			failedBeforeCrash := err != nil && !crashed.Load()
			if failedBeforeCrash || errors.Is(err, errWrongRecords) {
				t.Errorf("dataset %s: %v", w.dataset, err)
			}
		})
	}
	return func() {
		group.Wait()
		c.Close()
	}
}

// noteCrash counts the work that is under way, so that the test's log shows what the crashes have covered.
func (s *soak) noteCrash() {
	for _, w := range s.workers {
		if doing := w.doing.Load(); doing != nil {
			s.interrupted[*doing]++
		}
	}
	if s.sweeping.Load() {
		s.interrupted["clean-up"]++
	}
}

// loseDisk runs a server on a disk that fails every operation from a random one on. It leaves the files as a kill
// would, or as one of two kinds of power cut would.
func (s *soak) loseDisk(t *testing.T) {
	if s.random.IntN(10) == 0 {
		s.skew += 13 * time.Hour // Versions expire after two of these jumps.
	}
	var operationsLeft atomic.Int64
	var crashed atomic.Bool
	operationsLeft.Store(1 + s.random.Int64N(600))
	disk := disktest.New(s.dir, func(string) error {
		remaining := operationsLeft.Add(-1)
		if remaining > 0 {
			return nil
		}
		crashed.Store(true)
		if remaining == 0 {
			s.noteCrash()
		}
		return syscall.EIO
	})
	srv := must(New(WithLogger(slog.New(slog.DiscardHandler)), WithGracePeriod(0), s.clock(),
		inBucket(skewedBucket{local.NewOn(disk, s.dir), s.skew})))
	listener := loopback()
	ctx, stop := context.WithCancel(t.Context())
	var background sync.WaitGroup
	background.Go(func() { check(srv.Serve(ctx, listener)) })
	background.Go(func() { s.keepSweeping(ctx, t, srv, &crashed) })
	wait := s.startWorkers(t, listener.Addr().String(), &crashed)
	wait()
	stop()
	background.Wait()
	check(srv.Close())

	losses := []disktest.Loss{disktest.NoNames, disktest.UnsyncedNames}
	if kind := s.random.IntN(3); kind < len(losses) {
		check(os.RemoveAll(s.dir))
		check(os.Mkdir(s.dir, 0o777))
		check(disk.CutPower(s.dir, losses[kind]))
	}
}

func (s *soak) keepSweeping(ctx context.Context, t *testing.T, srv *Server, crashed *atomic.Bool) {
	for ctx.Err() == nil && !crashed.Load() {
		s.sweeping.Store(true)
		skipped, _ := errors.AsType[store.SweepErrors](srv.store.Sweep(ctx))
		s.sweeping.Store(false)
		for name, why := range skipped {
			if fault.ReasonOf(why) == fault.DataCorrupt {
				t.Errorf("clean-up took dataset %s for damaged: %v", name, why)
			}
		}
		time.Sleep(5 * time.Millisecond)
	}
}

// A skewedBucket gives its files' times by the soak's clock.
type skewedBucket struct {
	blob.Bucket
	skew time.Duration
}

func (b skewedBucket) List(ctx context.Context, dir string) iter.Seq2[blob.Entry, error] {
	return func(yield func(blob.Entry, error) bool) {
		for entry, err := range b.Bucket.List(ctx, dir) {
			entry.Modified = entry.Modified.Add(b.skew)
			if !yield(entry, err) {
				return
			}
		}
	}
}

var listeningAddress = regexp.MustCompile(`listening addr=(\S+)`)

// kill runs the real binary, which cleans up as it starts, and sends it SIGKILL.
func (s *soak) kill(t *testing.T) {
	cmd := exec.Command(*soakBinary, "serve", "--listen", "127.0.0.1:0", "--data", s.dir, "--retention", "1s")
	log := bufio.NewReader(must(cmd.StderrPipe()))
	check(cmd.Start())
	var address []string
	for address == nil {
		address = listeningAddress.FindStringSubmatch(must(log.ReadString('\n')))
	}
	go func() {
		for lines := bufio.NewScanner(log); lines.Scan(); {
			if strings.Contains(lines.Text(), "level=ERROR") {
				fmt.Fprintln(os.Stderr, lines.Text())
			}
		}
	}()
	var crashed atomic.Bool
	wait := s.startWorkers(t, address[1], &crashed)
	time.Sleep(time.Duration(s.random.IntN(150_000)) * time.Microsecond)
	crashed.Store(true)
	s.noteCrash()
	check(cmd.Process.Kill())
	_ = cmd.Wait() // It reports the kill.
	wait()
}
