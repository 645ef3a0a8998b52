// Package rules formats and validates records. It runs the formatters in order, then the
// Table Schemas, then the named validators, and last the schemas' keys.
//
// [Compile] parses a request's rules before its source is opened. [Rules.Apply] binds them
// to the source's columns and returns a [Stage], which moves each row that has a fault into
// its batch's rejections. What a rejection means for the call is the caller's decision.
//
// The package may assume that one goroutine at a time uses a Rules or a Stage, and that
// [Env.OpenDataset] checks the caller's grants.
package rules

import (
	"context"
	"fmt"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/detect"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/keyset"
)

// planName is what the error calls the rules when the memory budget has no room for them.
const planName = "the rules"

// validatorCells is a validator's weight in a record.Growth. Each may find a fault in every
// row, and a fault takes far more than a cell.
const validatorCells = 16

// Rules are a request's rules, checked as far as they can be without a header.
type Rules struct {
	given *pb.Rules
	// own is the request's schema, and stored is the destination dataset's. Either may be nil.
	own, stored *schema.Schema
	// schemas are those to apply: the request's, and then the dataset's if it differs.
	schemas []*schema.Schema
	// plan counts the memory of the compiled schemas. It is nil once a stage has taken it over.
	plan *meter.Plan
}

// Compile parses the schemas. The rules may be nil. The stored schema is that
// of a dataset being appended to, or empty. The result may be applied once, and must be released.
func Compile(given *pb.Rules, storedSchema string, budget *spill.Budget) (*Rules, error) {
	r := &Rules{given: given, plan: meter.NewPlan(budget)}
	if err := r.parseSchemas(storedSchema); err != nil {
		r.Release()
		return nil, err
	}
	return r, nil
}

// Release gives back the rules' part of the memory budget, unless Apply has passed it to a
// stage. It does nothing on a nil Rules.
func (r *Rules) Release() {
	if r != nil && r.plan != nil {
		r.plan.Release()
	}
}

func (r *Rules) parseSchemas(storedSchema string) error {
	own, err := parseRequestSchema(r.given, r.plan)
	if err != nil {
		return err
	}
	if own != nil {
		r.own = own
		r.schemas = append(r.schemas, own)
	}
	if storedSchema == "" {
		return nil
	}
	stored, err := schema.Parse("the dataset's schema", storedSchema, r.plan)
	if err != nil {
		return err
	}
	stored.Silence()
	r.stored = stored
	if r.own == nil || !r.own.Equal(stored) {
		r.schemas = append(r.schemas, stored)
	}
	return nil
}

// schemaText returns the text of a request's schema, whether it was sent as text or as an object.
func schemaText(given *pb.Rules) (string, error) {
	object := given.GetSchema()
	if object == nil {
		return given.GetSchemaJson(), nil
	}
	encoded, err := protojson.Marshal(object)
	if err != nil {
		return "", fault.New(fault.InvalidSchema, "the schema is not JSON: %w", err)
	}
	return string(encoded), nil
}

// Empty reports whether there is nothing to apply.
func (r *Rules) Empty() bool {
	return len(r.schemas)+len(r.given.GetFormatters())+len(r.given.GetValidators()) == 0
}

// MatchesAny reports whether a field of any of the schemas has a column in a source.
func (r *Rules) MatchesAny(source record.Header) bool {
	return slices.ContainsFunc(r.schemas, func(s *schema.Schema) bool { return s.MatchesAny(source) })
}

// SchemaJSON returns the request's schema, or "".
func (r *Rules) SchemaJSON() string {
	if r.own == nil {
		return ""
	}
	return r.own.JSON()
}

// A Formatter rewrites a field.
type Formatter func(ctx context.Context, value string) (string, error)

// A Validator refuses a record with an error. It may keep its arguments.
type Validator func(ctx context.Context, columns, fields []string, nulls []int32) error

// StoredKeys are the keys of the records that a dataset already has.
type StoredKeys interface {
	Has(keyset.Fingerprint) (bool, error)
}

// An Env is what rules may use besides their records.
type Env struct {
	Report     *record.Report
	Budget     *spill.Budget
	Formatters map[string]Formatter
	Validators map[string]Validator
	// OpenDataset reads what a foreign key refers to.
	OpenDataset func(ctx context.Context, name string) (record.Reader, error)
	// Destination names the dataset that the records go to, if any.
	Destination string
	// Stored holds the destination's keys under its stored schema. It may be nil.
	Stored StoredKeys
	// Detection is what the source's detector was given, if it has one.
	Detection detect.Options
	// StoredForms says that the values are in the stored forms, whatever the schemas state.
	StoredForms bool
}

// Apply chains the rules onto src, and reads nothing of it. Closing the result
// closes src; after an error, the caller closes it.
func (r *Rules) Apply(ctx context.Context, src record.Reader, env Env) (*Stage, error) {
	s := &Stage{header: src.Header(), budget: env.Budget, grant: env.Budget.PlanGrant(), plan: r.plan}
	r.plan = nil
	s.Reader = expr.InPortions(record.Split(src, &s.growth))
	if err := r.build(ctx, s, src, env); err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

// build adds the rules to a stage, in the order in which they run.
func (r *Rules) build(ctx context.Context, s *Stage, src record.Reader, env Env) error {
	if err := r.addFormatters(s, src, env); err != nil {
		return err
	}
	s.growth.Cells = s.formattedColumns + validatorCells*len(r.given.GetValidators())
	how := schema.Reading{
		Stored:      env.StoredForms,
		MayBeExport: r.stored != nil && len(r.schemas) == 1,
		MarksNulls:  env.Detection.Origin.MarksNulls,
	}
	var schemaHeaders []record.Header
	for _, table := range r.schemas {
		if err := s.addSchema(table, how, env); err != nil {
			return err
		}
		schemaHeaders = append(schemaHeaders, s.header)
	}
	if err := r.addValidators(s, env); err != nil {
		return err
	}
	return r.addKeys(ctx, s, schemaHeaders, env)
}

func (r *Rules) addFormatters(s *Stage, src record.Reader, env Env) error {
	if len(r.given.GetFormatters()) == 0 {
		return nil
	}
	s.header = s.expressionHeader(env)
	s.ownsHeader = true
	s.rewritten = make([]bool, len(s.header.Columns))
	for i, given := range r.given.GetFormatters() {
		if err := s.addFormatter(given, i, env); err != nil {
			return fmt.Errorf("formatter %d: %w", i+1, err)
		}
	}
	s.detectAfterFormatters(src, env)
	return nil
}

func (r *Rules) addValidators(s *Stage, env Env) error {
	if len(r.given.GetValidators()) == 0 {
		return nil
	}
	header := s.expressionHeader(env)
	for _, given := range r.given.GetValidators() {
		if err := s.addValidator(given, header, env); err != nil {
			return fmt.Errorf("validator %s: %w", record.Quote(given.GetName()), err)
		}
	}
	return nil
}

// addKeys adds the step that checks the keys of all the schemas, if they have any.
// schemaHeaders holds the columns that each schema leaves.
func (r *Rules) addKeys(ctx context.Context, s *Stage, schemaHeaders []record.Header, env Env) error {
	for i, table := range r.schemas {
		keys := table.Keys()
		if len(keys.Unique)+len(keys.Foreign) == 0 {
			continue
		}
		// Each foreign key may have a set, whose own grant does not count its first bytes.
		if err := s.grant.Require(int64(len(keys.Foreign))*spill.UncountedBytes, planName); err != nil {
			return fmt.Errorf("the schema's keys: %w", err)
		}
		checker, err := newKeyChecker(ctx, keys, schemaHeaders[i], s.header, env)
		if err != nil {
			return fmt.Errorf("the schema's keys: %w", err)
		}
		s.keys.checkers = append(s.keys.checkers, checker)
		if checker.refersToItself() {
			s.needsTrialPasses = true
		}
		// If the destination has a schema, it is the last one.
		if i == len(r.schemas)-1 {
			checker.stored = env.Stored
			s.lastSchemaKeys = checker
		}
	}
	s.keys.mayReferToRejected = r.given.GetOnInvalid() != pb.OnInvalid_ON_INVALID_SKIP
	if len(s.keys.checkers) > 0 {
		s.steps = append(s.steps, &s.keys)
	}
	return nil
}

// HasOwnUniqueKeys reports whether the request's schema has a unique key that the
// stored one, if any, lacks.
func (r *Rules) HasOwnUniqueKeys() bool {
	if r.own == nil {
		return false
	}
	var storedKeys []string
	if r.stored != nil {
		storedKeys = r.stored.UniqueNames()
	}
	return slices.ContainsFunc(r.own.UniqueNames(), func(key string) bool {
		return !slices.Contains(storedKeys, key)
	})
}
