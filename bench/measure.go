package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"time"
)

var errDisagree = errors.New("the answers differ")

// A result holds the figures of one job on one input.
type result struct {
	job, input string
	rows       int
	scores     []score // in the order of the job's entrants
}

// A score holds one entrant's figures.
type score struct {
	entrant string
	times   []time.Duration
	peakRSS int64 // of its server or worker, in bytes; 0 if it is not known
}

// A runner is a connected entrant, with its figures so far.
type runner struct {
	score
	session
	server  *process
	scratch string
}

// An answer is what every entrant must give.
type answer struct {
	whole, ends digest
}

// measure gives each entrant a fresh server, and times them in turn.
func measure(ctx context.Context, l *lab, j job, in input, rounds int) (_ result, err error) {
	var runners []*runner
	for _, e := range j.entrants {
		r := &runner{score: score{entrant: e.name}}
		defer func() { err = errors.Join(err, r.stop()) }()
		if err := r.start(ctx, l, e, in); err != nil {
			return result{}, fmt.Errorf("%s: %w", e.name, err)
		}
		runners = append(runners, r)
	}
	if err := race(ctx, runners, rounds*max(j.repeats, 1)); err != nil {
		return result{}, err
	}
	res := result{job: j.name, input: in.name, rows: in.rows}
	for _, r := range runners {
		if p := cmp.Or(r.server, r.worker); p != nil {
			if r.peakRSS, err = p.peakRSS(); err != nil {
				return result{}, err
			}
		}
		res.scores = append(res.scores, r.score)
	}
	return res, nil
}

func (r *runner) start(ctx context.Context, l *lab, e entrant, in input) error {
	at, err := l.site(in)
	if r.scratch = at.scratch; err == nil && e.server != nil {
		r.server, err = at.start(ctx, e.server)
	}
	if err == nil {
		r.session, err = e.connect(ctx, at)
	}
	return err
}

func (r *runner) stop() (err error) {
	if r.Closer != nil {
		err = r.Close()
	}
	if r.server != nil {
		err = errors.Join(err, r.server.stop())
	}
	return errors.Join(err, os.RemoveAll(r.scratch))
}

// race times the runners. They take turns, so that a change in the machine's
// speed falls on all alike. The first round is not timed, and compares all their bytes.
func race(ctx context.Context, runners []*runner, rounds int) error {
	var want answer
	for round := 0; round <= rounds; round++ {
		for i, r := range runners {
			var got answer
			visit := got.ends.addEnds
			if round == 0 {
				visit = func(fields []string) {
					got.whole.addWhole(fields)
					got.ends.addEnds(fields)
				}
			}
			checked := r.check == nil || round == 0 || round == rounds
			took, err := r.run(ctx, visit, checked)
			if round == 0 && i == 0 {
				want = got
			}
			if err == nil && checked && (got.ends != want.ends || round == 0 && got != want) {
				err = fmt.Errorf("%w: %s gave %+v, and in round %d this gave %+v", errDisagree, runners[0].entrant, want, round, got)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", r.entrant, err)
			}
			if round > 0 {
				r.times = append(r.times, took)
			}
		}
	}
	return nil
}

func (r *runner) run(ctx context.Context, visit visitor, checked bool) (time.Duration, error) {
	if r.reset != nil {
		if err := r.reset(ctx); err != nil {
			return 0, err
		}
	}
	during := visit
	if r.check != nil {
		during = func([]string) {}
	}
	runtime.GC() // No call pays for the garbage of the one before.
	start := time.Now()
	err := r.call(ctx, during)
	took := time.Since(start)
	if err == nil && r.check != nil && checked {
		err = r.check(ctx, visit)
	}
	return took, err
}
