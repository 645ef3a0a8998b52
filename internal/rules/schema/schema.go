// Package schema enforces a Frictionless Table Schema on batches of records.
//
// Parse refuses whatever it would not enforce. Bind matches the fields to a
// source's columns, and the resulting Checker types and tests each batch.
//
// A value that passes is left in its type's canonical form, which [record.Type] describes.
// The package may assume that a source's typed columns are in that form already. It only
// lists a schema's keys: the caller enforces them, since they span batches.
package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/jsoncheck"
	"github.com/rowstream/rowstream/internal/rules/meter"
)

// A Schema is a parsed Table Schema. It and its checkers are for one goroutine.
type Schema struct {
	// label stands for the schema in messages.
	label string
	// compact is the schema's JSON without the spaces between tokens.
	compact string
	fields  []field
	match   matchMode
	keys    Keys
	shared  shared
}

// shared is what all the fields of a schema use.
type shared struct {
	plan *meter.Plan
	json *jsoncheck.Checker
}

// Parse reads a schema's JSON. The label, such as "the schema", stands for it
// in messages. What it compiles is counted in the plan.
func Parse(label, text string, plan *meter.Plan) (*Schema, error) {
	var compact bytes.Buffer
	if err := json.Compact(&compact, []byte(strings.TrimPrefix(text, "\uFEFF"))); err != nil {
		return nil, fault.New(fault.InvalidSchema, "%s is not JSON: %w", label, err)
	}
	s := &Schema{label: label, compact: compact.String()}
	s.shared = shared{plan: plan, json: jsoncheck.NewChecker(plan.Meter)}
	err := s.parse(compact.Bytes())
	if meter.IsRefusal(err) {
		return nil, fmt.Errorf("%s: %w", label, err)
	}
	if err != nil {
		return nil, fault.New(fault.InvalidSchema, "%s: %w", label, err)
	}
	return s, nil
}

// JSON returns the schema as it was given, without the spaces between tokens.
func (s *Schema) JSON() string { return s.compact }

// Keys returns what must be unique, and what must refer to a record.
func (s *Schema) Keys() Keys { return s.keys }

// Equal reports whether two schemas differ at most in the order of properties.
func (s *Schema) Equal(other *Schema) bool {
	var trees [2]map[string]any
	for i, text := range []string{s.compact, other.compact} {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if decoder.Decode(&trees[i]) != nil {
			return false
		}
	}
	return reflect.DeepEqual(trees[0], trees[1])
}

func (s *Schema) parse(raw json.RawMessage) error {
	o, err := parseObject(raw)
	if err != nil {
		return err
	}
	if s.match, err = parseMatchMode(o); err != nil {
		return err
	}
	missing, err := parseMissingValues(o, newTextSet(""))
	if err != nil {
		return err
	}
	var fields []json.RawMessage
	if err := decode(o, "fields", "an array", &fields); err != nil {
		return err
	}
	if err := s.parseFields(fields, missing); err != nil {
		return err
	}
	if err := s.parseKeys(o); err != nil {
		return err
	}
	return o.refuseRest("the property")
}

func (s *Schema) parseFields(fields []json.RawMessage, missing textSet) error {
	if len(fields) == 0 || len(fields) > record.MaxColumns {
		return fmt.Errorf(`"fields" must list from 1 to %d fields`, record.MaxColumns)
	}
	seen := map[string]bool{}
	for i, raw := range fields {
		f := field{shared: &s.shared}
		err := f.parse(raw, missing)
		if err == nil && seen[f.name] {
			err = errors.New("an earlier field has the same name")
		}
		if err != nil && f.name == "" {
			return fmt.Errorf("fields[%d]: %w", i, err)
		}
		if err != nil {
			return fmt.Errorf("field %s: %w", record.Quote(f.name), err)
		}
		seen[f.name] = true
		s.fields = append(s.fields, f)
	}
	return nil
}
