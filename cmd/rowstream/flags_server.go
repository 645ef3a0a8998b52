package main

import (
	"cmp"
	"maps"
	"os"

	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/server"
)

// serverFlags set up a server, for serve or inside another command.
type serverFlags struct {
	path  string
	given server.Config
}

func (s *serverFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&s.path, "config", "", "read settings and connections from the YAML `FILE`; also ROWSTREAM_CONFIG")
	flags.StringVar(&s.given.Data, "data", "", "keep datasets in `DIR`, or under s3://BUCKET/PREFIX (default ./rowstream-data); also ROWSTREAM_DATA")
	s.given.Mounts = map[string]string{}
	pairFlag(flags, "mount", "NAME=DIR", "offer the files under a directory or URL as mount:NAME/PATH", func(name, dir string) { s.given.Mounts[name] = dir })
	flags.Func("memory-budget", "sort and group in `SIZE` of memory, and on disk beyond (default 128MiB)", func(text string) error {
		return s.given.Limits.MemoryBudget.UnmarshalText([]byte(text))
	})
	flags.StringVar(&s.given.SpillDir, "spill-dir", "", "use `DIR` for that (default the temporary directory)")
	flags.DurationVar(&s.given.Retention, "retention", 0, "keep an old version readable for `DURATION` (default 24h)")
}

// config returns the file's settings, overridden by variables and then by flags.
func (s *serverFlags) config() (cfg server.Config, err error) {
	if path := cmp.Or(s.path, os.Getenv("ROWSTREAM_CONFIG")); path != "" {
		if cfg, err = server.LoadConfig(path); err != nil {
			return cfg, err
		}
	}
	cfg.Data = cmp.Or(s.given.Data, os.Getenv("ROWSTREAM_DATA"), cfg.Data, "./rowstream-data")
	cfg.SpillDir = cmp.Or(s.given.SpillDir, os.Getenv("ROWSTREAM_SPILL_DIR"), cfg.SpillDir)
	cfg.Retention = cmp.Or(s.given.Retention, cfg.Retention)
	cfg.Limits.MemoryBudget = cmp.Or(s.given.Limits.MemoryBudget, cfg.Limits.MemoryBudget)
	mounts := map[string]string{}
	maps.Copy(mounts, cfg.Mounts)
	maps.Copy(mounts, s.given.Mounts)
	cfg.Mounts = mounts
	return cfg, nil
}
