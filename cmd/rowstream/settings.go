package main

import (
	"os"

	"github.com/rowstream/rowstream/server"
)

// flagOr returns a flag's value if it was given, and otherwise the fallback.
func flagOr[T any](flag *T, fallback T) T {
	if flag == nil {
		return fallback
	}
	return *flag
}

// switchVariable reads an environment variable that is on or off. One that is unset
// or empty gives the fallback.
func switchVariable(name string, fallback bool) (bool, error) {
	text := os.Getenv(name)
	if text == "" {
		return fallback, nil
	}
	on, err := server.ParseSwitch(text)
	if err != nil {
		return false, usagef("%s is %q; %w", name, text, err)
	}
	return on, nil
}

// A setting is a value with the flag, variable or key that it came from, for errors to name.
type setting struct{ name, value string }

// variable returns the setting of an environment variable.
func variable(name string) setting { return setting{name, os.Getenv(name)} }

// firstSet returns the first setting that is not empty, or the zero setting.
func firstSet(settings ...setting) setting {
	for _, s := range settings {
		if s.value != "" {
			return s
		}
	}
	return setting{}
}
