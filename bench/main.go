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
}

func main() {
	var p plan
	flag.StringVar(&p.file, "file", "", "measure the CSV file at this absolute `path` in place of the workloads")
	flag.Func("rows", "comma-separated `sizes` (default a tenth of each workload, and all of it)", p.setRows)
	flag.IntVar(&p.rounds, "rounds", 5, "timed calls for each figure")
	flag.StringVar(&p.dir, "dir", "", "the `directory` for inputs and datasets (default the system's temporary one)")
	timeout := flag.Duration("timeout", 30*time.Minute, "give up after this long")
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
	lab := newLab(dir)
	for _, in := range inputs {
		for _, j := range jobs {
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
