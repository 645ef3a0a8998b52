package main

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// startWorker runs a program in another language, which does its job once for each
// line of its input and answers with a line. So its start-up is not timed.
func startWorker(ctx context.Context, command ...string) (session, error) {
	p := newProcess(ctx, command)
	p.cmd.Stdout = nil
	in, inErr := p.cmd.StdinPipe()
	out, outErr := p.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, p.start()); err != nil {
		return session{}, err
	}
	lines := bufio.NewScanner(out)
	ask := func(word string) func(context.Context, visitor) error {
		return func(_ context.Context, visit visitor) error {
			_, err := fmt.Fprintln(in, word)
			if err != nil || !lines.Scan() {
				// The worker is ending, and stop returns what it printed.
				<-p.exited
				return p.stop()
			}
			visit(strings.Fields(lines.Text()))
			return nil
		}
	}
	return session{Closer: closer(p.stop), worker: p, call: ask("run"), check: ask("check")}, nil
}

// A closer makes an io.Closer of a function.
type closer func() error

func (c closer) Close() error { return c() }

// python returns the command that runs peer.py with these arguments.
func (env environment) python(args ...string) []string {
	return append([]string{"python", filepath.Join(env.root, "bench/peers/python/peer.py")}, args...)
}

// visitFile gives the records of a CSV file after its header.
func visitFile(path string, visit visitor) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return visitCSV(file, visit)
}

func visitCSV(r io.Reader, visit visitor) error {
	records := csv.NewReader(bufio.NewReaderSize(r, 256<<10))
	records.ReuseRecord = true
	for isHeader := true; ; isHeader = false {
		fields, err := records.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if !isHeader {
			visit(fields)
		}
	}
}
