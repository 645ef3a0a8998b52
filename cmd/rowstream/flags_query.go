package main

import (
	"slices"

	"github.com/spf13/pflag"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// queryFlags choose records. Each field holds the steps of one flag.
type queryFlags struct {
	where, offset, limit []*pb.Step
}

func (q *queryFlags) register(flags *pflag.FlagSet) {
	flags.Func("where", "keep the records for which `EXPR` is true (repeatable)", func(text string) error {
		q.where = append(q.where, &pb.Step{Kind: &pb.Step_Filter{Filter: text}})
		return nil
	})
	flags.Func("offset", "then drop the first `N` records", func(text string) error {
		n, err := parseCount(text)
		q.offset = []*pb.Step{{Kind: &pb.Step_Offset{Offset: n}}}
		return err
	})
	flags.Func("limit", "then keep at most `N` records", func(text string) error {
		n, err := parseCount(text)
		q.limit = []*pb.Step{{Kind: &pb.Step_Limit{Limit: n}}}
		return err
	})
}

// message returns the query, or nil if there is none. The order of its steps
// does not depend on the order of the flags.
func (q *queryFlags) message() *pb.Query {
	steps := slices.Concat(q.where, q.offset, q.limit)
	if len(steps) == 0 {
		return nil
	}
	return &pb.Query{Steps: steps}
}
