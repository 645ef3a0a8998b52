package main

import (
	"cmp"
	"errors"
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// functionNames lists the values of pb.Function, for the help and for errors.
const functionNames = "count, sum, mean, min, max, variance, stddev, variance_sample, stddev_sample, " +
	"count_distinct, first, last or, in a window, zscore"

// sqlFunctions translates the names that SQL has for the same functions.
var sqlFunctions = map[string]string{
	"AVG":         "MEAN",
	"VAR_POP":     "VARIANCE",
	"STDDEV_POP":  "STDDEV",
	"VAR_SAMP":    "VARIANCE_SAMPLE",
	"STDDEV_SAMP": "STDDEV_SAMPLE",
}

// statisticForm captures the three parts of NAME=FUNC(EXPR). The expression is empty
// in n=count, n=count() and n=count(*).
var statisticForm = regexp.MustCompile(`(?s)^([^=]+)=\s*(\w+)\s*(?:\(\s*(?:\*|(.*?))\s*\))?\s*$`)

// statisticFlag adds a repeatable flag that appends a statistic to target.
func statisticFlag(flags *pflag.FlagSet, target *[]*pb.Statistic, name, usage string) {
	flags.Func(name, usage, func(text string) error {
		statistic, err := parseStatistic(text)
		if err != nil {
			return err
		}
		*target = append(*target, statistic)
		return nil
	})
}

// parseStatistic reads text such as total=sum(price). The function may be in any case.
func parseStatistic(text string) (*pb.Statistic, error) {
	parts := statisticForm.FindStringSubmatch(text)
	if parts == nil {
		return nil, errors.New("want NAME=FUNC(EXPR), such as total=sum(price)")
	}
	functionName := strings.ToUpper(parts[2])
	functionName = cmp.Or(sqlFunctions[functionName], functionName)
	function := pb.Function(pb.Function_value["FUNCTION_"+functionName])
	if function == pb.Function_FUNCTION_UNSPECIFIED {
		return nil, errors.New("FUNC is " + functionNames)
	}
	return &pb.Statistic{Name: strings.TrimSpace(parts[1]), Function: function, Expression: parts[3]}, nil
}
