package main

import (
	"cmp"
	"log/slog"
	"os"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/server"
)

// serverFlags set up a server, for serve or inside another command.
type serverFlags struct {
	dataDir string
	options []server.Option
}

func (s *serverFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&s.dataDir, "data", cmp.Or(os.Getenv("ROWSTREAM_DATA"), "./rowstream-data"),
		"keep datasets in `DIR`; also ROWSTREAM_DATA")
	pairFlag(flags, "mount", "NAME=DIR", "offer a directory's files as mount:NAME/PATH", func(name, dir string) {
		s.options = append(s.options, server.WithMount(name, dir))
	})
	flags.Func("memory-budget", "sort and group in `SIZE` of memory, and on disk beyond (default 128MiB)", func(text string) error {
		size, err := humanize.ParseBytes(text)
		s.options = append(s.options, server.WithMemoryBudget(int64(size)))
		return err
	})
	flags.Func("retention", "keep an old version readable for `DURATION` (default 24h)", func(text string) error {
		d, err := time.ParseDuration(text)
		s.options = append(s.options, server.WithRetention(d))
		return err
	})
	flags.Func("spill-dir", "use `DIR` for that (default the temporary directory)", func(dir string) error {
		s.options = append(s.options, server.WithSpillDir(dir))
		return nil
	})
}

func (s *serverFlags) newServer(logger *slog.Logger) (*server.Server, error) {
	return server.New(append(s.options, server.WithDataDir(s.dataDir), server.WithLogger(logger))...)
}
