package main

import (
	"fmt"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A flagPair is two flags of a round, of which the one that was typed second runs first.
type flagPair struct {
	round         round
	first, second typedFlag
}

// An orderRule says when it is worth a warning that one of the flags in first was typed before
// one of those in second.
type orderRule struct {
	first, second []string
	applies       func(flagPair) bool
}

// orderRules lists the pairs whose typed order suggests another result than the fixed order gives.
//
// The pairs that it leaves out give the same result either way, such as --sort before --where and
// --limit before --window, or are common ways to type the fixed order: --select first, as in SQL,
// --where before the --compute that it needs, and --limit before --offset.
var orderRules = []orderRule{
	{[]string{"distinct"}, []string{"where"}, always},
	{[]string{"where", "distinct", "window", "group-by", "aggregate"}, []string{"compute"}, replacesInput},
	{[]string{"window"}, []string{"compute"}, readsResult},
	{[]string{"window"}, []string{"where", "distinct"}, always},
	// A filter on a key keeps the same groups either way, and one on any other column of the source
	// can only be meant to run first.
	{[]string{"group-by", "aggregate"}, []string{"compute", "where", "window"}, readsResult},
	{[]string{"group-by", "aggregate"}, []string{"compute", "window"}, isLostInGroups},
	{[]string{"group-by", "aggregate"}, []string{"distinct"}, always},
	{[]string{"sort"}, []string{"distinct", "window"}, always},
	{[]string{"sort"}, []string{"group-by", "aggregate"}, takesFirstOrLast},
	{[]string{"offset", "limit"}, []string{"where", "distinct", "group-by", "aggregate", "sort"}, always},
	{[]string{"offset"}, []string{"window"}, always},
	{[]string{"select", "exclude"}, []string{"distinct"}, comparesAllColumns},
}

func always(flagPair) bool { return true }

// readsResult reports whether the second flag names a column that the first makes.
func readsResult(p flagPair) bool {
	return slices.ContainsFunc(p.first.columnsMade(), p.second.reads)
}

// replacesInput reports whether the second flag computes anew, from itself, a column that the first reads.
func replacesInput(p flagPair) bool {
	return slices.ContainsFunc(p.second.columnsMade(), func(name string) bool {
		return p.second.reads(name) && p.first.reads(name)
	})
}

// isLostInGroups reports whether the second flag makes a column that nothing reads before the
// groups replace the records.
func isLostInGroups(p flagPair) bool {
	for _, flag := range p.round {
		inTime := flag.kind <= p.first.kind && flag != p.second
		if inTime && slices.ContainsFunc(p.second.columnsMade(), flag.reads) {
			return false
		}
	}
	return true
}

// takesFirstOrLast reports whether a statistic of the round's groups depends on the order of the records.
func takesFirstOrLast(p flagPair) bool {
	for _, flag := range p.round {
		for _, statistic := range flag.part.GetAggregate().GetStatistics() {
			function := statistic.GetFunction()
			if function == pb.Function_FUNCTION_FIRST || function == pb.Function_FUNCTION_LAST {
				return true
			}
		}
	}
	return false
}

func comparesAllColumns(p flagPair) bool { return isDistinctOnAll(p.second.part) }

// warnings returns a line for each way in which the round may not do what was meant.
func (r round) warnings() []string {
	var warnings []string
	if pair, found := r.misleadingPair(); found {
		warnings = append(warnings, fmt.Sprintf(
			"--%s runs before --%s, though it is typed after it; put --then between them to run them as typed",
			pair.second.name, pair.first.name))
	}
	if r.has("window-size") && !r.has("window") {
		warnings = append(warnings, "--window-size has no effect: it needs --window, with no --then between them")
	}
	if r.count("window-size") > 1 {
		warnings = append(warnings,
			"only the last --window-size of a round counts; put --then between windows of different sizes")
	}
	return warnings
}

// count returns how often a flag was typed in the round.
func (r round) count(name string) int {
	return len(slices.DeleteFunc(slices.Clone(r), func(flag typedFlag) bool { return flag.name != name }))
}

// misleadingPair finds the earliest flag that an orderRule applies to, and pairs it with the
// nearest such flag before it. That is where a --then belongs.
func (r round) misleadingPair() (flagPair, bool) {
	for i, second := range r {
		for _, first := range slices.Backward(r[:i]) {
			pair := flagPair{round: r, first: first, second: second}
			if slices.ContainsFunc(orderRules, pair.matches) {
				return pair, true
			}
		}
	}
	return flagPair{}, false
}

func (p flagPair) matches(rule orderRule) bool {
	return slices.Contains(rule.first, p.first.name) && slices.Contains(rule.second, p.second.name) && rule.applies(p)
}
