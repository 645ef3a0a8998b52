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
			if _, err := fmt.Fprintln(in, word); err != nil || !lines.Scan() {
				<-p.exited
				return p.stop()
			}
			visit(strings.Fields(lines.Text()))
			return nil
		}
	}
	return session{Closer: closer(p.stop), worker: p, call: ask("run"), check: ask("check")}, nil
}

type closer func() error

func (c closer) Close() error { return c() }

func (at site) python(args ...string) []string {
	return append([]string{"python", filepath.Join(at.root, "bench/peers/python/peer.py")}, args...)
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
	_, err := records.Read()
	for err == nil {
		var fields []string
		if fields, err = records.Read(); err == nil {
			visit(fields)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
