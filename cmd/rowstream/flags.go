package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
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
		key, value, _ := strings.Cut(text, "=")
		// A second "=" means that the cut fell inside an unnamed a == b.
		if key == "" || value == "" || value[0] == '=' {
			return fmt.Errorf("want %s", form)
		}
		add(key, value)
		return nil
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

// pathFlag adds a flag that names a file. It refuses the empty name that an
// unset shell variable gives, which would otherwise turn the flag off unnoticed.
func pathFlag(flags *pflag.FlagSet, target *string, name, usage string) {
	flags.Func(name, usage, func(text string) error {
		if text == "" {
			return errors.New("want a file's name")
		}
		*target = text
		return nil
	})
}

// switchFlag adds a flag that leaves target nil unless it is given.
func switchFlag(flags *pflag.FlagSet, target **bool, name, usage string) {
	flags.BoolFunc(name, usage+"; =false for the opposite", func(text string) error {
		on, err := strconv.ParseBool(text)
		*target = &on
		return err
	})
}

// countFlag adds a flag that leaves target nil unless it is given.
func countFlag(flags *pflag.FlagSet, target **int64, name, usage string) {
	flags.Func(name, usage, func(text string) error {
		n, err := parseCount(text)
		*target = &n
		return err
	})
}

// switchVariable reports whether an environment variable is true or 1.
func switchVariable(name string) bool {
	on, _ := strconv.ParseBool(os.Getenv(name))
	return on
}
