package main

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// This file guesses, without the source's header, which columns a flag makes and reads.
// The guesses choose warnings and hints, and never change a request.

// columnsMade returns the names that the flag gives to columns.
func (f typedFlag) columnsMade() []string {
	var names []string
	if compute := f.part.GetCompute(); compute != nil {
		names = append(names, compute.GetName())
	}
	for _, statistic := range f.statistics() {
		names = append(names, statistic.GetName())
	}
	for _, item := range f.namedItems() {
		if name, _, found := strings.Cut(item, "="); found {
			names = append(names, name)
		}
	}
	return names
}

func (f typedFlag) makes(column string) bool { return containsName(f.columnsMade(), column) }

// reads reports whether one of the flag's expressions or keys names a column.
func (f typedFlag) reads(column string) bool {
	texts := []string{f.part.GetFilter(), f.part.GetCompute().GetExpression()}
	texts = append(texts, f.part.GetDistinct().GetColumns()...)
	for _, statistic := range f.statistics() {
		texts = append(texts, statistic.GetExpression())
	}
	for _, item := range f.namedItems() {
		// This is all of an item that has no NAME=.
		texts = append(texts, item[strings.Index(item, "=")+1:])
	}
	return slices.ContainsFunc(texts, func(text string) bool { return containsName(namesIn(text), column) })
}

func (f typedFlag) statistics() []*pb.Statistic {
	return slices.Concat(f.part.GetWindow().GetStatistics(), f.part.GetAggregate().GetStatistics())
}

// namedItems returns the items of --group-by and --select, which may start with NAME=.
func (f typedFlag) namedItems() []string {
	var items []string
	for _, key := range f.part.GetAggregate().GetGroupBy() {
		items = append(items, key.GetName())
	}
	for _, selection := range f.part.GetSelect().GetColumns() {
		items = append(items, selection.GetName())
	}
	return items
}

// nameOrString matches row["NAME"], a string, a function's name with its bracket, or a word.
// It captures the first and the last, which name columns.
var nameOrString = regexp.MustCompile(
	`row\s*\[\s*(` + stringLiteral + `)|` + stringLiteral + `|\w+\s*\(|([\pL\pN_]+)`)

// namesIn returns what may be a column's name in text, which is an expression or is itself a name.
func namesIn(text string) []string {
	names := []string{text}
	for _, match := range nameOrString.FindAllStringSubmatch(text, -1) {
		names = append(names, match[1]+match[2])
	}
	return names
}

// containsName compares names as loosely as the server may: by their letters and digits, in any case.
func containsName(names []string, wanted string) bool {
	letters := lettersOf(wanted)
	return slices.ContainsFunc(names, func(name string) bool {
		return name == wanted || (letters != "" && lettersOf(name) == letters)
	})
}

func lettersOf(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
