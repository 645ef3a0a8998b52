// Command bench times rowstream against its peers, checks that their answers
// agree, and prints a table. docs/benchmarks.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A plan says what to measure.
type plan struct {
	file   string // measured in place of the workloads, if set
	rows   []int  // the sizes; nil for each workload's own
	rounds int
	dir    string // the parent of the scratch directory; "" for the system's
	// only selects by "input: job", and skip leaves entrants out. Either may be nil.
	only, skip *regexp.Regexp
}

func main() {
	var p plan
	flag.StringVar(&p.file, "file", "", "measure the CSV file at this absolute `path` in place of the workloads")
	flag.Func("rows", "comma-separated `sizes` (default a tenth of each workload, and all of it)", p.setRows)
	flag.Func("only", "run the jobs whose \"input: job\" matches this `pattern`", setPattern(&p.only))
	flag.Func("skip", "leave out the peers whose name matches this `pattern`", setPattern(&p.skip))
	flag.IntVar(&p.rounds, "rounds", 5, "timed calls for each figure")
	flag.StringVar(&p.dir, "dir", "", "the `directory` for inputs and datasets (default the system's temporary one)")
	timeout := flag.Duration("timeout", time.Hour, "give up after this long")
	load := flag.Duration("load", 0, "in place of the jobs, stall readers and then run mixed streams for this `long`")
	flag.Parse()
	if p.rounds < 1 || flag.NArg() > 0 || p.file != "" && p.rows != nil {
		fmt.Fprintln(os.Stderr, "bench: give no arguments, -rounds of at least 1, and not both -file and -rows")
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	ctx, cancel := context.WithTimeout(ctx, *timeout)
	var results []result
	var err error
	if *load > 0 {
		err = runLoad(ctx, os.Stdout, p.dir, *load)
	} else if results, err = p.run(ctx, os.Stderr); err == nil {
		err = report(os.Stdout, results, p.rounds)
	}
	cancel()
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func setPattern(target **regexp.Regexp) func(string) error {
	return func(text string) (err error) {
		*target, err = regexp.Compile(text)
		return err
	}
}

// jobsOn returns the jobs to run on an input.
func (p *plan) jobsOn(name string) (chosen []job) {
	for _, j := range jobs {
		if (j.workloads == nil || slices.Contains(j.workloads, name)) && (p.only == nil || p.only.MatchString(name+": "+j.name)) {
			j.entrants = slices.DeleteFunc(slices.Clone(j.entrants), func(e entrant) bool { return p.skip != nil && p.skip.MatchString(e.name) })
			chosen = append(chosen, j)
		}
	}
	return chosen
}

func (p *plan) setRows(list string) error {
	for size := range strings.SplitSeq(list, ",") {
		n, err := strconv.Atoi(size)
		if err != nil || n < 1 {
			return fmt.Errorf("%q is not a positive number", size)
		}
		p.rows = append(p.rows, n)
	}
	return nil
}

// run measures every job on every input, and names each on progress.
func (p *plan) run(ctx context.Context, progress io.Writer) (results []result, err error) {
	dir, err := os.MkdirTemp(p.dir, "rowstream-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	inputs, err := p.inputs(dir)
	if err != nil {
		return nil, err
	}
	lab, err := newLab(ctx, dir)
	if err != nil {
		return nil, err
	}
	for _, in := range inputs {
		for _, j := range p.jobsOn(in.name) {
			_, _ = fmt.Fprintf(progress, "%s: %s\n", in.base(), j.name)
			r, err := measure(ctx, lab, j, in, p.rounds)
			if err != nil {
				return nil, fmt.Errorf("%s, %s: %w", in.base(), j.name, err)
			}
			results = append(results, r)
		}
	}
	return results, nil
}

// inputs returns the files to measure, generating them in dir if need be.
func (p *plan) inputs(dir string) ([]input, error) {
	if p.file != "" {
		in, err := existingInput(p.file)
		return []input{in}, err
	}
	var inputs []input
	for _, w := range workloads {
		if len(p.jobsOn(w.name)) == 0 {
			continue
		}
		sizes := p.rows
		if sizes == nil {
			sizes = []int{w.rows / 10, w.rows}
		}
		for _, rows := range sizes {
			in, err := w.generate(dir, rows)
			if err != nil {
				return nil, err
			}
			inputs = append(inputs, in)
		}
	}
	return inputs, nil
}
