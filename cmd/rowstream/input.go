package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// standardStream is the name of standard input or output where a file is expected.
const standardStream = "-"

// signalLag is how long a pipeReader waits, at the end of the pipe, for a signal to arrive.
const signalLag = 10 * time.Millisecond

// withInput opens a local file, or standard input, and calls use with it. Meanwhile it
// shows how much has been read.
func withInput(ctx context.Context, path string, progress progressOptions, use func(io.Reader) error) error {
	file := os.Stdin
	if path != standardStream {
		var err error
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer file.Close()
	}
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		return fmt.Errorf("%s is a directory", path)
	}
	var in io.Reader = file
	size := info.Size()
	if !info.Mode().IsRegular() {
		in = pipeReader{pipe: file, interrupted: ctx.Done()}
		size = unknownSize
	}
	bar := progress.unlessTerminal(file).start(size)
	defer bar.stop()
	return use(io.TeeReader(in, bar))
}

// isRegularFile reports whether a path, or standard input, is a file and not a pipe or a
// terminal. Only a file is sure to be sent to its end without a wait. If it cannot be
// opened, withInput says why.
func isRegularFile(path string) bool {
	stat := os.Stdin.Stat
	if path != standardStream {
		stat = func() (os.FileInfo, error) { return os.Stat(path) }
	}
	info, err := stat()
	return err == nil && info.Mode().IsRegular()
}

// A pipeReader tells the end of a stream from an interrupted one. Ctrl-C kills
// the program that feeds the pipe too, and the end of its output may get here
// before the signal does, which would pass half a file off as a whole one.
type pipeReader struct {
	pipe        io.Reader
	interrupted <-chan struct{}
}

func (r pipeReader) Read(p []byte) (int, error) {
	n, err := r.pipe.Read(p)
	if errors.Is(err, io.EOF) {
		select {
		case <-r.interrupted:
			return n, context.Canceled
		case <-time.After(signalLag):
		}
	}
	return n, err
}
