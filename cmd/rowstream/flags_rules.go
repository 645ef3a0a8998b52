package main

import (
	"fmt"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var onInvalidChoices = map[string]pb.OnInvalid{
	"fail": pb.OnInvalid_ON_INVALID_FAIL,
	"skip": pb.OnInvalid_ON_INVALID_SKIP,
}

// rulesFlags say how records are formatted and validated, and what becomes of
// the invalid ones.
type rulesFlags struct {
	given       pb.Rules
	spelling    spellingFlags
	schemaPath  string
	rejectsPath string
}

func (r *rulesFlags) register(flags *pflag.FlagSet) {
	pairFlag(flags, "set", "COLUMN=EXPR", "rewrite a column, or with * each one, before validation", r.addFormatter)
	pathFlag(flags, &r.schemaPath, "schema",
		"validate with the Table Schema or data package in `FILE`, as JSON or YAML; FILE#NAME chooses a resource")
	pairFlag(flags, "check", "NAME=EXPR", "a test that each row must pass", r.addValidator)
	choiceFlag(flags, &r.given.OnInvalid, "on-invalid", onInvalidChoices,
		"stop at an invalid row, or leave it out: `fail|skip` (default fail)")
	countFlag(flags, &r.given.MaxRejected, "max-rejected", "leave invalid rows out, but fail after `N` of them")
	pathFlag(flags, &r.rejectsPath, "rejects", "write every rejection to `FILE`, as JSON lines")
	r.spelling.register(flags)
}

func (r *rulesFlags) addFormatter(column, expression string) {
	formatter := &pb.Formatter{
		Target:    &pb.Formatter_Column{Column: column},
		Operation: &pb.Formatter_Expression{Expression: expression},
	}
	if column == "*" {
		formatter.Target = &pb.Formatter_AllColumns{AllColumns: true}
	}
	r.given.Formatters = append(r.given.Formatters, formatter)
}

func (r *rulesFlags) addValidator(name, expression string) {
	r.given.Validators = append(r.given.Validators, &pb.Validator{
		Name: name,
		Test: &pb.Validator_Expression{Expression: expression},
	})
}

// message reads the schema's file and returns the rules. The dialect may be nil.
func (r *rulesFlags) message(dialect *pb.Dialect) (*pb.Rules, error) {
	if r.schemaPath != "" {
		if err := readSchema(r.schemaPath, &r.given); err != nil {
			return nil, fmt.Errorf("--schema: %w", err)
		}
	}
	// --max-rejected implies --on-invalid skip.
	if r.given.MaxRejected != nil && r.given.OnInvalid == pb.OnInvalid_ON_INVALID_UNSPECIFIED {
		r.given.OnInvalid = pb.OnInvalid_ON_INVALID_SKIP
	}
	spelling, err := r.spelling.message(dialect)
	if err != nil {
		return nil, err
	}
	proto.Merge(&r.given, spelling)
	return &r.given, nil
}
