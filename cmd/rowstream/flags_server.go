package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"time"

	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/server"
)

// serverFlags set up a server, for serve or inside another command.
type serverFlags struct {
	configPath string
	// given holds the values of the flags. A zero field is a flag that was not given.
	given server.Config
	// defaultData, if set, takes the place of ./rowstream-data.
	defaultData string
}

func (s *serverFlags) register(flags *pflag.FlagSet) {
	pathFlag(flags, &s.configPath, "config",
		"read settings and connections from the YAML `FILE`; also ROWSTREAM_CONFIG")
	textFlag(flags, &s.given.Data, "data", "a directory or s3://BUCKET/PREFIX",
		"keep datasets in `DIR`, or under s3://BUCKET/PREFIX (default ./rowstream-data); also ROWSTREAM_DATA")
	s.given.Mounts = map[string]string{}
	pairFlag(flags, "mount", "NAME=DIR", "offer the files under a directory or URL as mount:NAME/PATH",
		func(name, dir string) { s.given.Mounts[name] = dir })
	flags.Func("memory-budget", "sort and group in `SIZE` of memory, and on disk beyond (default 128MiB)", s.setBudget)
	textFlag(flags, &s.given.SpillDir, "spill-dir", "a directory",
		"use `DIR` for that (default the temporary directory); also ROWSTREAM_SPILL_DIR")
	flags.Func("retention", "keep an old version readable for `DURATION` (default 24h)", s.setRetention)
}

// setBudget refuses zero, which the server would take for its default.
func (s *serverFlags) setBudget(text string) error {
	budget := &s.given.Limits.MemoryBudget
	if err := budget.UnmarshalText([]byte(text)); err != nil || *budget == 0 {
		return errors.New("want a size such as 128MiB, and more than 0")
	}
	return nil
}

// setRetention refuses zero, which the server would take for its default.
func (s *serverFlags) setRetention(text string) error {
	retention, err := time.ParseDuration(text)
	if err != nil || retention <= 0 {
		return errors.New("want a duration such as 90s or 24h, and more than 0")
	}
	s.given.Retention = retention
	return nil
}

// configFile names the configuration file. Its value is empty if there is none.
func (s *serverFlags) configFile() setting {
	return firstSet(setting{"--config", s.configPath}, variable("ROWSTREAM_CONFIG"))
}

// config returns the file's settings, overridden by variables and then by flags.
func (s *serverFlags) config() (cfg server.Config, err error) {
	if file := s.configFile(); file.value != "" {
		cfg, err = server.LoadConfig(file.value)
		if err != nil {
			return cfg, fmt.Errorf("%s: %w", file.name, err)
		}
	}
	cfg.Data = cmp.Or(s.given.Data, os.Getenv("ROWSTREAM_DATA"), cfg.Data, s.defaultData, "./rowstream-data")
	cfg.SpillDir = cmp.Or(s.given.SpillDir, os.Getenv("ROWSTREAM_SPILL_DIR"), cfg.SpillDir)
	cfg.Retention = cmp.Or(s.given.Retention, cfg.Retention)
	cfg.Limits.MemoryBudget = cmp.Or(s.given.Limits.MemoryBudget, cfg.Limits.MemoryBudget)
	mounts := map[string]string{}
	maps.Copy(mounts, cfg.Mounts)
	maps.Copy(mounts, s.given.Mounts)
	cfg.Mounts = mounts
	return cfg, nil
}
