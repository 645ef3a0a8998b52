package pipeline

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

func TestOnlyAWholeWriteIsCommitted(t *testing.T) {
	errBroken := errors.New("broken")
	uncommitted := []string{"begin", "start", "abort"}
	tests := map[string]struct {
		change    func(*Env, *Plan, *Destination, *memorySink)
		wantCalls []string
		wantErr   bool
	}{
		"success": {
			change:    func(*Env, *Plan, *Destination, *memorySink) {},
			wantCalls: []string{"begin", "start", "commit", "abort"},
		},
		"a dry run": {
			change:    func(_ *Env, _ *Plan, to *Destination, _ *memorySink) { to.DryRun = true },
			wantCalls: uncommitted,
		},
		"a rejection": {
			change: func(_ *Env, plan *Plan, _ *Destination, _ *memorySink) {
				plan.Rules = schemaRules(pb.OnInvalid_ON_INVALID_FAIL)
			},
			wantCalls: uncommitted,
			wantErr:   true,
		},
		"a write that fails": {
			change:    func(_ *Env, _ *Plan, _ *Destination, out *memorySink) { out.writeErr = errBroken },
			wantCalls: uncommitted,
			wantErr:   true,
		},
		"a last check that fails": {
			change: func(_ *Env, _ *Plan, to *Destination, _ *memorySink) {
				to.BeforeCommit = func(context.Context) error { return errBroken }
			},
			wantCalls: uncommitted,
			wantErr:   true,
		},
		"a caller who may only read": {
			change:  func(env *Env, _ *Plan, _ *Destination, _ *memorySink) { env.Caller = callerWhoReads(t, "*") },
			wantErr: true,
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			env := newEnv(t)
			plan := Plan{Source: people()}
			out := &memorySink{}
			to := Destination{Sink: out}
			test.change(&env, &plan, &to, out)
			if _, err := Write(t.Context(), env, plan, to); (err != nil) != test.wantErr {
				t.Errorf("the error is %v", err)
			}
			if diff := cmp.Diff(test.wantCalls, out.calls); diff != "" {
				t.Error(diff)
			}
		})
	}
}

const shortNameSchema = `{"fields": [{"name": "name", "type": "string", "constraints": {"maxLength": 2}}]}`

func TestEachRejectedRowIsReportedOnceAndAsItCame(t *testing.T) {
	ada := []string{"ada", "36"}
	bob := []string{"bob", "old"}
	ed := []string{"ed", "young"}
	tests := map[string]struct {
		query  *pb.Query
		schema string
		want   [][]string
	}{
		"no query":    {want: [][]string{bob, ed}},
		"a selection": {query: steps(selectOne("name")), want: [][]string{bob, ed}},
		"the destination's schema after a selection": {
			query:  steps(selectOne("name")),
			schema: shortNameSchema,
			want:   [][]string{ada, bob, ed},
		},
		"the destination's schema after a sort": {
			query:  steps(sortDown("age"), selectOne("name")),
			schema: shortNameSchema,
			want:   [][]string{bob, ed, ada},
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			var heard []record.Rejection
			plan := Plan{Source: people(), Rules: schemaRules(skip), Query: test.query}
			plan.Rules.MaxRejected = new(int64(len(test.want)))
			plan.OnRejections = func(rejections []record.Rejection) error {
				heard = append(heard, rejections...)
				return nil
			}
			out := &memorySink{schema: test.schema}
			result, err := Write(t.Context(), newEnv(t), plan, Destination{Sink: out})
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(test.want, rejectedFields(out.rejections)); diff != "" {
				t.Errorf("stored rejections: %s", diff)
			}
			if diff := cmp.Diff(out.rejections, heard); diff != "" {
				t.Errorf("the listener heard others than were stored: %s", diff)
			}
			if got := result.Summary.GetRejectedCount(); got != int64(len(test.want)) {
				t.Errorf("rejected_count is %d, want %d", got, len(test.want))
			}
			if diff := cmp.Diff([]string{"name", "age"}, out.layout.Rejected.Names()); diff != "" {
				t.Errorf("the header of the rejections: %s", diff)
			}

			plan.Source = people()
			*plan.Rules.MaxRejected--
			_, err = Write(t.Context(), newEnv(t), plan, Destination{Sink: &memorySink{schema: test.schema}})
			if fault.ReasonOf(err) != fault.TooManyRejections {
				t.Errorf("with one rejection fewer allowed, got %v", err)
			}
		})
	}
}

func rejectedFields(rejections []record.Rejection) [][]string {
	var rows [][]string
	for _, rejection := range rejections {
		rows = append(rows, rejection.Fields)
	}
	return rows
}

func TestOriginalRowsSpillWhileASortHoldsThem(t *testing.T) {
	src := people()
	src.rows = nil
	for i := range 3000 {
		src.rows = append(src.rows, []string{"n" + strconv.Itoa(i), fmt.Sprintf("%04d%s", i, strings.Repeat("x", 500))})
	}
	env := newEnv(t)
	out := &memorySink{schema: shortNameSchema}
	plan := Plan{Source: src, Rules: &pb.Rules{OnInvalid: skip}, Query: steps(sortDown("age"), selectOne("name"))}
	if _, err := Write(t.Context(), env, plan, Destination{Sink: out}); err != nil {
		t.Fatal(err)
	}
	if len(out.rejections) != 2990 {
		t.Fatalf("%d rejections, want all but the ten short names", len(out.rejections))
	}
	for _, rejection := range out.rejections {
		if diff := cmp.Diff(src.rows[rejection.Offset], rejection.Fields); diff != "" {
			t.Fatal(diff)
		}
	}
	if used, written := env.Budget.Disk(); used != 0 || written == 0 {
		t.Errorf("%d bytes were spilled, and %d are left", written, used)
	}
}
