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
	job, input   string
	rows         int
	measurements []measurement // in the order of the job's implementations
}

// A measurement holds one implementation's figures.
type measurement struct {
	implementation string
	times          []time.Duration
	peakRSS        int64 // of its server or worker, in bytes; 0 if it is not known
}

// A runner is a connected implementation, with its figures so far.
type runner struct {
	measurement
	session
	server  *process
	scratch string
}

// An answer is what every implementation must give.
type answer struct {
	// whole covers every byte. It is taken only in the warm-up.
	whole digest
	// ends covers the length and the ends of each field, and is taken in timed calls too.
	ends digest
}

// measure gives each implementation a fresh server, and times them in turn.
func measure(ctx context.Context, space *workspace, j job, in input, rounds int) (_ result, err error) {
	var runners []*runner
	for _, e := range j.implementations {
		r := &runner{measurement: measurement{implementation: e.name}}
		defer func() { err = errors.Join(err, r.stop()) }()
		if err := r.start(ctx, space, e, in); err != nil {
			return result{}, fmt.Errorf("%s: %w", e.name, err)
		}
		runners = append(runners, r)
	}
	if err := timeRounds(ctx, runners, rounds*max(j.repeats, 1)); err != nil {
		return result{}, err
	}
	res := result{job: j.name, input: in.name, rows: in.rows}
	for _, r := range runners {
		if p := cmp.Or(r.server, r.worker); p != nil {
			if r.peakRSS, err = p.peakRSS(); err != nil {
				return result{}, err
			}
		}
		res.measurements = append(res.measurements, r.measurement)
	}
	return res, nil
}

// start starts the implementation's server, if it has one, and connects its client.
func (r *runner) start(ctx context.Context, space *workspace, e implementation, in input) error {
	env, err := space.newEnvironment(in)
	if err != nil {
		return err
	}
	r.scratch = env.scratch
	if e.server != nil {
		if r.server, err = env.start(ctx, e.server); err != nil {
			return err
		}
	}
	r.session, err = e.connect(ctx, env)
	return err
}

// stop undoes as much as start has done, even if that failed.
func (r *runner) stop() (err error) {
	if r.Closer != nil {
		err = r.Close()
	}
	if r.server != nil {
		err = errors.Join(err, r.server.stop())
	}
	return errors.Join(err, os.RemoveAll(r.scratch))
}

// timeRounds times the runners, and checks that each gives the first one's answer. Each round
// calls them all, so that a change in the machine's speed falls on all alike.
func timeRounds(ctx context.Context, runners []*runner, rounds int) error {
	want, err := warmUp(ctx, runners)
	if err != nil {
		return err
	}
	for round := 1; round <= rounds; round++ {
		for _, r := range runners {
			var got answer
			took, err := r.timeCall(ctx, got.ends.addEnds)
			// A separate check is slow, so only the last round has it.
			hasAnswer := r.check == nil || round == rounds
			if err == nil && hasAnswer {
				err = r.runCheck(ctx, got.ends.addEnds)
			}
			if err == nil && hasAnswer && got.ends != want.ends {
				err = disagreement(runners[0], want, got, round)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", r.implementation, err)
			}
			r.times = append(r.times, took)
		}
	}
	return nil
}

// warmUp is round 0, whose times do not count. It compares every byte of the runners'
// answers, and returns the answer that they share.
func warmUp(ctx context.Context, runners []*runner) (answer, error) {
	var want answer
	for i, r := range runners {
		var got answer
		visit := func(fields []string) {
			got.whole.addWhole(fields)
			got.ends.addEnds(fields)
		}
		_, err := r.timeCall(ctx, visit)
		if err == nil {
			err = r.runCheck(ctx, visit)
		}
		if i == 0 {
			want = got
		}
		if err == nil && got != want {
			err = disagreement(runners[0], want, got, 0)
		}
		if err != nil {
			return answer{}, fmt.Errorf("%s: %w", r.implementation, err)
		}
	}
	return want, nil
}

func disagreement(first *runner, want, got answer, round int) error {
	return fmt.Errorf("%w: %s gave %+v, and in round %d this gave %+v",
		errDisagree, first.implementation, want, round, got)
}

// timeCall does the job once. It passes the answer to visit, unless the session has a check for that.
func (r *runner) timeCall(ctx context.Context, visit visitor) (time.Duration, error) {
	if r.reset != nil {
		if err := r.reset(ctx); err != nil {
			return 0, err
		}
	}
	if r.check != nil {
		visit = func([]string) {}
	}
	runtime.GC() // No call pays for the garbage of the one before.
	start := time.Now()
	err := r.call(ctx, visit)
	return time.Since(start), err
}

// runCheck passes the answer of the latest call to visit, if the call has not done so itself.
func (r *runner) runCheck(ctx context.Context, visit visitor) error {
	if r.check == nil {
		return nil
	}
	return r.check(ctx, visit)
}
