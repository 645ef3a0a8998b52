// Command bench times rowstream against its peers, checks that their answers
// agree, and prints a table. docs/benchmarks.md gives the method.
//
// It assumes that it is run inside the repository, whose programs it builds, and that
// the peers that it is not told to skip are installed.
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
	// file, if set, is measured in place of the workloads.
	file string
	// rows lists the sizes to generate. Nil means each workload's own.
	rows []int
	// rounds is the number of timed calls for each figure.
	rounds int
	// dir is the parent of the scratch directory. Empty means the system's temporary one.
	dir string
	// only, if set, selects the jobs whose "input: job" it matches.
	only *regexp.Regexp
	// skip, if set, leaves out the implementations whose name it matches.
	skip *regexp.Regexp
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
	bothInputs := p.file != "" && p.rows != nil
	if p.rounds < 1 || flag.NArg() > 0 || bothInputs {
		fmt.Fprintln(os.Stderr, "bench: give no arguments, -rounds of at least 1, and not both -file and -rows")
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	ctx, cancel := context.WithTimeout(ctx, *timeout)
	var err error
	if *load > 0 {
		err = runLoad(ctx, os.Stdout, p.dir, *load)
	} else {
		err = p.runAndReport(ctx)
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

// jobsOn returns the jobs to run on an input, without the implementations that are skipped.
func (p *plan) jobsOn(inputName string) (chosen []job) {
	skipped := func(e implementation) bool { return p.skip != nil && p.skip.MatchString(e.name) }
	for _, j := range jobs {
		runsOnInput := slices.Contains(j.workloads, inputName) || p.file != "" && j.takesAnyFile
		selected := p.only == nil || p.only.MatchString(inputName+": "+j.name)
		if runsOnInput && selected {
			j.implementations = slices.DeleteFunc(slices.Clone(j.implementations), skipped)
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

func (p *plan) runAndReport(ctx context.Context) error {
	results, err := p.run(ctx, os.Stderr)
	if err != nil {
		return err
	}
	return report(os.Stdout, results, p.rounds)
}

// run measures every job on every input. It writes the name of each to progress as it starts.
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
	space, err := newWorkspace(ctx, dir)
	if err != nil {
		return nil, err
	}
	for _, in := range inputs {
		for _, j := range p.jobsOn(in.name) {
			fmt.Fprintf(progress, "%s: %s\n", in.base(), j.name)
			r, err := measure(ctx, space, j, in, p.rounds)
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
