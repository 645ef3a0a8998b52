// Package pipeline opens and runs a plan. Every RPC that touches records is one plan,
// and differs from the others only in what takes the records at the end:
//
//	source → spellings → rules → gate → query → the destination's rules → gate → the caller, or a sink
//
// The stages are readers that pull batches from each other, so whoever is last sets the pace.
// A gate takes the rejections out of the batches, and skips them or fails; see package account.
//
// Start with [Plan], then read open.go. [Open] and [Count] are for calls that read, and
// [Write] for those that store.
//
// The package knows no transport, and no kind of source or sink. It checks the caller's
// grants itself, and may assume that a request has passed the validation that its proto declares.
package pipeline

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/pipeline/account"
	"github.com/rowstream/rowstream/internal/rules"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/spill"
)

// A Plan is what a call asks for. Only its Source is required.
type Plan struct {
	Source source.Source
	Rules  *pb.Rules
	Query  *pb.Query
	// Resume is how far an earlier call got with the same plan. The zero value is the start.
	Resume Position
	// OnRejections is told of the rows that are rejected and skipped.
	OnRejections account.Listener
}

// A Position is a place in the output of a plan.
//
// A plan is resumed by running it again on the same revision of its source, which gives the
// same records in the same order, and leaving out those that were delivered. So the rules see
// every row again, and the summary covers the whole read. A source.Bookmarker is the
// exception: it starts after the last record that was delivered.
type Position struct {
	// Revision is the Revision, or a bookmark, from the earlier call's Checkpoint.
	Revision string
	// Records is how many were delivered.
	Records int64
}

// An Env is what a plan runs with: one call's caller and account, and its part of the server.
type Env struct {
	Caller  access.Caller
	Account *account.Account
	Budget  *spill.Budget
	Limits  Limits
	// DetectsByDefault says that rules which set no spelling detect it.
	DetectsByDefault bool
	// Formatters and Validators are the functions that an embedding program has registered.
	Formatters map[string]rules.Formatter
	Validators map[string]rules.Validator
	// Referenced returns the source that a foreign key refers to by name.
	Referenced func(name string) source.Source
}

// skipsRejected reports whether the plan goes on past a row that is rejected.
func (p Plan) skipsRejected() bool {
	return p.Rules.GetOnInvalid() == pb.OnInvalid_ON_INVALID_SKIP
}

func (p Plan) hasQuery() bool { return len(p.Query.GetSteps()) > 0 }
