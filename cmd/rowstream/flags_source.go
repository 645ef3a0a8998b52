package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// sourceFlags are the flags that belong to one kind of source, such as --param for sql:.
// Each kind declares its own in sourceKinds.
type sourceFlags struct {
	groups []sourceFlagGroup
}

// A sourceFlagGroup holds the flags of one kind of source.
type sourceFlagGroup struct {
	prefix    string
	flagNames []string
	// options is the message that the flags fill in.
	options proto.Message
}

func (s *sourceFlags) register(flags *pflag.FlagSet) {
	for _, kind := range sourceKinds {
		if kind.register == nil {
			continue
		}
		var own pflag.FlagSet
		group := sourceFlagGroup{prefix: formPrefix(kind.form), options: kind.register(&own)}
		own.VisitAll(func(flag *pflag.Flag) {
			group.flagNames = append(group.flagNames, "--"+flag.Name)
		})
		flags.AddFlagSet(&own)
		s.groups = append(s.groups, group)
	}
}

// parse reads a SOURCE argument, and applies the flags of its kind to it. It refuses the
// flags of any other kind. A remote source is given the dialect.
func (s *sourceFlags) parse(arg string, dialect *pb.Dialect) (source, error) {
	from, err := parseSource(arg, dialect)
	if err != nil {
		return source{}, err
	}
	for _, group := range s.groups {
		if !mergeOptions(from.remote, group.options) {
			return source{}, s.wrongKindError()
		}
	}
	return from, nil
}

// wrongKindError says which flags are for which kind of source.
func (s *sourceFlags) wrongKindError() error {
	var clauses []string
	for i, group := range s.groups {
		format := "%s for %s ones"
		if i == 0 {
			format = "%s are for %s sources"
		}
		clauses = append(clauses, fmt.Sprintf(format, strings.Join(group.flagNames, " and "), group.prefix))
	}
	return usagef("%s", strings.Join(clauses, ", and "))
}
