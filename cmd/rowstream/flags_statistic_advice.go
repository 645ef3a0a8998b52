package main

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var (
	// resultName captures the NAME and the rest of NAME=..., unless the "=" is inside a call.
	resultName = regexp.MustCompile(`(?s)^\s*([^=(]+?)\s*=\s*([^=].*?)\s*$`)
	// functionCall captures the name of a function that is not a method, and ends at its bracket.
	functionCall = regexp.MustCompile(`(?:^|[^\w.])(\w+)\s*\(`)
	// sqlClause captures the word with which SQL goes on after a statistic.
	sqlClause = regexp.MustCompile(`(?i)\)\s*(over|filter|within\s+group)\s*\(`)
	// distinctCount matches count(distinct x) up to the x.
	distinctCount = regexp.MustCompile(`(?i)\bcount\s*\(\s*distinct\s+`)
)

// adviseOnStatistic is for a text that is not NAME=FUNC(EXPR). If it is the way of SQL to say
// something, the error gives the flags that say it. Otherwise it returns nil.
func adviseOnStatistic(flag, text string) error {
	if match := sqlClause.FindStringSubmatch(blankStrings(text)); match != nil {
		return adviseOnClause(match[1])
	}
	name, formula := cutResultName(distinctCount.ReplaceAllString(text, "count_distinct("))
	calls := findStatistics(formula)
	if len(calls) == 0 {
		return nil
	}
	if calls[0].text == formula {
		return fmt.Errorf("the result's name comes first: --%s %s", flag, shellQuote(name+"="+formula))
	}
	var flags, computed strings.Builder
	copied := 0
	for i, call := range calls {
		column := fmt.Sprintf("%s%d", strings.ToLower(call.function), i+1)
		fmt.Fprintf(&flags, "--%s %s ", flag, shellQuote(column+"="+call.text))
		computed.WriteString(formula[copied:call.start] + column)
		copied = call.start + len(call.text)
	}
	computed.WriteString(formula[copied:])
	return fmt.Errorf("name each statistic, and compute with them in another round: %s--then --compute %s",
		flags.String(), shellQuote(name+"="+computed.String()))
}

func adviseOnClause(clause string) error {
	switch strings.ToLower(clause) {
	case "over":
		return errors.New("in place of OVER, write --sort COLUMN --then --window 'NAME=FUNC(EXPR)' --window-size N|all")
	case "filter":
		return errors.New("in place of FILTER, give null for the other records, as in 'n=count(age > 30 ? 1 : null)'")
	default:
		return errQuantileForm
	}
}

// cutResultName takes the name from "NAME=FORMULA" or "FORMULA as NAME". Without either, it is NAME.
func cutResultName(text string) (name, formula string) {
	name = "NAME"
	formula = strings.TrimSpace(text)
	if match := resultName.FindStringSubmatch(formula); match != nil {
		name = match[1]
		formula = match[2]
	}
	if match := sqlRenaming.FindStringSubmatch(formula); match != nil {
		name = strings.Trim(match[2], `"`)
		formula = match[1]
	}
	return name, formula
}

// A statisticCall is a place in a formula where a statistic is called.
type statisticCall struct {
	function string
	// text is the whole call, and start its position in the formula.
	text  string
	start int
}

// findStatistics returns the outermost calls of statistics in a formula, or nil if one is not closed.
func findStatistics(formula string) []statisticCall {
	var calls []statisticCall
	code := blankStrings(formula)
	for at := 0; ; {
		match := functionCall.FindStringSubmatchIndex(code[at:])
		if match == nil {
			return calls
		}
		start := at + match[2]
		function := code[start : at+match[3]]
		at += match[1]
		if functionNamed(function) == pb.Function_FUNCTION_UNSPECIFIED {
			continue
		}
		// Without their commas, the arguments end at the call's closing bracket.
		length, _ := expressionEnd(strings.ReplaceAll(code[at:], ",", " "))
		at += length + len(")")
		if at > len(code) {
			return nil
		}
		calls = append(calls, statisticCall{function: function, text: formula[start:at], start: start})
	}
}
