package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"
)

var errDisagree = errors.New("the answers differ")

// A result holds the figures of one job on one input.
type result struct {
	job, input string
	records    int64
	scores     []score // in the order of the job's entrants
}

// A score holds one entrant's figures.
type score struct {
	entrant string
	times   []time.Duration
	peakRSS int64 // of its server, in bytes; 0 if the system does not tell
}

// A runner is a connected entrant, with its figures so far.
type runner struct {
	score
	session
	server *process
}

// An answer is what every entrant must give.
type answer struct {
	whole, ends digest
}

// measure gives each entrant a fresh server, and times them in turn.
func measure(ctx context.Context, l *lab, j job, in input, rounds int) (_ result, err error) {
	var runners []*runner
	for _, e := range j.entrants {
		r, startErr := startRunner(ctx, l, e, in)
		if startErr != nil {
			return result{}, fmt.Errorf("%s: %w", e.name, startErr)
		}
		defer func() { err = errors.Join(err, r.Close(), r.server.stop()) }()
		runners = append(runners, r)
	}
	records, err := race(ctx, runners, rounds)
	if err != nil {
		return result{}, err
	}
	res := result{job: j.name, input: in.name, records: records}
	for _, r := range runners {
		if r.peakRSS, err = r.server.peakRSS(); err != nil {
			return result{}, err
		}
		res.scores = append(res.scores, r.score)
	}
	return res, nil
}

func startRunner(ctx context.Context, l *lab, e entrant, in input) (*runner, error) {
	server, err := l.start(ctx, e.server, in)
	if err != nil {
		return nil, err
	}
	s, err := e.connect(ctx, server.addr, in)
	if err != nil {
		return nil, errors.Join(err, server.stop())
	}
	return &runner{score: score{entrant: e.name}, session: s, server: server}, nil
}

// race times the runners, and returns the number of records in their answer.
// They take turns, so that a change in the machine's speed falls on all alike.
func race(ctx context.Context, runners []*runner, rounds int) (int64, error) {
	want, err := warmUp(ctx, runners)
	if err != nil {
		return 0, err
	}
	for range rounds {
		for _, r := range runners {
			if err := r.timeCall(ctx, want.ends); err != nil {
				return 0, fmt.Errorf("%s: %w", r.entrant, err)
			}
		}
	}
	return want.whole.records, nil
}

// warmUp calls each runner once, untimed, and compares all of their bytes.
func warmUp(ctx context.Context, runners []*runner) (answer, error) {
	var want answer
	for i, r := range runners {
		var got answer
		err := r.call(ctx, func(fields []string) {
			got.whole.addWhole(fields)
			got.ends.addEnds(fields)
		})
		if err != nil {
			return answer{}, fmt.Errorf("%s: %w", r.entrant, err)
		}
		if i > 0 && got != want {
			return answer{}, fmt.Errorf("%w: %s gave %+v and %s gave %+v",
				errDisagree, runners[0].entrant, want.whole, r.entrant, got.whole)
		}
		want = got
	}
	return want, nil
}

func (r *runner) timeCall(ctx context.Context, want digest) error {
	runtime.GC() // No call pays for the garbage of the one before.
	var got digest
	start := time.Now()
	if err := r.call(ctx, got.addEnds); err != nil {
		return err
	}
	r.times = append(r.times, time.Since(start))
	if got != want {
		return fmt.Errorf("%w: %+v at first, then %+v", errDisagree, want, got)
	}
	return nil
}
