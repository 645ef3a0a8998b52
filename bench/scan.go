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

// scanning is an entrant that parses the file in this process, on one core.
// Without a visitor, it only finds the fields.
func scanning(name string, scan func(ctx context.Context, path string, visit visitor) error) entrant {
	return entrant{name: name, connect: func(_ context.Context, at site) (session, error) {
		return session{
			call: func(ctx context.Context, _ visitor) error {
				defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
				return scan(ctx, at.in.path, nil)
			},
			check: func(ctx context.Context, visit visitor) error { return scan(ctx, at.in.path, visit) },
		}, nil
	}}
}

var scansStandard = scanning("encoding/csv", func(_ context.Context, path string, visit visitor) error {
	if visit == nil {
		visit = func([]string) {}
	}
	return visitFile(path, visit)
})

// scansOwn is the whole text source: detection, the UTF-8 check, line numbers and unquoting.
var scansOwn = scanning("rowstream", func(ctx context.Context, path string, visit visitor) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	records, err := formats.Open(ctx, file, codec.ReadOptions{Report: &record.Report{}})
	for err == nil {
		var b *record.Batch
		b, err = records.Next(ctx)
		for row := 0; err == nil && visit != nil && row < b.Len(); row++ {
			fields, _ := b.Strings(b.Row(row))
			visit(fields)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
})
