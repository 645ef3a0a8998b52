package pipeline

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

const skip = pb.OnInvalid_ON_INVALID_SKIP

func TestRead(t *testing.T) {
	tests := map[string]struct {
		plan         Plan
		wantNames    []string
		wantRejected int64
		wantRepair   codec.Repair
		wantReason   fault.Reason
	}{
		"no rules and no query": {
			wantNames: []string{"ada", "bob", "cy", "di", "ed"},
		},
		"rules come before the query": {
			plan:         Plan{Rules: schemaRules(skip), Query: steps(filter("age > 18"), sortDown("age"))},
			wantNames:    []string{"di", "ada"},
			wantRejected: 2,
			wantRepair:   codec.RejectDamaged,
		},
		"a rejection ends the read after the rows before it": {
			plan:       Plan{Rules: schemaRules(pb.OnInvalid_ON_INVALID_FAIL)},
			wantNames:  []string{"ada"},
			wantRepair: codec.RejectDamaged,
			wantReason: fault.RecordRejected,
		},
		"a resume counts the output, and the rules see every row again": {
			plan:         Plan{Rules: schemaRules(skip), Resume: Position{Revision: "7", Records: 2}},
			wantNames:    []string{"di"},
			wantRejected: 2,
			wantRepair:   codec.RejectDamaged,
		},
		"a resume does not extend a limit": {
			plan:      Plan{Query: steps(limit(3)), Resume: Position{Revision: "7", Records: 2}},
			wantNames: []string{"cy"},
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			env := newEnv(t)
			src := people()
			test.plan.Source = src
			p, err := Open(t.Context(), env, test.plan)
			if err != nil {
				t.Fatal(err)
			}
			got, err := recordtest.Drain(t.Context(), p)
			if fault.ReasonOf(err) != test.wantReason {
				t.Errorf("got %v, want reason %q", err, test.wantReason)
			}
			if diff := cmp.Diff(test.wantNames, firstFields(got.Rows)); diff != "" {
				t.Error(diff)
			}
			if rejected := env.Account.Summary(0).GetRejectedCount(); rejected != test.wantRejected {
				t.Errorf("%d rejected, want %d", rejected, test.wantRejected)
			}
			if src.options.Repair != test.wantRepair {
				t.Errorf("the source was opened with repair %v", src.options.Repair)
			}
			if src.options.Revision != test.plan.Resume.Revision {
				t.Errorf("the source was opened at revision %q", src.options.Revision)
			}
			if src.closed == 0 {
				t.Error("the source was not closed")
			}
		})
	}
}

func firstFields(rows [][]string) []string {
	var fields []string
	for _, row := range rows {
		fields = append(fields, row[0])
	}
	return fields
}

func TestAPlanThatIsRefusedLeavesNothingOpen(t *testing.T) {
	tests := map[string]struct {
		change     func(*Env, *Plan, *memorySource)
		wantReason fault.Reason
		wantOpened int
	}{
		"no grant": {
			change:     func(env *Env, _ *Plan, _ *memorySource) { env.Caller = callerWhoReads(t, "dataset:other") },
			wantReason: fault.AccessDenied,
		},
		"too many steps": {
			change: func(_ *Env, plan *Plan, _ *memorySource) {
				plan.Query = steps(slices.Repeat([]*pb.Step{limit(1)}, 5)...)
			},
			wantReason: fault.LimitExceeded,
		},
		"a schema that is too long": {
			change: func(_ *Env, plan *Plan, _ *memorySource) {
				padded := peopleSchema + strings.Repeat(" ", 1<<10)
				plan.Rules = &pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: padded}}
			},
			wantReason: fault.LimitExceeded,
		},
		"a sort of a partition": {
			change: func(_ *Env, plan *Plan, src *memorySource) {
				src.description.Partition = true
				plan.Query = steps(sortDown("age"))
			},
			wantReason: fault.InvalidRequest,
		},
		"too many columns": {
			change:     func(env *Env, _ *Plan, _ *memorySource) { env.Limits.Columns = 1 },
			wantReason: fault.LimitExceeded,
			wantOpened: 1,
		},
		"a column that the source lacks": {
			change:     func(_ *Env, plan *Plan, _ *memorySource) { plan.Query = steps(sortDown("height")) },
			wantReason: fault.UnknownColumn,
			wantOpened: 1,
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			env := newEnv(t)
			src := people()
			plan := Plan{Source: src}
			test.change(&env, &plan, src)
			if _, err := Open(t.Context(), env, plan); fault.ReasonOf(err) != test.wantReason {
				t.Errorf("got %v, want %s", err, test.wantReason)
			}
			if src.opened != test.wantOpened || src.closed != test.wantOpened {
				t.Errorf("opened %d and closed %d times, want %d", src.opened, src.closed, test.wantOpened)
			}
		})
	}
}

func callerWhoReads(t *testing.T, pattern string) access.Caller {
	t.Helper()
	token := strings.Repeat("t", 32)
	policy, err := access.NewPolicy([]access.Grant{{Callers: []string{"*"}, Read: []string{pattern}}})
	if err != nil {
		t.Fatal(err)
	}
	accepted := access.Credentials{Tokens: map[string]string{"reader": token}}
	guard, err := access.NewGuard(t.Context(), accepted, policy, func(err error) { t.Error(err) })
	if err != nil {
		t.Fatal(err)
	}
	caller, err := guard.Identify(t.Context(), token, nil)
	if err != nil {
		t.Fatal(err)
	}
	return caller
}

// A wrongCounter gives a count that is not the number of its rows, which shows when it was asked.
type wrongCounter struct{ record.Reader }

func (wrongCounter) Count(context.Context) (int64, error) { return 1000, nil }

func TestASourceIsAskedForItsCountOnlyIfNoStageNeedsItsRows(t *testing.T) {
	tests := map[string]struct {
		plan Plan
		want int64
	}{
		"the whole source": {Plan{}, 1000},
		"a limit":          {Plan{Query: steps(limit(600))}, 600},
		"a filter":         {Plan{Query: steps(filter("name != 'ada'"))}, 4},
		"rules":            {Plan{Rules: schemaRules(skip)}, 3},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			src := people()
			src.extend = func(r record.Reader) record.Reader { return wrongCounter{r} }
			test.plan.Source = src
			got, err := Count(t.Context(), newEnv(t), test.plan)
			if err != nil || got != test.want {
				t.Errorf("got %d, %v; want %d", got, err, test.want)
			}
		})
	}
}

type narrowing struct {
	Wanted []bool
	Limit  int64
}

type notingNarrower struct {
	record.Reader
	got *narrowing
}

func (n notingNarrower) Narrow(wanted []bool, limit int64) { *n.got = narrowing{wanted, limit} }

func TestASourceIsNarrowedOnlyIfNoRuleNeedsTheRest(t *testing.T) {
	tests := map[string]struct {
		rules *pb.Rules
		want  narrowing
	}{
		"no rules":                    {nil, narrowing{Wanted: []bool{true, false}, Limit: 2}},
		"rows that are skipped":       {&pb.Rules{OnInvalid: skip}, narrowing{Wanted: []bool{true, false}}},
		"a schema checks every field": {schemaRules(skip), narrowing{}},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			var got narrowing
			src := people()
			src.extend = func(r record.Reader) record.Reader { return notingNarrower{Reader: r, got: &got} }
			plan := Plan{Source: src, Rules: test.rules, Query: steps(limit(2), selectOne("name"))}
			p, err := Open(t.Context(), newEnv(t), plan)
			if err != nil {
				t.Fatal(err)
			}
			defer p.Close()
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}
