package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/server"
)

// choiceFlag adds a flag that takes one of the keys of choices and stores its value.
func choiceFlag[T any](flags *pflag.FlagSet, target *T, name string, choices map[string]T, usage string) {
	names := strings.Join(slices.Sorted(maps.Keys(choices)), "|")
	flags.Func(name, usage, func(text string) error {
		value, ok := choices[text]
		if !ok {
			return fmt.Errorf("want %s", names)
		}
		*target = value
		return nil
	})
}

// pairFlag adds a repeatable flag whose values are cut at their first "=".
// The form, such as NAME=EXPR, is shown in the help and in errors.
func pairFlag(flags *pflag.FlagSet, name, form, usage string, add func(key, value string)) {
	flags.Func(name, fmt.Sprintf("%s, as `%s` (repeatable)", usage, form), func(text string) error {
		key, value, err := parsePair(text, form)
		if err != nil {
			return err
		}
		add(key, value)
		return nil
	})
}

// parsePair cuts text at its first "=". The error says that form is wanted.
func parsePair(text, form string) (key, value string, err error) {
	key, value, _ = strings.Cut(text, "=")
	// A second "=" means that the name was left out, and the cut fell inside a == b.
	if key == "" || value == "" || value[0] == '=' {
		return "", "", fmt.Errorf("want %s", form)
	}
	return key, value, nil
}

// namesFlag adds a repeatable flag that takes a list of names, and calls add for each of them.
func namesFlag(flags *pflag.FlagSet, name, usage string, add func(string)) {
	flags.Func(name, usage, func(text string) error {
		list, err := parseNames(text)
		for _, item := range list {
			add(item)
		}
		return err
	})
}

// parseNames reads a list of column names as one CSV row, so that a name can
// hold a comma.
func parseNames(text string) ([]string, error) {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) != 1 {
		return nil, errors.New(`want names as one CSV row, such as id,"last, first"`)
	}
	return rows[0], nil
}

// parseCount reads a decimal number that is not negative.
func parseCount(text string) (int64, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 0 {
		return 0, errors.New("want a whole number, 0 or more")
	}
	return n, nil
}

// textFlag adds a flag that takes any text but the empty one. That is what an unset
// shell variable gives, and it would otherwise turn the flag off unnoticed.
// The error says that want is wanted.
func textFlag(flags *pflag.FlagSet, target *string, name, want, usage string) {
	flags.Func(name, usage, func(text string) error {
		if text == "" {
			return fmt.Errorf("want %s", want)
		}
		*target = text
		return nil
	})
}

// optionalTextFlag adds a flag for which the empty text has a meaning, as in --quote "".
// It leaves target nil unless it is given.
func optionalTextFlag(flags *pflag.FlagSet, target **string, name, usage string) {
	flags.Func(name, usage, func(text string) error {
		*target = &text
		return nil
	})
}

// pathFlag adds a flag that names a file.
func pathFlag(flags *pflag.FlagSet, target *string, name, usage string) {
	textFlag(flags, target, name, "a file's name", usage)
}

// switchFlag adds a flag that is on or off, by any word that server.ParseSwitch takes.
// It leaves target nil unless it is given.
func switchFlag(flags *pflag.FlagSet, target **bool, name, usage string) {
	flags.BoolFunc(name, usage+"; =false for the opposite", func(text string) error {
		on, err := server.ParseSwitch(text)
		*target = &on
		return err
	})
}

// acceptSwitchWords lets the plain boolean flags that a set has so far take the same
// words as a switchFlag, as in --strict=yes.
func acceptSwitchWords(flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Value.Type() == "bool" {
			flag.Value = switchValue{flag.Value}
		}
	})
}

// A switchValue wraps one of pflag's boolean values, and turns words such as yes and off
// into the true and false that it takes.
type switchValue struct{ pflag.Value }

func (v switchValue) Set(text string) error {
	on, err := server.ParseSwitch(text)
	if err != nil {
		return err
	}
	return v.Value.Set(strconv.FormatBool(on))
}

// durationFlag adds a flag that takes a duration of 0 or more. It leaves target nil unless it is given.
func durationFlag(flags *pflag.FlagSet, target **time.Duration, name, usage string) {
	flags.Func(name, usage, func(text string) error {
		duration, err := time.ParseDuration(text)
		if err != nil || duration < 0 {
			return errors.New("want a duration such as 90s or 24h, and not a negative one")
		}
		*target = &duration
		return nil
	})
}

// countFlag adds a flag that takes a whole number of 0 or more. It leaves target nil unless it is given.
func countFlag(flags *pflag.FlagSet, target **int64, name, usage string) {
	flags.Func(name, usage, func(text string) error {
		n, err := parseCount(text)
		*target = &n
		return err
	})
}
