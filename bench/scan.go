package main

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime"

	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/formats"
	"github.com/rowstream/rowstream/internal/record"
)

// scanning is an implementation that parses the file in this process, on one core.
// In a timed call, scan gets a nil visitor and only has to find the fields.
func scanning(name string, scan func(ctx context.Context, path string, visit visitor) error) implementation {
	return implementation{name: name, connect: func(_ context.Context, env environment) (session, error) {
		return session{
			call: func(ctx context.Context, _ visitor) error {
				cores := runtime.GOMAXPROCS(1)
				defer runtime.GOMAXPROCS(cores)
				return scan(ctx, env.in.path, nil)
			},
			check: func(ctx context.Context, visit visitor) error { return scan(ctx, env.in.path, visit) },
		}, nil
	}}
}

var scansStandard = scanning("encoding/csv", func(_ context.Context, path string, visit visitor) error {
	if visit == nil {
		visit = func([]string) {}
	}
	return visitFile(path, visit)
})

// scansOwn times all of rowstream's reading of text: detection, the UTF-8 check, line numbers
// and unquoting.
var scansOwn = scanning("rowstream", func(ctx context.Context, path string, visit visitor) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	records, err := formats.Open(ctx, file, codec.ReadOptions{Report: &record.Report{}})
	if err != nil {
		return err
	}
	for {
		batch, err := records.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if visit == nil {
			continue
		}
		for row := range batch.Len() {
			fields, _ := batch.Strings(batch.Row(row))
			visit(fields)
		}
	}
})
