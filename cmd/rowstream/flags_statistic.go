package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// functionNames lists the values of pb.Function, for the help and for errors.
const functionNames = "count, sum, mean, min, max, median, quantile(EXPR, Q), variance, stddev, variance_sample, " +
	"stddev_sample, count_distinct, first, last or, in a window, zscore"

// sqlFunctions translates the names that SQL has for the same functions.
var sqlFunctions = map[string]string{
	"AVG":             "MEAN",
	"VAR_POP":         "VARIANCE",
	"STDDEV_POP":      "STDDEV",
	"VAR_SAMP":        "VARIANCE_SAMPLE",
	"STDDEV_SAMP":     "STDDEV_SAMPLE",
	"QUANTILE_CONT":   "QUANTILE",
	"PERCENTILE_CONT": "QUANTILE",
}

// functionNamed returns the function of a name in any case, or FUNCTION_UNSPECIFIED.
func functionNamed(name string) pb.Function {
	name = strings.ToUpper(name)
	return pb.Function(pb.Function_value["FUNCTION_"+cmp.Or(sqlFunctions[name], name)])
}

// statisticForm captures the three parts of NAME=FUNC(EXPR). The expression is empty
// in n=count, n=count() and n=count(*).
var statisticForm = regexp.MustCompile(`(?s)^([^=]+)=\s*(\w+)\s*(?:\(\s*(?:\*|(.*?))\s*\))?\s*$`)

var (
	errStatisticForm = errors.New("want NAME=FUNC(EXPR), such as total=sum(price)")
	errQuantileForm  = errors.New("want NAME=quantile(EXPR, Q) with Q from 0 to 1, such as p95=quantile(price, 0.95)")
)

// parseStatistic reads text such as total=sum(price), which was given to the named flag.
func parseStatistic(flag, text string) (*pb.Statistic, error) {
	parts := statisticForm.FindStringSubmatch(text)
	if parts == nil || joinsCalls(parts[3]) {
		return nil, cmp.Or(adviseOnStatistic(flag, text), errStatisticForm)
	}
	statistic := &pb.Statistic{
		Name:       strings.TrimSpace(parts[1]),
		Function:   functionNamed(parts[2]),
		Expression: parts[3],
	}
	switch statistic.Function {
	case pb.Function_FUNCTION_UNSPECIFIED:
		unknown := fmt.Errorf("there is no statistic %q; FUNC is %s", parts[2], functionNames)
		return nil, cmp.Or(adviseOnStatistic(flag, text), unknown)
	case pb.Function_FUNCTION_QUANTILE:
		return statistic, cutQuantile(statistic)
	default:
		return statistic, nil
	}
}

// joinsCalls reports whether the text between a statistic's outer brackets closes the first and
// opens the last, as in sum(a)/count(). A column's name may have a lone bracket, as in "1) Age".
func joinsCalls(inner string) bool {
	depth := 0
	closesFirst := false
	for _, r := range blankStrings(inner) {
		switch r {
		case '(':
			depth++
		case ')':
			depth--
		}
		closesFirst = closesFirst || depth < 0
	}
	return closesFirst && depth == 0
}

// cutQuantile moves a statistic's last argument from its expression to its quantile. That argument
// is a number, so it follows the last comma, whatever commas the expression or the column's name has.
func cutQuantile(statistic *pb.Statistic) error {
	comma := strings.LastIndex(statistic.Expression, ",")
	if comma <= 0 {
		return errQuantileForm
	}
	quantile, err := strconv.ParseFloat(strings.TrimSpace(statistic.Expression[comma+1:]), 64)
	inRange := quantile >= 0 && quantile <= 1
	if err != nil || !inRange {
		return errQuantileForm
	}
	statistic.Expression = strings.TrimSpace(statistic.Expression[:comma])
	statistic.Quantile = &quantile
	return nil
}
