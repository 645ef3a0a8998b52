package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/spf13/pflag"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/server"
)

// queryFlags are the flags of all the kinds of step, and --then, which divides them into rounds.
type queryFlags struct {
	rounds []round
}

// A round holds the flags between one --then and the next, in the order in which they were typed.
type round []typedFlag

// A typedFlag is one use of a stepFlag on the command line.
type typedFlag struct {
	name string
	// kind is the position of its kind in stepKinds, so a flag with a lower one runs earlier.
	kind int
	// part is what its value gave.
	part *pb.Step
}

// A plannedStep is a step of the query, with the place on the command line that it comes from.
type plannedStep struct {
	step *pb.Step
	// round is a position in queryFlags.rounds.
	round int
	flags []typedFlag
}

func (q *queryFlags) register(flags *pflag.FlagSet) {
	q.rounds = []round{nil}
	for position, kind := range stepKinds {
		for _, flag := range kind.flags {
			flags.Func(flag.name, flag.usage, func(text string) error { return q.add(flag, position, text) })
		}
	}
	flags.BoolFunc("then", "start another round of these steps, on the result of those before", q.startRound)
}

// add puts a flag in the latest round.
func (q *queryFlags) add(flag stepFlag, kind int, text string) error {
	part, err := flag.parse(text)
	if err != nil {
		return err
	}
	latest := len(q.rounds) - 1
	q.rounds[latest] = append(q.rounds[latest], typedFlag{name: flag.name, kind: kind, part: part})
	return nil
}

// startRound takes the same words as any other switch, so --then=no does nothing.
func (q *queryFlags) startRound(text string) error {
	on, err := server.ParseSwitch(text)
	if on {
		q.rounds = append(q.rounds, nil)
	}
	return err
}

// run warns of flags that may not do what was meant, and calls send with the query, which is nil
// if it has no steps. If the server refuses a step, the error says which flags gave it.
func (q *queryFlags) run(send func(*pb.Query) error) error {
	for _, r := range q.rounds {
		if r.has("distinct-keep") && !r.has("distinct") {
			return usagef("--distinct-keep needs --distinct, with no --then between them")
		}
		for _, warning := range r.warnings() {
			fmt.Fprintf(os.Stderr, "warning: %s\n", warning)
		}
	}
	return q.explain(send(q.message()))
}

// message returns the query, or nil if it has no steps.
func (q *queryFlags) message() *pb.Query {
	var steps []*pb.Step
	for _, planned := range q.plan() {
		steps = append(steps, planned.step)
	}
	if len(steps) == 0 {
		return nil
	}
	return &pb.Query{Steps: steps}
}

// plan returns the steps in the order in which they run.
func (q *queryFlags) plan() []plannedStep {
	var plan []plannedStep
	for number, r := range q.rounds {
		for position, kind := range stepKinds {
			flags := r.ofKind(position)
			if kind.combine == nil {
				for _, flag := range flags {
					plan = append(plan, plannedStep{step: flag.part, round: number, flags: []typedFlag{flag}})
				}
				continue
			}
			if len(flags) == 0 {
				continue
			}
			if step := kind.combine(partsOf(flags)); step != nil {
				plan = append(plan, plannedStep{step: step, round: number, flags: flags})
			}
		}
	}
	return plan
}

func (r round) has(name string) bool {
	return slices.ContainsFunc(r, func(flag typedFlag) bool { return flag.name == name })
}

func (r round) ofKind(kind int) []typedFlag {
	return slices.DeleteFunc(slices.Clone(r), func(flag typedFlag) bool { return flag.kind != kind })
}

func partsOf(flags []typedFlag) []*pb.Step {
	parts := make([]*pb.Step, len(flags))
	for i, flag := range flags {
		parts[i] = flag.part
	}
	return parts
}
