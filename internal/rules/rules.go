// Package rules formats and validates records: formatters in order, then a
// Table Schema, then named validators.
package rules

import (
	"context"
	"fmt"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/keyset"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/spill"
)

// Rules are a request's rules, checked as far as they can be without a header.
type Rules struct {
	given       *pb.Rules
	own, stored *schema.Schema
	// schemas holds the request's schema and then the dataset's, if they differ.
	schemas []*schema.Schema
}

// Compile parses the schemas. The rules may be nil. The stored schema is that
// of a dataset being appended to, or empty.
func Compile(given *pb.Rules, storedSchema string) (*Rules, error) {
	r := &Rules{given: given}
	text := given.GetSchemaJson()
	if object := given.GetSchema(); object != nil {
		encoded, err := protojson.Marshal(object)
		if err != nil {
			return nil, fault.New(fault.InvalidSchema, "the schema is not JSON: %w", err)
		}
		text = string(encoded)
	}
	if given.GetTableSchema() != nil {
		var err error
		if r.own, err = schema.Parse("the schema", text); err != nil {
			return nil, err
		}
		r.schemas = append(r.schemas, r.own)
	}
	if storedSchema != "" {
		stored, err := schema.Parse("the dataset's schema", storedSchema)
		if err != nil {
			return nil, err
		}
		if r.stored = stored; r.own == nil || !r.own.Equal(stored) {
			r.schemas = append(r.schemas, stored)
		}
	}
	return r, nil
}

// Empty reports whether there is nothing to apply.
func (r *Rules) Empty() bool {
	return len(r.schemas)+len(r.given.GetFormatters())+len(r.given.GetValidators()) == 0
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

// StoredKeys are those of the records that a dataset already has.
type StoredKeys interface {
	Has(keyset.Print) (bool, error)
}

// An Env is what rules may use besides their records.
type Env struct {
	Report     *record.Report
	Budget     *spill.Budget
	Formatters map[string]Formatter
	Validators map[string]Validator
	// OpenDataset reads what a foreign key refers to.
	OpenDataset func(ctx context.Context, name string) (record.Reader, error)
	// Destination names the dataset that the records go to, if any. Stored, if
	// set, holds its keys under the stored schema.
	Destination string
	Stored      StoredKeys
}

// Apply chains the rules onto src, and reads nothing of it. Closing the result
// closes src; after an error, the caller closes it.
func (r *Rules) Apply(ctx context.Context, src record.Reader, env Env) (_ *Stage, err error) {
	s := &Stage{Reader: src, header: src.Header(), budget: env.Budget}
	for i, given := range r.given.GetFormatters() {
		if err := s.addFormatter(given, i, env); err != nil {
			return nil, fmt.Errorf("formatter %d: %w", i+1, err)
		}
	}
	var headers []record.Header
	for _, table := range r.schemas {
		checker, err := table.Bind(s.header, env.Report)
		if err != nil {
			return nil, err
		}
		s.header, s.steps, headers = checker.Header(), append(s.steps, schemaStep{checker}), append(headers, checker.Header())
	}
	for _, given := range r.given.GetValidators() {
		if err := s.addValidator(given, env); err != nil {
			return nil, fmt.Errorf("validator %s: %w", record.Quote(given.GetName()), err)
		}
	}
	for i, table := range r.schemas {
		if keys := table.Keys(); len(keys.Unique)+len(keys.Foreign) > 0 {
			checker, err := newKeyChecker(ctx, keys, headers[i], s.header, env)
			if s.keys.checkers = append(s.keys.checkers, checker); err != nil {
				s.closeKeys()
				return nil, err
			}
			if s.mustRehearse = s.mustRehearse || checker.refersToItself(); i == len(r.schemas)-1 {
				checker.stored, s.last = env.Stored, checker
			}
		}
	}
	if s.keys.lenient = r.given.GetOnInvalid() != pb.OnInvalid_ON_INVALID_SKIP; len(s.keys.checkers) > 0 {
		s.steps = append(s.steps, &s.keys)
	}
	return s, nil
}

// HasOwnUniqueKeys reports whether the request's schema has a unique key that the
// stored one, if any, lacks.
func (r *Rules) HasOwnUniqueKeys() bool {
	if r.own == nil {
		return false
	}
	var kept []string
	if r.stored != nil {
		kept = r.stored.UniqueNames()
	}
	return slices.ContainsFunc(r.own.UniqueNames(), func(key string) bool { return !slices.Contains(kept, key) })
}
