package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// stepErrorForm captures the number of the step that the server refused, and the rest of its message.
var stepErrorForm = regexp.MustCompile(`(?s)^query step (\d+): (.*)$`)

// explain takes the error of a call. If that is about a step, it adds the step's flags to the
// message, and advice where it has any.
//
// Some SQL habits are recognized only here, after the server has failed to find a column, because
// "item desc" and "distinct users" may well be the names of columns.
func (q *queryFlags) explain(err error) error {
	failure, ok := errors.AsType[*client.Error](err)
	if !ok {
		return err
	}
	match := stepErrorForm.FindStringSubmatch(failure.Message)
	if match == nil {
		return err
	}
	plan := q.plan()
	number, parseErr := strconv.Atoi(match[1])
	if parseErr != nil || number < 1 || number > len(plan) {
		return err
	}
	failed := plan[number-1]
	failure.Message = fmt.Sprintf("query step %d (%s): %s", number, q.describe(failed), match[2])

	advice := adviseOnDistinctValues(failed, failure)
	if failure.Reason == pb.ErrorReason_ERROR_REASON_UNKNOWN_COLUMN {
		column := failure.Metadata["column"]
		advice = cmp.Or(advice, adviseOnLaterColumn(plan[number-1:], column), adviseOnKey(failed, column))
	}
	if advice == "" {
		return err
	}
	return advisedError{error: err, advice: advice}
}

// describe names a step's flags, and its round if there are several: "--where in round 2".
func (q *queryFlags) describe(planned plannedStep) string {
	var names []string
	for _, flag := range stepKinds[planned.flags[0].kind].flags {
		if round(planned.flags).has(flag.name) {
			names = append(names, "--"+flag.name)
		}
	}
	text := strings.Join(names, " and ")
	if len(q.rounds) > 1 {
		text += fmt.Sprintf(" in round %d", planned.round+1)
	}
	return text
}

// adviseOnLaterColumn is for a column that is unknown to the first of some steps, because that
// step or a later one of its round makes it.
func adviseOnLaterColumn(steps []plannedStep, column string) string {
	failed := steps[0]
	for _, later := range steps {
		for _, flag := range later.flags {
			// In total=sum(total), what is missing is a column of the source.
			needsItself := later.step == failed.step && flag.reads(column)
			if later.round == failed.round && flag.makes(column) && !needsItself {
				return fmt.Sprintf("%q is made by --%s, which has not run yet; type that first, "+
					"and --then before the flag that uses it", column, flag.name)
			}
		}
	}
	return ""
}

var (
	// sqlSortKey captures the column and the direction of "age desc".
	sqlSortKey = regexp.MustCompile(`(?is)^\s*(.+?)\s+(asc|desc)\s*$`)
	// sqlRenaming captures what comes before and after the "as" of "sum(price) as total".
	sqlRenaming = regexp.MustCompile(`(?is)^\s*(.+?)\s+as\s+(\w+|"[^"]+")\s*$`)
	// sqlDistinct captures the argument of "distinct x" or "distinct(x)".
	sqlDistinct = regexp.MustCompile(`(?is)^distinct(?:\s*\((.+)\)|\s+(.+))$`)
)

// adviseOnKey is for an unknown column that is SQL's way to write an item of a list.
func adviseOnKey(failed plannedStep, column string) string {
	if match := sqlSortKey.FindStringSubmatch(column); match != nil && failed.step.GetSort() != nil {
		return "a direction follows a colon: --sort " + shellQuote(match[1]+":"+strings.ToLower(match[2]))
	}
	for _, flag := range failed.flags {
		if !slices.Contains(flag.namedItems(), column) {
			continue
		}
		if match := sqlRenaming.FindStringSubmatch(column); match != nil {
			return fmt.Sprintf("a new name comes first: --%s %s", flag.name, shellQuote(match[2]+"="+match[1]))
		}
	}
	return ""
}

// adviseOnDistinctValues is for a statistic such as count(distinct x).
func adviseOnDistinctValues(failed plannedStep, failure *client.Error) string {
	for _, flag := range failed.flags {
		for _, statistic := range flag.statistics() {
			match := sqlDistinct.FindStringSubmatch(statistic.GetExpression())
			if match == nil || !strings.Contains(failure.Message, strconv.Quote(statistic.GetName())) {
				continue
			}
			if statistic.GetFunction() != pb.Function_FUNCTION_COUNT {
				return "to take each value once, list the group's keys and the value's column in --distinct"
			}
			spelling := fmt.Sprintf("%s=count_distinct(%s)", statistic.GetName(), match[1]+match[2])
			return "different values are counted with --aggregate " + shellQuote(spelling)
		}
	}
	return ""
}

// shellQuote returns text as one argument for a POSIX shell.
func shellQuote(text string) string {
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
